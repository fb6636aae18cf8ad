"""A bound by packing trees, which rises for as long as it is given work."""

import math
from dataclasses import replace
from fractions import Fraction
from functools import partial
from typing import Any

from nx_treecut.bounds.packing.packing import TreePacking
from nx_treecut.dp import work_model
from nx_treecut.presolve.rounding import Rounding
from nx_treecut.runtime.arrays import components
from nx_treecut.runtime.numbers import plain, total
from nx_treecut.search.ahead import Ahead
from nx_treecut.search.method import SIDE_SHARE, Method, Solve, Steps
from nx_treecut.search.partition_question import PartitionQuestion
from nx_treecut.search.question import Question

_FIRST_STEP, _LONGEST_STEP = 0.02, 0.25
_PARTITION_STARTUP_WORK = 0.1
# Its share beside a proof that is in reach: if its bound may yet meet the incumbent, and if not.
_CLOSING_SHARE, _IDLE_SHARE = 1.0, 0.02
_NEAR = Fraction(4, 5)  # a bound below this share of another is far from it


class Packing(Method):
    name = "packing"
    label: str | None = "the bound"

    def __init__(self, solve: Solve) -> None:
        super().__init__(solve)
        self._setup_work = 4 * work_model.network_work(self.question.instance)
        self.next_step = self._setup_work + _FIRST_STEP
        self._share, self._is_outdone = SIDE_SHARE, False

    @staticmethod
    def applies(solve: Solve) -> bool:
        question, instance = solve.question, solve.question.instance
        if not (solve.wants_one_cut or isinstance(question, PartitionQuestion)):
            return False
        if instance.has_negative_costs or not len(instance.tails):
            return False
        if question.wanted.peak is None:
            return 0 < _cap(question) < int(total(instance.sizes[instance.sizes > 0]))
        # For a ratio it never meets the cut, and it is 0 if a side may have only its pins.
        least, most = _free_sizes(question)
        return solve.limits.best_effort and least > 0 and most < instance.total_size

    def startup_work(self) -> float:
        """The flows for two sides soon have a better bound on all but large graphs."""
        if isinstance(self.question, PartitionQuestion):
            return _PARTITION_STARTUP_WORK
        return work_model.least_flow_proof_work(self.question.instance)

    def allowance(self, spent: float, expected: float) -> float:
        if self._is_outdone:
            return _IDLE_SHARE * spent
        return max(self._share * spent, self.allowance_in_a_best_effort(spent, expected))

    def steps(self) -> Steps:
        question, instance = self.question, self.question.instance
        self.monitor.work += self._setup_work
        is_ratio = question.wanted.peak is not None
        if is_ratio and components(len(instance), instance.tails, instance.heads).any():
            return  # no tree spans it
        self._rounding = Rounding(instance)
        rounded = replace(self._rounding.instance, sizes=instance.sizes * (instance.sizes > 0))
        packing = TreePacking(rounded, 0 if is_ratio else _cap(question))
        self.next_step = _FIRST_STEP
        with Ahead(self.monitor) as ahead:
            while True:
                yield from ahead.run(partial(packing.grow, self.next_step))
                self.findings.raise_bound(self._value(packing.bound))
                self._judge(packing.bound, max(packing.limit, packing.bound))
                self.next_step = min(2 * self.next_step, _LONGEST_STEP)

    def _judge(self, bound: Fraction, limit: Fraction) -> None:
        """Set its share, from its bound and from a guess at that in the end."""
        if (standing := self.solve.standing()) is None:
            return

        def reaches(rounded: Fraction, value: Any) -> bool:
            return bool(standing.sign * self._value(rounded) >= standing.sign * value)

        self._is_outdone = not reaches(limit / _NEAR, standing.bound)
        may_close = reaches(bound / _NEAR, standing.best) and reaches(limit, standing.best)
        self._share = _CLOSING_SHARE if may_close else _IDLE_SHARE

    def _value(self, bound: Fraction) -> Any:
        """In the user's terms, for this bound on the rounded costs of the edges."""
        question, rounding, ranking = self.question, self._rounding, self.findings.ranking
        if question.wanted.peak is None:
            least = total(rounding.instance.side_costs.min(axis=1))
            return question.best_value(rounding.true_cost(math.ceil(bound) + least), ranking)
        # A multiple of the smaller side, over a concave divisor, is least at an end of the sizes.
        instance, whole = question.instance, question.instance.total_size
        each = rounding.unrounded(bound) / whole
        values = (
            ranking.value(instance.base_size + size, each * min(size, whole - size))
            for size in _free_sizes(question)
        )
        return min(values, key=lambda value: ranking.sign * value)


def _free_sizes(question: Question) -> tuple[int, int]:
    """The least and the most that the vertices add to S, or to a part."""
    wanted, base = question.wanted, question.instance.base_size
    return plain(wanted.lows[0]) - base, plain(wanted.highs[-1]) - base


def _cap(question: Question) -> int:
    """The most that the positive sizes of one part's vertices add up to."""
    instance, (least, most) = question.instance, _free_sizes(question)
    if not isinstance(question, PartitionQuestion):
        most = max(most, instance.total_size - least)
    return int(most - total(instance.sizes[instance.sizes < 0]))
