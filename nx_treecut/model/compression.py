"""Give a partition's edges smaller weights that rank all partitions as the true ones do.

Bounds round to 64 bits or fewer, so a huge cost that every answer pays would hide all the others.
Two kinds are taken out: the edges that the pins cut anyway, and the excess of weights that stand
for infinity. If the heavy weights are multiples of one that outweighs all light edges together,
then any other such weight serves as well.
"""

import math
from dataclasses import replace
from fractions import Fraction
from itertools import accumulate

import numpy as np

from nx_treecut.model.network import Network
from nx_treecut.model.weights import integer_array
from nx_treecut.runtime.monitor import Standing
from nx_treecut.runtime.numbers import Array, total

_LEAST_GAIN = 1 << 10  # a smaller excess costs few bits


class Compression:
    def __init__(self, true: Network, is_settled: Array) -> None:
        """No weight is negative. Every partition cuts the edges that are settled."""
        self._unit, self._settled = true.scale.unit, total(true.weights[is_settled])
        weights = np.where(is_settled, 0, true.weights)
        self._heavy, self._light_total = _tiers(weights)
        # Twice the light total keeps the tiers apart, even in a sum of floats.
        self._stand_in = 2 * self._light_total + 2
        if self._heavy:
            weights = weights // self._heavy * self._stand_in + weights % self._heavy
        is_same = not (self._heavy or self._settled)
        self.network = true if is_same else replace(true, weights=integer_array(weights.tolist()))

    def restored(self, standing: Standing) -> Standing:
        return standing._replace(best=self._true(standing.best), bound=self._true(standing.bound))

    def _true(self, value: Fraction) -> Fraction:
        """It is exact for the value of a partition, and rises with any other."""
        count = value / self._unit
        if self._heavy:
            heavy = (count + Fraction(self._light_total + 1, 2)) // self._stand_in
            count += max(heavy, 0) * (self._heavy - self._stand_in)
        return Fraction(count + self._settled) * self._unit


def _tiers(weights: Array) -> tuple[int, int]:
    """The common divisor of the heavy weights, or 0 if there are none; and the others' total."""
    distinct, counts = (
        each.tolist() for each in np.unique(weights[weights > 0], return_counts=True)
    )
    totals = accumulate(weight * count for weight, count in zip(distinct, counts, strict=True))
    divisors = list(accumulate(distinct[:0:-1], math.gcd))[::-1]  # of all above each
    tiers = zip(divisors, totals, strict=False)
    return next(((heavy, light) for heavy, light in tiers if heavy > _LEAST_GAIN * light), (0, 0))
