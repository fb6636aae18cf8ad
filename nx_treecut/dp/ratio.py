"""Rank cuts by their cost, over a divisor that depends on their size."""

from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from nx_treecut.dp.goals import BestCut, Cutoffs, Wanted
from nx_treecut.runtime.numbers import Array, Cost, plain

Divisor: TypeAlias = Callable[[Any, Any], Any]

# By what share the true cutoff may vary within one window: near the highest cutoff, and anywhere.
# Finer windows prune sooner, but every flow must be compared with more of them.
_PRECISION, _COARSEST = 2.0**-10, 2.0**-4


class Ratio:
    """Ranks by cost / divisor(size, total), exactly unless the costs are floats.

    The divisor is concave, and greatest at the total or at half of it. None stands for 1.
    """

    def __init__(self, divisor: Divisor | None, total: int, scale: Fraction) -> None:
        """A ratio times `scale` is the user's value."""
        self._divisor, self._total, self._scale = divisor, total, scale
        self.sign = 1 if scale > 0 else -1
        self._largest = int(self._divisors(np.array([total // 2, total], object)).max())

    def best(self, entries: Array, costs: Array, bounds: bool) -> int:
        if self._largest == 1:
            return int(costs.argmin())
        costs, divisors = self._safe_to_multiply(costs, self._divisors(entries), 0)
        alive = np.arange(len(entries))
        while len(alive) > 1:  # a knockout between neighbours, which the earlier wins on a tie
            left, right = alive[:-1:2], alive[1::2]
            upset = costs[right] * divisors[left] < costs[left] * divisors[right]
            alive = np.concatenate([np.where(upset, right, left), alive[2 * len(left) :]])
        return int(alive[0])

    def beats(self, entries: Array, costs: Array, entry: int, cost: Cost, bounds: bool) -> Array:
        costs, divisors = self._safe_to_multiply(costs, self._divisors(entries), cost)
        return np.asarray(costs * self._divisor_of(entry) < cost * divisors)

    def cutoffs(self, wanted: Wanted, entry: int, cost: Cost, most: Cost) -> Cutoffs:
        """Halves the windows until the cutoff is the same throughout each, or nearly so."""
        lows, highs = wanted.lows, wanted.highs
        if not cost:
            return Cutoffs(lows[:0], highs[:0], lows[:0])
        cutoffs = []
        while len(lows):
            least = np.minimum(self._divisors(lows), self._divisors(highs))
            greatest = self._greatest_divisors(lows, highs)
            top, bottom = (self._cutoff(each, entry, cost) for each in (greatest, least))
            # Low cutoffs are rarely what a proof turns on, so they may be coarser.
            tolerance = _PRECISION / np.sqrt((greatest / self._largest).astype(float) + 1e-300)
            is_close = (least / greatest).astype(float) >= 1 - np.minimum(tolerance, _COARSEST)
            level = (top == bottom) | (
                is_close & (isinstance(cost, float) | (top > round(1 / _PRECISION)))
            )
            cutoffs.append(Cutoffs(lows, highs, top).only(level))
            lows, highs = lows[~level], highs[~level]
            middles = (lows + highs) // 2
            lows, highs = np.concatenate([lows, middles + 1]), np.concatenate([middles, highs])
        return _joined(Cutoffs(*map(np.concatenate, zip(*cutoffs, strict=True))))

    def tangents(self, entry: int, cost: int, mirror: int | None) -> list[tuple[int, int, int]]:
        """Each is (a, b, c), where every pair that beats this one has a * cost - b * size < c.

        They touch the divisor at this size and at the other side's. There are none unless the cost
        is positive and the divisor is symmetric. If a size also stands for ``mirror - size``, that
        must be the other side's, which pins of unlike sizes prevent.
        """
        is_symmetric = self._divisor_of(0) == self._divisor_of(self._total)
        if cost <= 0 or not is_symmetric or mirror not in (None, self._total):
            return []
        size, divisor = min(entry, self._total - entry), self._divisor_of(entry)
        slope = divisor - self._divisor_of(size - 1)
        at_zero = divisor - slope * size
        lines = [(slope, at_zero), (-slope, at_zero + slope * self._total)]
        return [(divisor, cost * slope, cost * height) for slope, height in lines]

    def value(self, entry: int, cost: Cost) -> Fraction:
        return Fraction(cost) * self._scale / self._divisor_of(entry)

    def least_value(self, wanted: Wanted, cost: Cost) -> Fraction:
        lows, highs = wanted.lows, wanted.highs
        if cost < 0:
            return Fraction(cost) * self._scale / int(self._divisors(np.append(lows, highs)).min())
        return Fraction(cost) * self._scale / int(self._greatest_divisors(lows, highs).max())

    def _greatest_divisors(self, lows: Array, highs: Array) -> Array:
        middles = np.minimum(np.maximum(lows, self._total // 2), highs)
        return np.asarray(np.maximum(self._divisors(middles), self._divisors(highs)))

    def _cutoff(self, divisors: Array, entry: int, cost: Cost) -> Array:
        if isinstance(cost, float):
            return (divisors / self._divisor_of(entry)).astype(float) * cost * (1 + 2.0**-48)
        divisors = divisors if cost * self._largest < 2**63 else divisors.astype(object)
        return np.asarray((cost * divisors - 1) // self._divisor_of(entry))

    def _divisors(self, sizes: Array) -> Array:
        if self._divisor is None:
            return np.ones(len(sizes), np.int64)
        sizes = sizes.astype(np.int64 if self._total < 2**31 else object, copy=False)
        return np.asarray(self._divisor(sizes, self._total))

    def _divisor_of(self, size: int) -> int:
        return int(self._divisors(np.array([size], object))[0])

    def _safe_to_multiply(self, costs: Array, divisors: Array, cost: Cost) -> tuple[Array, Array]:
        if costs.dtype.kind == "f":
            return costs, divisors.astype(float)
        if max(plain(np.abs(costs).max(initial=1)), abs(cost)) * self._largest < 2**63:
            return costs, divisors
        return costs.astype(object), divisors.astype(object)


def cheapest_cut() -> BestCut:
    """A goal for a part, whose cost alone counts."""
    return BestCut(Ratio(None, 0, Fraction(1)))


def _joined(cutoffs: Cutoffs) -> Cutoffs:
    """Neighbours with the same cutoff become one."""
    lows, highs, costs = cutoffs.only(np.argsort(cutoffs.lows))
    goes_on = (lows[1:] == highs[:-1] + 1) & (costs[1:] == costs[:-1])
    firsts, lasts = np.append(True, ~goes_on), np.append(~goes_on, True)
    return Cutoffs(lows[firsts], highs[lasts], costs[firsts])
