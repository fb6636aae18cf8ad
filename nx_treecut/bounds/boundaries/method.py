"""A proof for k parts: bound the boundary of any one part, and then climb."""

import math
from dataclasses import replace

import numpy as np

from nx_treecut.bounds.boundaries.node import PartitionNodeFactory
from nx_treecut.bounds.boundaries.splits import SLOW_STARTERS, Members, Split
from nx_treecut.bounds.flows.climb import climb
from nx_treecut.bounds.flows.method import FlowMethod
from nx_treecut.bounds.flows.race import Race
from nx_treecut.dp import work_model
from nx_treecut.dp.instance import all_free
from nx_treecut.runtime.numbers import Cost
from nx_treecut.search.method import Prediction, Solve, Steps
from nx_treecut.search.partition_question import PartitionQuestion

# The least boundary is sought for this many flows and this much work at most. It lifts the bound
# of every part that has no pins yet.
_BOUNDARY_FLOWS, _BOUNDARY_WORK = 1500, 2.0
_NODE_FACTOR = 3  # a tree node of several parts takes about this many times the work of one of two


class Boundaries(FlowMethod):
    name = "boundaries"
    question: PartitionQuestion

    @staticmethod
    def applies(solve: Solve) -> bool:
        return isinstance(solve.question, PartitionQuestion)

    def startup_work(self) -> float:
        """That of the least boundary."""
        return min(
            _BOUNDARY_FLOWS * work_model.typical_flow_work(self.question.instance), _BOUNDARY_WORK
        )

    def steps(self) -> Steps:
        question, boundary = self.question, self._least_boundary()
        with self.hired(PartitionNodeFactory(question, self.solve.aids, boundary)) as workers:
            race, twice = Race(self.solve, workers, _NODE_FACTOR), question.parts * boundary
            race.least_cost = (twice + 1) // 2 if question.instance.is_exact else twice / 2
            yield from self.follow(race, climb(race, question.instance, self.monitor))

    def predict(self, trial: float) -> Prediction:
        """An estimate names the bound, which is the same as for two sides."""
        return super().predict(trial)._replace(method="flows")

    def _least_boundary(self) -> Cost:
        """No set whose size is in the window has cheaper edges around it, connected or not."""
        question, n = replace(self.question, connectivity=None), len(self.question.instance)
        members = Members(np.ones(n, bool), all_free(n), question.window)
        split = Split(self.solve, question, members, left_out=SLOW_STARTERS)
        cost = split.prove(self.startup_work())
        if cost == math.inf:  # there is no such set, so any bound is true
            return 2 * question.most_cost + 2
        return cost if question.instance.is_exact else cost * (1 - 2.0**-30)
