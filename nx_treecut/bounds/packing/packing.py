"""A packing of trees that grows, and the bound that it proves."""

from fractions import Fraction
from functools import partial

import numpy as np

from nx_treecut.bounds.packing import trees
from nx_treecut.bounds.packing.trees import BEST_RATIO, STEP, SUM, TREES, Graph, Packer
from nx_treecut.dp.instance import Instance
from nx_treecut.runtime.arrays import both_ways, inverse
from nx_treecut.runtime.distances import distances_from
from nx_treecut.runtime.jit import Family, worth_compiling
from nx_treecut.runtime.monitor import Monitor
from nx_treecut.runtime.numbers import Array, total

_PACKING = Family("packing", 0.4)
_ARC_WORK, _UNCOMPILED_FACTOR = 7e-9, 200
# Each epoch has twice the trees of the last, and a shorter step. Long steps soon find the right
# lengths, and short ones then spread the load evenly.
_FIRST_TREES, _FIRST_STEP, _SHORTENING = 64, 2.0, 0.65
_CAPACITY_RANGE = 1 << 10  # either way from the median. Far lighter edges would slow it down.
_SPARE_SIZE_BITS = 10  # beside those of the number of vertices


def checked_sum(right_sides: int, loads: Array, costs: Array, may_overload: bool) -> Fraction:
    """A bound from inequalities that add up to these loads, on edges of these integer costs.

    Floats choose the multiple that is best to take of them, and pass over the edges that it is
    far from overloading.
    """
    if not len(loaded := np.flatnonzero(loads)):
        return Fraction(0)
    loads, costs = loads[loaded], costs[loaded]
    rooms = costs / loads
    order = np.argsort(rooms)
    # One more overloaded edge pays as long as their loads add up to less than the right sides.
    place = int(
        np.searchsorted(np.cumsum(loads[order], dtype=float), float(right_sides) * may_overload)
    )
    multiple = float(rooms[order[min(place, len(order) - 1)]])
    (above, below), is_near = multiple.as_integer_ratio(), rooms <= multiple * (1 + 2.0**-30)
    loads, costs = loads[is_near].astype(object), costs[is_near].astype(object)
    if not may_overload:
        return right_sides * min(map(Fraction, costs, loads))
    overloads = loads * above - costs * below
    return Fraction(right_sides * above - total(np.maximum(overloads, 0)), below)


class TreePacking:
    def __init__(self, instance: Instance, cap: int) -> None:
        """For a rounded instance without negative sizes. With a `cap` of 0 the trees span it."""
        n, (starts, heads, _) = (
            len(instance),
            both_ways(len(instance), instance.tails, instance.heads),
        )
        self._costs = costs = instance.edge_costs.min(axis=1)
        self._typical_cost = float(np.median(costs[costs > 0])) if costs.any() else 1.0
        # Sizes that are rounded down fit under the cap that is. Spanning trees round them up.
        shift = max(instance.total_size.bit_length() - n.bit_length() - _SPARE_SIZE_BITS, 0)
        sizes = (instance.sizes >> shift if cap else -(-instance.sizes >> shift)).astype(np.int64)
        # Neighbours with near numbers stay in the processor's cache.
        compiled = worth_compiling(_PACKING, 1e-6 * len(heads))
        order = np.argsort(
            distances_from(np.arange(n) == 0, starts, heads, compiled), kind="stable"
        )
        number = inverse(order)
        arcs = both_ways(n, number[instance.tails], number[instance.heads])
        starts, heads, edges = (each.astype(np.int32) for each in arcs)
        capacities = np.clip(costs / self._typical_cost, 1 / _CAPACITY_RANGE, _CAPACITY_RANGE)
        self._graph = Graph(
            starts,
            heads,
            edges,
            sizes[order],
            capacities,
            cap and max(cap >> shift, 1),
            float(16 * _CAPACITY_RANGE * total(sizes)),
        )
        self._packer = Packer(
            1 / capacities,
            np.zeros(len(costs), np.int64),
            np.empty(n, np.int64),
            np.zeros(5, np.int64),
            np.array([len(costs), 0, n**0.5, _FIRST_STEP]),
        )
        self._search, self._epoch_trees = trees.new_search(self._graph), _FIRST_TREES
        # On the rounded cost of the edges. Spanning trees bound it by this times the smaller side's
        # share of all sizes.
        self.bound = Fraction(0)
        self._shrinking = (
            Fraction(1) if cap else Fraction(instance.total_size, total(sizes) << shift)
        )

    @property
    def limit(self) -> Fraction:
        """A guess at the bound that it would reach in the end."""
        guess = float(self._packer.figures[BEST_RATIO]) * self._typical_cost
        return Fraction(min(guess, float(self._costs.sum())))

    def grow(self, work: float, monitor: Monitor) -> None:
        packer, end = self._packer, monitor.work + work
        compiled = worth_compiling(_PACKING, _UNCOMPILED_FACTOR * work)
        pack = partial(trees.pack_trees.pick(compiled), self._graph, packer, self._search)
        while (left := end - monitor.work) > 0:
            (arcs,) = monitor.run([partial(pack, self._epoch_trees, int(left / _ARC_WORK) + 1)], 0)
            monitor.work += _ARC_WORK * int(arcs) + 1e-4 + 1e-7 * len(self._costs)
            # An overload would not shrink with the smaller side.
            bound = checked_sum(
                int(packer.counts[SUM]), packer.loads, self._costs, self._graph.cap > 0
            )
            self.bound = max(self.bound, bound * self._shrinking)
            if packer.counts[TREES] >= self._epoch_trees:
                packer.loads[:] = packer.counts[SUM] = 0
                packer.figures[STEP] *= _SHORTENING
                self._epoch_trees *= 2
