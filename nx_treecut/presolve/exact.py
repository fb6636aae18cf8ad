"""Turn an instance's costs into Python's integers, for the bounds that must not round."""

import math
from dataclasses import replace
from fractions import Fraction

import numpy as np

from nx_treecut.dp.instance import Instance
from nx_treecut.runtime.numbers import Array, Cost, plain

# A float cost ties with those that are within this share of it: a sum of a few dozen terms is
# rounded by as much. Without this, no exact bound could rule out the incumbent's own cut.
_FLOAT_TIE = Fraction(1, 2**47)
_FLOAT_BITS = 53


class Exact:
    """Its `instance` has each cost times one power of two, which leaves no float a fraction."""

    def __init__(self, true: Instance, spare_bits: int = 0) -> None:
        """Every cost becomes a multiple of 2 to the `spare_bits`."""
        self._is_float, self._shift = not true.is_exact, spare_bits
        base = np.array([true.base_cost], float if self._is_float else object)
        costs = true.edge_costs, true.side_costs, base
        if self._is_float:
            exponents = (np.frexp(each[each != 0])[1].min(initial=0) for each in costs)
            self._shift += _FLOAT_BITS - int(min(exponents))
        edges, sides, (base,) = map(self._shifted, costs)
        self.instance = replace(true, edge_costs=edges, side_costs=sides, base_cost=base)

    @property
    def unit(self) -> Fraction:
        """The true cost that 1 stands for."""
        return Fraction(1, 1 << self._shift)

    def cutoff(self, cost: Cost) -> int:
        """In the new numbers: a true cost, less what ties with it."""
        true = Fraction(plain(cost))
        return math.floor((true - abs(true) * _FLOAT_TIE * self._is_float) * (1 << self._shift))

    def true_cost(self, cost: int) -> Cost:
        """The least true cost of a cut that costs this or more in the new numbers."""
        true = cost * self.unit
        return math.nextafter(true, -math.inf) if self._is_float else math.ceil(true)

    def _shifted(self, costs: Array) -> Array:
        if not self._is_float:
            return np.asarray(costs.astype(object) << self._shift)
        fractions, exponents = np.frexp(costs)
        digits = np.ldexp(fractions, _FLOAT_BITS).astype(np.int64).astype(object)
        return np.asarray(digits << (exponents - _FLOAT_BITS + self._shift).astype(object))
