"""What a search has found: the incumbent, which is the best cut so far, and a bound."""

from typing import Any

import numpy as np

from nx_treecut.dp.goals import NO_CUTS, BestCut, Goal, Ranking, Valued, Wanted
from nx_treecut.runtime.monitor import Monitor, Standing
from nx_treecut.runtime.numbers import Array, Cost, plain
from nx_treecut.search.question import Question


class Findings:
    def __init__(self, goal: Goal, monitor: Monitor, trace: bool = True) -> None:
        """Without `trace`, only the values of cuts are wanted, and not their sides."""
        self.goal, self.monitor, self.trace = goal, monitor, trace
        self.sides: Array | None = None  # of the incumbent
        self.hint: Array | None = None  # the sides that the user began with, allowed or not
        self.bound: Any = None  # in the user's terms: no cut that beats the incumbent is better

    @property
    def ranking(self) -> Ranking:
        assert isinstance(self.goal, BestCut)
        return self.goal.ranking

    def offer(self, question: Question, sides: Array, cost: Cost = None) -> bool:
        """Returns whether the cut is the new incumbent. Its `cost` may be known already."""
        return self.take(question.valued(sides, cost), sides)

    def take(self, valued: Valued, sides: Array | None) -> bool:
        """Like `offer`, for a cut that has been checked and valued."""
        if self.goal.offer(*valued) is None:
            return False
        self.sides = sides
        return True

    def is_matched_by(self, valued: Valued) -> bool:
        """Whether this is an allowed cut that is no worse than the incumbent."""
        rival, incumbents = self.goal.knowing(NO_CUTS), self.goal.incumbents
        if rival.offer(*valued) is None:
            return False
        return not (len(incumbents[0]) and rival.could_improve(*incumbents)[0])

    def raise_bound(self, bound: Any) -> None:
        """Keep the tighter of the two."""
        self.bound = self._tighter(bound)

    def raise_bound_to_best_of(self, bounds: list[Valued], question: Question) -> None:
        """Every cut that beats the incumbent is no better than one of these."""
        sizes, costs = map(np.concatenate, zip(*bounds, strict=True))
        best = self.ranking.best(sizes, costs, bounds=True)
        size, cost = sizes[[best]], question.surely_below(plain(costs[best]))
        self.raise_bound(self.ranking.least_value(Wanted(size, size), cost))

    @property
    def gap_is_closed(self) -> bool:
        if self.bound is None or (incumbent := self._incumbent) is None:
            return False
        ranking = self.ranking
        return bool(ranking.sign * self.bound >= ranking.sign * ranking.value(*incumbent))

    def standing(self, first_bound: Any) -> Standing | None:
        """`first_bound` holds without any search."""
        if (incumbent := self._incumbent) is None:
            return None
        ranking, (entry, cost) = self.ranking, incumbent
        size = np.array([entry], object)
        # The bounds are only for cuts that beat the incumbent.
        own_bound = ranking.least_value(Wanted(size, size), cost)
        bound = (min if ranking.sign > 0 else max)(own_bound, self._tighter(first_bound))
        return Standing(ranking.value(entry, cost), bound, ranking.sign)

    @property
    def _incumbent(self) -> tuple[int, Cost] | None:
        goal = self.goal
        return goal.incumbent if self.sides is not None and isinstance(goal, BestCut) else None

    def _tighter(self, bound: Any) -> Any:
        if self.bound is None:
            return bound
        return (max if self.ranking.sign > 0 else min)(bound, self.bound)
