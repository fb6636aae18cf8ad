"""What a drawing in the plane implies for connected sides.

Paths in different sides cannot cross. So no face has nodes of S, T, S and T in that order around
it: a path between the two of S, closed through the face, would part the two of T.
"""

from functools import cached_property, partial
from itertools import combinations
from typing import NamedTuple

import networkx as nx
import numpy as np

from nx_treecut.dp.instance import FREE
from nx_treecut.runtime.arrays import offsets
from nx_treecut.runtime.monitor import minded
from nx_treecut.runtime.numbers import Array
from nx_treecut.runtime.processes import in_a_process

# NetworkX draws so many nodes in a quarter of a second, and in a second. It cannot be interrupted.
_FEW_NODES, _MOST_NODES = 5000, 20_000


class _Walks(NamedTuple):
    """Face f has the nodes at starts[f] : starts[f + 1], in their order around it."""

    starts: Array
    nodes: Array
    face_of: Array  # by place


class Faces:
    """The graph is only drawn once a face is needed. If it is not planar, it has none."""

    def __init__(self, tails: Array, heads: Array, pins: Array) -> None:
        """`pins` are the sides or parts that the user gave the nodes."""
        self._tails, self._heads, self._pins = tails, heads, pins
        # A part's only pin needs no path, so it does not matter where that is drawn.
        self._is_terminal = (pins != FREE) & (np.bincount(pins + 1)[pins + 1] > 1)

    def implied(self, pins: Array) -> Array | None:
        """These pins of the nodes, and all that one look at each face adds. None if they cross."""
        starts, nodes, face_of = self._walks
        places = np.flatnonzero(pins[nodes] != FREE)
        sides, faces = pins[nodes[places]], face_of[places]
        firsts = np.searchsorted(places, starts)  # of each face, among the pinned places
        following = np.arange(1, len(places) + 1)
        following = np.where(following == firsts[faces + 1], firsts[faces], following)
        changes = np.bincount(faces[sides != sides[following]], minlength=len(starts))
        if (changes > 2).any():
            return None
        # On a face that both sides touch, all that lies between two pins of one side is in it.
        between = np.flatnonzero((changes[face_of] == 2) & (pins[nodes] == FREE))
        before, faces = np.searchsorted(places, between) - 1, face_of[between]
        before = np.where(before < firsts[faces], firsts[faces + 1] - 1, before)
        is_enclosed, pins = sides[before] == sides[following[before]], pins.copy()
        pins[nodes[between[is_enclosed]]] = sides[before[is_enclosed]]
        return pins

    def crossing_parts(self) -> tuple[int, int] | None:
        """Two parts that cannot both join up the user's pins, if a face soon shows any."""
        if len(pins := self._pins) > _FEW_NODES:
            return None
        for one, other in minded(combinations(np.unique(pins[self._is_terminal]).tolist(), 2), 1):
            if self.implied(np.select([pins == one, pins == other], [0, 1], FREE)) is None:
                return one, other
        return None

    @cached_property
    def _walks(self) -> _Walks:
        after = {}  # the next arc around a face
        for node, neighbours in minded(self._drawing().items()):
            for one, other in zip(neighbours, neighbours[1:] + neighbours[:1], strict=True):
                after[one, node] = node, other
        walks = []
        for arc in minded(list(after)):
            walk = []
            while arc in after:
                walk.append(arc[0])
                arc = after.pop(arc)
            walks += [walk] * (len(walk) > 3)
        lengths = np.array([len(walk) for walk in walks], np.int64)
        nodes = np.array([node for walk in walks for node in walk], np.int64)
        return _Walks(offsets(lengths), nodes, np.repeat(np.arange(len(walks)), lengths))

    def _drawing(self) -> dict[int, list[int]]:
        if (count := len(self._pins)) > _MOST_NODES:
            return {}
        edges = list(zip(self._tails.tolist(), self._heads.tolist(), strict=True))
        job = partial(_drawn, edges, np.flatnonzero(self._is_terminal).tolist())
        return job() if count <= _FEW_NODES else in_a_process(job)


def _drawn(edges: list[tuple[int, int]], terminals: list[int]) -> dict[int, list[int]]:
    """Each node's neighbours in their order. The terminals are on one face if they can be."""
    graph, apex = nx.Graph(edges), -1
    is_planar, drawing = nx.check_planarity(graph, backend="networkx")
    if not is_planar:
        return {}
    if len(terminals) > 3:
        graph.add_edges_from((apex, node) for node in terminals)
        drawing = nx.check_planarity(graph, backend="networkx")[1] or drawing
    orders = drawing.get_data()
    orders.pop(apex, None)
    return {node: [it for it in order if it != apex] for node, order in orders.items()}
