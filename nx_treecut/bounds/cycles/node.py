"""A tree node under the cycle bound. It branches on edges, not on vertices.

To *tie* an edge is to fix it as cut or as uncut. An edge's *share* is its value in the linear
program, from 0 to 1.
"""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from nx_treecut.bounds.cycles.cutoff import Cutoff
from nx_treecut.bounds.cycles.separation import violated_cycles
from nx_treecut.bounds.linear.program import NEW_STATE, LinearProgram, State
from nx_treecut.bounds.linear.rows import NO_ROWS, Bound, checked_bound
from nx_treecut.bounds.tables.trial import Part, quick_order, try_tables
from nx_treecut.dp import work_model
from nx_treecut.dp.goals import NO_CUTS
from nx_treecut.dp.instance import FREE, all_free
from nx_treecut.presolve.rounding import Rounding
from nx_treecut.presolve.signed import SignedGraph, contracted
from nx_treecut.runtime.jit import Family, worth_compiling
from nx_treecut.runtime.monitor import OverBudgetError
from nx_treecut.runtime.numbers import Array, total
from nx_treecut.search.findings import Findings
from nx_treecut.search.local_search import LocalSearch, nearest_window
from nx_treecut.search.method import Aids
from nx_treecut.search.question import Question
from nx_treecut.search.subproblem import Subproblem

TASK_WORK = 0.3
# A penalty on each edge of a cycle brings short ones first, which keep the program sparse. The next
# penalty is due once a search finds fewer cycles than this for each source.
_PENALTIES, _FEW_CYCLES = [0.04, 0.01, 1e-3, 1e-5], 0.03
_CYCLES = Family("cycles", 0.6)
_UNCOMPILED_WORK = 2e-3  # of a typical proof, for each vertex and edge
_TOLERANCE = 1e-4  # of a share
# Rounds have stalled once the last few closed less than this share of the gap.
STALL_ROUNDS, STALL_SHARE = 3, 0.08
_ROOT_PATIENCE = 6  # times as many rounds, as the root's cycles serve every subproblem
TABLE_SHARE = 0.6  # of the vertices: with fewer groups, the tables are tried
TABLE_PERIOD = 4  # in levels of the tree
_LEAST_TABLE_WORK = 0.1
_MOST_CANCELLING = 1 << 10  # how much heavier than the best cut's terms floats in a table may be


@dataclass(frozen=True, eq=False)
class CycleSubproblem(Subproblem):
    ties: Array | None = None  # by edge: 1 for cut, 0 for uncut, or FREE
    state: State = NEW_STATE
    bounds: tuple[int, ...] = ()  # after each of its rounds so far; the last is the highest
    penalty: int = 0  # its place among the penalties
    depth: int = 0


@dataclass(frozen=True)
class CycleNodeFactory:
    question: Question
    aids: Aids

    @cached_property
    def rounding(self) -> Rounding:
        return Rounding(self.question.instance)

    @cached_property
    def graph(self) -> SignedGraph:
        instance = self.rounding.instance
        return SignedGraph(
            self.rounding,
            worth_compiling(_CYCLES, _UNCOMPILED_WORK * (len(instance) + len(instance.tails))),
        )

    @cached_property
    def cutoff(self) -> Cutoff:
        return Cutoff(self.question, self.graph)

    def open(self, subproblem: CycleSubproblem, findings: Findings) -> "CycleNode":
        return CycleNode(_Task(self, findings), subproblem)


class _Task:
    """What the nodes of one task share."""

    def __init__(self, factory: CycleNodeFactory, findings: Findings) -> None:
        self.factory, self.findings, self.graph = factory, findings, factory.graph

    @cached_property
    def program(self) -> LinearProgram:
        return LinearProgram(self.graph.weights, self.graph.typical_weight, self.findings.monitor)

    def offer_and_improve(self, sides: Array) -> None:
        """Offer the cut, and what local search makes of it in the nearest window of sizes."""
        question, rounding = self.factory.question, self.factory.rounding
        self.findings.offer(question, sides)
        windows = rounding.windows(question.wanted.lows, question.wanted.highs)
        window = nearest_window(*windows, total(rounding.instance.sizes[sides == 1]))
        self.findings.offer(question, self._local_search.improved(sides, *window))

    @cached_property
    def _local_search(self) -> LocalSearch:
        factory, monitor = self.factory, self.findings.monitor
        return factory.aids.local_search(
            factory.rounding.instance, factory.question.connectivity, self.graph.compiled, monitor
        )

    @property
    def cutoff(self) -> int:
        return self.factory.cutoff.of(self.findings.goal)


class CycleNode:
    """One round of the linear program and of new cycles. Until the rounds stall, the next round
    is the node's only child.
    """

    def __init__(self, task: _Task, subproblem: CycleSubproblem) -> None:
        self._task, self.subproblem = task, subproblem
        self._ties = (
            all_free(len(task.graph.weights)) if subproblem.ties is None else subproblem.ties
        )
        self._has_stalled = False

    def close(self) -> bool:
        return self._is_pruned() or self._is_solved_by_tables()

    def _is_pruned(self) -> bool:
        task, subproblem, graph = self._task, self.subproblem, self._task.graph
        if subproblem.bounds and subproblem.bounds[-1] > task.cutoff:
            return True
        start = task.findings.monitor.work
        if subproblem.state.rows.number:
            task.program.load(subproblem.state)
            bound, self._shares = task.program.solve(self._ties, task.cutoff)
        else:  # each edge has its way, which takes no solver
            bound = checked_bound(graph.weights, self._ties, NO_ROWS, np.empty(0))
            self._shares = np.where(self._ties == FREE, graph.weights < 0, self._ties).astype(float)
        if bound.weight > task.cutoff:
            return True
        sides = self._rounded_shares(bound)
        task.offer_and_improve(sides[:-1])
        if bound.weight > task.cutoff or not self._fix(bound):
            return True
        self.subproblem = replace(
            subproblem,
            ties=self._ties,
            bounds=(
                *subproblem.bounds[-_patience(subproblem) :],
                max([bound.weight, *subproblem.bounds]),
            ),
        )
        self._add_cycles(sides)
        self._work = task.findings.monitor.work - start
        return False

    def _is_solved_by_tables(self) -> bool:
        task, graph, (leaders, flips) = self._task, self._task.graph, self._tied
        findings, question = task.findings, task.factory.question
        is_last = not (self._ties == FREE).any()
        # No cycle can help shares that are a cut already. Otherwise a few more ties may.
        is_whole = (np.minimum(self._shares, 1 - self._shares) < _TOLERANCE).all()
        is_due = self._has_stalled and (is_whole or not self.subproblem.depth % TABLE_PERIOD)
        groups = np.unique(leaders[:-1])
        if not (is_last or (is_due and len(groups) <= TABLE_SHARE * graph.apex)):
            return False
        if question.needs_checks:
            if is_last and len(groups) > 1:
                raise OverBudgetError(seconds=np.inf)
            for sides in [flips[:-1], 1 - flips[:-1]] * is_last:
                findings.offer(question, sides)
            return is_last
        part, pins, group_of = contracted(question.instance, self._tied)
        findings.monitor.work += 2 * work_model.network_work(question.instance)
        work = np.inf if is_last else max(_LEAST_TABLE_WORK, 4 * self._work)
        monitor, memory, is_solved = findings.monitor, task.factory.aids.memory, False
        order = quick_order(part, work, graph.compiled, monitor) if self._rounds_well() else None
        if order is not None:
            # Flipping has changed how floats round, so their best cut is found and valued anew.
            goal = findings.goal if part.is_exact else findings.goal.knowing(NO_CUTS)
            is_solved, cut = try_tables(
                Part(part, pins, order, question.wanted), goal, memory, work, monitor
            )
            if cut is not None:
                findings.offer(question, cut.sides[group_of] ^ flips[:-1])
        if is_last and not is_solved:
            raise OverBudgetError(memory=memory + 1)
        return is_solved

    def branch(self) -> list["CycleNode"]:
        task, subproblem = self._task, self.subproblem
        if not self._has_stalled:
            return [CycleNode(task, subproblem)]
        doubts = np.minimum(self._shares, 1 - self._shares) + _TOLERANCE
        edge = int((doubts * np.abs(task.graph.weights) * (self._ties == FREE)).argmax())
        children = []
        for state in (1, 0) if self._shares[edge] < 0.5 else (0, 1):
            ties = self._ties.copy()
            ties[edge] = state
            child = replace(
                subproblem,
                ties=self._closed(ties),
                share=subproblem.share / 2,
                bounds=subproblem.bounds[-1:],
                penalty=1,
                task_work=TASK_WORK,
                depth=subproblem.depth + 1,
            )
            children.append(CycleNode(task, child))
        return children

    def _rounded_shares(self, bound: Bound) -> Array:
        """A cut that agrees with the surest edges."""
        sureness = np.abs(self._shares - 0.5).round(3) + (self._ties != FREE)
        order = np.lexsort((-np.abs(bound.reduced), -sureness))
        self._task.findings.monitor.work += 1e-3 + 5e-7 * len(order)
        return self._task.graph.tied(order, self._shares > 0.5).flips

    def _fix(self, bound: Bound) -> bool:
        """Tie each edge that is too dear to go against. Returns whether the ties agree."""
        is_dear = (np.abs(bound.reduced) > self._task.cutoff - bound.weight) & (self._ties == FREE)
        ties = np.where(is_dear, bound.reduced < 0, self._ties)
        self._ties = self._closed(ties)
        return bool((self._ties == ties)[ties != FREE].all())

    def _closed(self, ties: Array) -> Array:
        """These ties, and those that they imply: of every edge whose ends they connect."""
        graph = self._task.graph
        self._tied = leaders, flips = graph.tied(np.flatnonzero(ties != FREE), ties)
        is_inside = leaders[graph.tails] == leaders[graph.heads]
        return np.asarray(np.where(is_inside, graph.cut_edges(flips), FREE), np.int8)

    def _add_cycles(self, sides: Array) -> None:
        task, subproblem, graph = self._task, self.subproblem, self._task.graph
        # A violated cycle has an edge on which the shares and any one cut disagree.
        is_off = np.abs(self._shares - graph.cut_edges(sides)) > _TOLERANCE
        sources = np.unique(graph.tails[is_off])
        sources = np.random.RandomState(subproblem.bounds[-1] % 2**32).permutation(sources)
        penalty, cycles = subproblem.penalty, NO_ROWS
        while len(sources):
            cycles = violated_cycles(
                graph, self._shares, sources, _PENALTIES[penalty], task.findings.monitor
            )
            if cycles.number > _FEW_CYCLES * len(sources) or penalty + 1 == len(_PENALTIES):
                break
            penalty += 1
        patience = _patience(subproblem)
        gain, gap = subproblem.bounds[-1] - subproblem.bounds[0], task.cutoff - subproblem.bounds[0]
        is_slow = len(subproblem.bounds) > patience and gain <= STALL_SHARE * gap
        self._has_stalled = is_slow or not cycles.number or not (self._ties == FREE).any()
        if subproblem.state.rows.number:
            # On a plateau the cycles that were dropped would be found again and again.
            if subproblem.bounds[-1] - subproblem.bounds[-2] > _TOLERANCE * graph.typical_weight:
                task.program.drop_slack_rows()
            task.program.add(cycles)
            state = task.program.save()
        else:
            state = State(cycles)
        self.subproblem = replace(subproblem, state=state, penalty=penalty)

    def _rounds_well(self) -> bool:
        """Flipping sets terms against each other, so floats must not dwarf the best cut."""
        instance, leaders = self._task.factory.question.instance, self._tied.leaders
        if instance.is_exact:
            return True
        # The optimum is between the bound and the best cut so far.
        bound = self._task.graph.true_costs(np.array(self.subproblem.bounds[-1:]))[0]
        least = max(bound, -self._task.findings.goal.incumbents[1].min(initial=np.inf), 0)
        between = instance.magnitudes[0][leaders[instance.tails] != leaders[instance.heads]]
        return bool(total(between) <= _MOST_CANCELLING * least)


def _patience(subproblem: CycleSubproblem) -> int:
    return STALL_ROUNDS * (1 if subproblem.depth else _ROOT_PATIENCE)
