"""A proof by flows, for two sides."""

import math
from abc import ABC
from collections.abc import Iterator
from fractions import Fraction

from nx_treecut.bounds.flows.climb import climb
from nx_treecut.bounds.flows.node import FlowNodeFactory
from nx_treecut.bounds.flows.race import TASK_FLOWS, Race
from nx_treecut.dp import work_model
from nx_treecut.runtime.numbers import Cost, plain
from nx_treecut.search.method import HOPELESS, Solve, Steps
from nx_treecut.search.tree_method import TreeMethod

# A proof that seems longer than this share of a deadline climbs. That takes longer in all, but
# its bound rises from the start.
CLIMBING_SHARE = 0.25


class FlowMethod(TreeMethod, ABC):
    """What two sides and k parts have in common."""

    node_factor = 1  # a tree node takes about this many times the work of one for two sides

    def __init__(self, solve: Solve) -> None:
        super().__init__(solve)
        # On a large graph a task is long, and far longer with a poor incumbent.
        flow_work = work_model.core_flow_work(self.question.instance)
        self.next_step = self.node_factor * TASK_FLOWS * flow_work

    def follow(self, race: Race, forecasts: Iterator[float]) -> Steps:
        """Take a step for each forecast of the race, and report what it has proven."""
        reported = None
        for self.forecast in forecasts:
            self.progress = race.progress
            if race.least_cost != reported:
                reported = race.least_cost
                self.findings.raise_bound(self.question.best_value(reported, self.findings.ranking))
            yield

    def climbing(self, race: Race, parts: int) -> Iterator[float]:
        """The forecasts of a proof by rounds."""
        for forecast in climb(race, self.question.instance, self.monitor):
            yield max(forecast, self.forecast_by_gap(race.least_cost, parts))

    def forecast_by_gap(self, bound: Cost, parts: int) -> float:
        """The first rounds are easy and tell nothing, so a best effort also judges by the gap.

        It only has to tell whether the proof will miss the deadline.
        """
        deadline, (_, costs) = self.solve.limits.deadline, self.findings.goal.incumbents
        if deadline == math.inf:
            return 0.0
        closed = Fraction(bound) / Fraction(plain(costs[0])) if costs.any() else Fraction(0)
        share = float(min(closed, Fraction(1))) ** (parts + 1)
        return self.work / share if self.work < HOPELESS * deadline * share else HOPELESS * deadline


class Flows(FlowMethod):
    name = "flows"

    @staticmethod
    def applies(solve: Solve) -> bool:
        return solve.wants_one_cut and not solve.question.instance.has_negative_costs

    def startup_work(self) -> float:
        return work_model.least_flow_proof_work(self.question.instance)

    def steps(self) -> Steps:
        with self.hired(FlowNodeFactory(self.question, self.solve.aids)) as workers:
            race = Race(self.solve, workers)
            yield from self.follow(race, self._forecasts(race))

    def _forecasts(self, race: Race) -> Iterator[float]:
        for left in race.round(race.cutoff):
            if self.work + left > CLIMBING_SHARE * self.solve.limits.deadline:
                self.pause()
                yield from self.climbing(race, parts=2)
                return
            yield left
