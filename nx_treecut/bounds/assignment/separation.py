"""Find sets of nodes that separate two nodes of a part, and hold too little of it themselves.

A maximum flow with capacities on the nodes only suggests such a set. It is then rebuilt as the
rim of a connected set, so it separates whatever the flow was.
"""

from collections.abc import Iterator
from functools import cached_property

import numpy as np

from nx_treecut.bounds.assignment.formulation import Formulation
from nx_treecut.bounds.flows.network import FlowNetwork
from nx_treecut.bounds.linear.rows import NO_ROWS, Rows
from nx_treecut.dp.instance import FREE, Instance, all_free
from nx_treecut.runtime.arrays import components, offsets
from nx_treecut.runtime.monitor import Monitor
from nx_treecut.runtime.numbers import Array
from nx_treecut.search.connectivity import Connectivity

_TOLERANCE = 1e-6  # of a share
_LEAST_VIOLATION = 1e-2
_MOST_TARGETS = 30  # of one part in one round. More would find much the same sets.
_WHOLE = 1 << 24  # the capacity of a share of 1
_SEARCH_WORK, _EDGE_WORK = 1e-4, 4e-8  # of one search for components, and for each edge in it


def violated_separators(
    formulation: Formulation, connectivity: Connectivity, shares: Array, monitor: Monitor
) -> Rows:
    """`shares` are (vertices, parts)."""
    vertex_of, parts = connectivity.vertex_of % len(shares), shares.shape[1]
    found: dict[tuple[tuple[int, int], ...], None] = {}
    for part in range(parts):
        graph = _PartGraph(connectivity, shares[vertex_of, part], monitor)
        for ends, separator in graph.violations(formulation.homes[vertex_of] == part):
            # Several nodes can be of one vertex.
            row = dict.fromkeys((vertex_of[separator] * parts + part).tolist(), 1)
            for column in (vertex_of[ends] * parts + part).tolist():
                row[column] = row.get(column, 0) - 1
            found[tuple(sorted(row.items()))] = None
    if not found:
        return NO_ROWS
    columns, coefficients = np.array([entry for row in found for entry in row]).T
    starts = offsets(np.array([len(row) for row in found]))
    return Rows.inequalities(starts, columns, coefficients, np.full(len(found), -1))


class _PartGraph:
    """The nodes, each with its share of one part."""

    def __init__(self, connectivity: Connectivity, shares: Array, monitor: Monitor) -> None:
        self._tails, self._heads = connectivity.tails, connectivity.heads
        self._shares, self._monitor = shares, monitor
        self._is_held = shares > _TOLERANCE

    def violations(self, is_pinned: Array) -> Iterator[tuple[Array, Array]]:
        """Pairs of nodes, each with the mask of a set between them: one near either node."""
        root, *targets = self._peaks(is_pinned).tolist() or [FREE]
        for target in targets[:_MOST_TARGETS]:
            need = self._shares[root] + self._shares[target] - 1 - _LEAST_VIOLATION
            for source, sink in (root, target), (target, root):
                if need <= 0 or (bottleneck := self._bottleneck(source, sink, need)) is None:
                    break
                separator = self._least_separator(bottleneck, sink, source)
                if separator is not None and self._shares[separator].sum() < need:
                    yield np.array([source, sink]), separator

    def _peaks(self, is_pinned: Array) -> Array:
        """A node of each plateau of shares that has no higher neighbour. The surest come first."""
        shares, tails, heads = self._shares, self._tails, self._heads
        rise = shares[heads] - shares[tails]
        plateau_of = self._components((np.abs(rise) <= _TOLERANCE) & self._is_held[tails])
        is_peak = np.ones(len(shares), bool)
        is_peak[plateau_of[np.append(tails[rise > _TOLERANCE], heads[rise < -_TOLERANCE])]] = False
        nodes = np.flatnonzero(is_peak[plateau_of] & self._is_held)
        sizes = np.bincount(plateau_of)[plateau_of[nodes]]
        nodes = nodes[np.lexsort((-sizes, -shares[nodes].round(3), ~is_pinned[nodes]))]
        return np.asarray(nodes[np.sort(np.unique(plateau_of[nodes], return_index=True)[1])])

    def _bottleneck(self, source: int, sink: int, need: float) -> Array | None:
        """The mask of the nodes that let less than this through, as near the sink as can be."""
        if self._island_of[source] != self._island_of[sink]:
            return ~self._is_held
        network, piece_of = self._network
        pins = all_free(len(network.instance))
        pins[[2 * piece_of[source] + 1, 2 * piece_of[sink]]] = 1, 0
        _, cut = network.relax(pins, 0, int(need * _WHOLE) + 1)
        if cut is None:
            return None
        is_full = cut.sides[::2] > cut.sides[1::2]
        return np.asarray(~self._is_held | is_full[piece_of])

    def _least_separator(self, blocked: Array, one: int, other: int) -> Array | None:
        """Those of the nodes around what `one` reaches, which `other` reaches from outside."""
        for start, end in (one, other), (other, one):
            piece_of = self._components(~(blocked[self._tails] | blocked[self._heads]))
            inside, blocked = piece_of == piece_of[start], np.zeros(len(blocked), bool)
            leaves = inside[self._tails] != inside[self._heads]
            blocked[np.where(inside[self._tails], self._heads, self._tails)[leaves]] = True
            if inside[end] or blocked[end]:
                return None
        return blocked

    @cached_property
    def _island_of(self) -> Array:
        return self._components(self._is_held[self._tails] & self._is_held[self._heads])

    @cached_property
    def _network(self) -> tuple[FlowNetwork, Array]:
        """Piece p is entered at vertex 2p and left at 2p + 1. Returns each node's piece too.

        No violated set has a node whose share is 1, so neighbouring ones are one piece.
        """
        is_whole, held = self._shares > 1 - _TOLERANCE, self._is_held
        joined = self._components(is_whole[self._tails] & is_whole[self._heads])
        piece_of = np.zeros(len(held), np.int64)
        _, firsts, piece_of[held] = np.unique(joined[held], return_index=True, return_inverse=True)
        is_link = held[self._tails] & held[self._heads]
        is_link &= joined[self._tails] != joined[self._heads]
        ones, others = 2 * piece_of[self._tails[is_link]], 2 * piece_of[self._heads[is_link]]
        entries = 2 * np.arange(len(firsts))
        capacities = np.zeros((len(entries) + 2 * len(ones), 2), np.int64)
        capacities[:, 1] = 2 * _WHOLE
        # The extra 1 makes the smaller of two equally tight sets the cheaper.
        capacities[: len(entries), 1] = self._shares[held][firsts] * _WHOLE + 1
        instance = Instance.from_edges(
            np.concatenate([entries, ones + 1, others + 1]),
            np.concatenate([entries + 1, others, ones]),
            capacities,
            np.zeros(2 * len(entries), np.int64),
        )
        return FlowNetwork(instance, self._monitor), piece_of

    def _components(self, is_kept: Array) -> Array:
        self._monitor.work += _SEARCH_WORK + _EDGE_WORK * len(is_kept)
        self._monitor.check()
        return components(len(self._shares), self._tails[is_kept], self._heads[is_kept])
