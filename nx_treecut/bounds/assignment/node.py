"""A tree node under the assignment bound. It branches on whether one vertex is in one part."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nx_treecut.bounds.assignment.formulation import Formulation
from nx_treecut.bounds.assignment.separation import violated_separators
from nx_treecut.bounds.linear.program import NEW_STATE, LinearProgram, State
from nx_treecut.bounds.linear.refinement import refinements
from nx_treecut.bounds.linear.rows import NO_ROWS, Bound
from nx_treecut.dp.instance import FREE
from nx_treecut.runtime.numbers import Array
from nx_treecut.search.findings import Findings
from nx_treecut.search.question import Question
from nx_treecut.search.subproblem import Subproblem

TASK_WORK = 0.3
# Rounds have stalled once so many in a row have raised the bound by less than this share.
STALL_ROUNDS, _STALL_SHARE = 3, 1e-3
_ROOT_PATIENCE = 4  # times as many rounds, as the root's rows serve every subproblem
_TOLERANCE = 1e-6  # of a share
_ROUND_WORK, _COLUMN_WORK = 2e-3, 1.5e-6  # of one program, beside its iterations


@dataclass(frozen=True, eq=False)
class AssignmentSubproblem(Subproblem):
    ties: Array | None = None  # by column: 1, 0 or FREE
    state: State = NEW_STATE
    bound: int = 0
    idle_rounds: int = 0
    depth: int = 0


@dataclass(frozen=True)
class AssignmentNodeFactory:
    question: Question

    @cached_property
    def formulation(self) -> Formulation:
        return Formulation(self.question)

    def open(self, subproblem: AssignmentSubproblem, findings: Findings) -> "AssignmentNode":
        it = self.formulation
        program = LinearProgram(it.weights, it.typical_weight, findings.monitor, it.rows)
        return AssignmentNode(_Task(it, program, findings), subproblem)


@dataclass(frozen=True)
class _Task:
    """What the nodes of one task share."""

    formulation: Formulation
    program: LinearProgram
    findings: Findings

    def cutoff(self) -> int:
        return self.formulation.cutoff(self.findings.goal)

    def count_a_round(self) -> None:
        self.findings.monitor.work += _ROUND_WORK + _COLUMN_WORK * len(self.program.weights)

    def offer(self, shares: Array) -> None:
        """Each vertex goes to the part that has most of it."""
        formulation = self.formulation
        part_of = formulation.by_vertex(shares).argmax(axis=1)
        self.findings.offer(formulation.question, formulation.sides(part_of))


class AssignmentNode:
    """One round of the linear program and of new separators. Until the rounds stall, the next
    round is the node's only child.
    """

    def __init__(self, task: _Task, subproblem: AssignmentSubproblem) -> None:
        self._task, self.subproblem = task, subproblem
        ties = task.formulation.first_ties if subproblem.ties is None else subproblem.ties
        self._ties = ties.copy()
        self.has_stalled = False

    def close(self) -> bool:
        task = self._task
        task.count_a_round()
        if self.subproblem.bound > task.cutoff() or self._is_settled():
            return True
        task.program.load(self.subproblem.state)
        solution = task.program.solve(self._ties, task.cutoff())
        if task.program.is_proven_unfeasible(self._ties):
            return True
        for bound, shares in refinements(task.program, self._ties, *solution, task.cutoff):
            self._round(bound, shares)
            if bound.weight > task.cutoff():
                return True
        self._shares = shares
        self._fix(bound)
        if self._is_settled():
            return True
        self._prepare_next_round(bound)
        return False

    def branch(self) -> list["AssignmentNode"]:
        task, subproblem = self._task, self.subproblem
        if not self.has_stalled:
            return [AssignmentNode(task, subproblem)]
        column, children = self._next_column(), []
        for value in (1, 0) if self._shares[column] < 0.5 else (0, 1):
            ties = self._ties.copy()
            ties[column] = value
            child = replace(
                subproblem,
                ties=ties,
                share=subproblem.share / 2,
                idle_rounds=0,
                depth=subproblem.depth + 1,
            )
            children.append(AssignmentNode(task, child))
        return children

    def _round(self, bound: Bound, shares: Array) -> None:
        if bound.weight <= self._task.cutoff():
            self._task.offer(shares)

    def _is_settled(self) -> bool:
        """Give each vertex one part. Returns whether that leaves no choice, or no partition."""
        ties = self._task.formulation.by_vertex(self._ties)
        is_free, taken = ties == FREE, (ties == 1).sum(axis=1)
        free = is_free.sum(axis=1)
        if (taken > 1).any() or not (taken + free).all():
            return True
        ties[is_free & (taken == 1)[:, None]] = 0
        ties[is_free & ((taken == 0) & (free == 1))[:, None]] = 1
        if (ties == FREE).any():
            return False
        self._task.offer(self._ties)
        return True

    def _fix(self, bound: Bound) -> None:
        """Tie each variable that is too dear to go against."""
        is_dear = np.abs(bound.reduced) > self._task.cutoff() - bound.weight
        is_dear &= self._ties == FREE
        self._ties[is_dear] = bound.reduced[is_dear] < 0

    def _prepare_next_round(self, bound: Bound) -> None:
        """Add the violated separators, and see whether the rounds have stalled."""
        task, subproblem, formulation = self._task, self.subproblem, self._task.formulation
        rows, shares = NO_ROWS, formulation.by_vertex(self._shares)
        if (connectivity := formulation.question.connectivity) is not None:
            rows = violated_separators(formulation, connectivity, shares, task.findings.monitor)
        has_gained = (bound.weight - subproblem.bound) * round(1 / _STALL_SHARE) > subproblem.bound
        idle_rounds = 0 if has_gained else subproblem.idle_rounds + 1
        patience = STALL_ROUNDS * (1 if subproblem.depth else _ROOT_PATIENCE)
        self.has_stalled = not rows.number or idle_rounds >= patience
        if has_gained:  # on a plateau the rows that were dropped would be found again and again
            task.program.drop_slack_rows()
        task.program.add(rows)
        self.subproblem = replace(
            subproblem,
            ties=self._ties,
            state=task.program.save(),
            bound=max(bound.weight, subproblem.bound),
            idle_rounds=idle_rounds,
        )

    def _next_column(self) -> int:
        """The choice that is least decided, of a vertex that has heavy edges."""
        formulation = self._task.formulation
        shares, ties = formulation.by_vertex(self._shares), formulation.by_vertex(self._ties)
        doubts = np.minimum(shares, 1 - shares) + _TOLERANCE * (1 + shares)
        return int((doubts * formulation.importance[:, None] * (ties == FREE)).argmax())
