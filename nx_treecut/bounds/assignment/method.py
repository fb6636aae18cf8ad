"""A proof by assignment."""

import numpy as np

from nx_treecut.bounds.assignment.node import TASK_WORK, AssignmentNodeFactory, AssignmentSubproblem
from nx_treecut.search.connectivity import PINNED
from nx_treecut.search.method import Solve, Steps
from nx_treecut.search.partition_question import PartitionQuestion
from nx_treecut.search.question import Question
from nx_treecut.search.tree import Tree
from nx_treecut.search.tree_method import TreeMethod

_IMPORT_WORK = 0.01  # of HiGHS
_SIMPLEX_WORK = 5e-8  # of the first program, times its variables to the power of 1.5
_MOST_VARIABLES = 2_000_000
_BYTES_PER_VARIABLE = 1000  # in HiGHS
_STATE_BYTES = 4  # for each variable, in a subproblem that waits


class Assignment(TreeMethod):
    name = "assignment"

    @staticmethod
    def applies(solve: Solve) -> bool:
        question, instance = solve.question, solve.question.instance
        if _variables(question) > min(_MOST_VARIABLES, solve.limits.memory // _BYTES_PER_VARIABLE):
            return False
        if isinstance(question, PartitionQuestion):
            return question.pinned_parts > 1
        # One window and one cutoff would be a poor bound for a ratio.
        if not solve.wants_one_cut or question.wanted.peak is not None:
            return False
        # A pin in T leaves its neighbours a cost for being in S.
        is_pinned = (instance.side_costs[:, ::-1] != 0).sum(axis=0) > 0
        if question.connectivity is not None:
            is_pinned |= np.isin(PINNED, question.connectivity.vertex_of)
        return bool(is_pinned.all()) and not instance.has_negative_costs

    def startup_work(self) -> float:
        return _IMPORT_WORK + _SIMPLEX_WORK * float(_variables(self.question) ** 1.5)

    def steps(self) -> Steps:
        factory, findings = AssignmentNodeFactory(self.question), self.findings
        room = self.solve.aids.memory / (_STATE_BYTES * _variables(self.question))
        with self.hired(factory) as workers:
            root = AssignmentSubproblem(task_work=TASK_WORK)
            tree = Tree(iter([root]), 1, workers, findings, room)
            tree.advance()
            while tree.waiting:
                least = factory.formulation.true_cost(min(each.bound for each in tree.waiting))
                findings.raise_bound(self.question.best_value(least, findings.ranking))
                self.forecast, self.progress = max(tree.work_left, self.threshold), tree.progress
                yield
                tree.advance()


def _variables(question: Question) -> int:
    parts = question.parts if isinstance(question, PartitionQuestion) else 2
    return parts * (len(question.instance) + len(question.instance.tails))
