"""What it takes for each side to be connected. Flows and tables ignore it, and are held to it.

It has a graph of its own, since a group need not be connected, and pinned nodes connect others.
A *piece* is a connected part of one side.
"""

from dataclasses import dataclass, replace
from typing import NamedTuple, Self

import numpy as np

from nx_treecut.dp.instance import FREE
from nx_treecut.runtime.jit import Family, Kernel, helper, worth_compiling
from nx_treecut.runtime.numbers import Array
from nx_treecut.runtime.union_find import coloured_components, join_alike
from nx_treecut.search.faces import Faces

PINNED = np.array([-2, -1])  # what stands for the vertex of a node that the user put in T, or in S
_SIDES = np.arange(2)
_PIECES = Family("pieces", 0.15)
_UNCOMPILED_WORK = 3e-6  # for each edge
PARTED = -1


class Links(NamedTuple):
    """A connectivity as kernels take it."""

    tails: Array
    heads: Array
    vertex_of: Array
    # Scratch space, by node.
    may_join: Array
    leaders: Array


@dataclass(frozen=True)
class Connectivity:
    tails: Array
    heads: Array
    vertex_of: Array  # by node
    counts: Array  # by node: how many of the user's it stands for
    faces: Faces | None = None
    compiled: bool = False  # whether other kernels are, so that its own should be too

    @property
    def is_symmetric(self) -> bool:
        return bool((self.vertex_of >= 0).all())

    @property
    def implying_work(self) -> float:
        """The work of `implied`, with the checks of a tree node's cuts."""
        return 2e-4 + 6e-8 * len(self.tails)

    def renumbered(self, new_numbers: Array, compiled: bool = False) -> Self:
        """Several vertices may get the same number."""
        return replace(
            self, vertex_of=np.append(new_numbers, PINNED)[self.vertex_of], compiled=compiled
        )

    def induced(self, is_member: Array) -> Self:
        """To go with `Instance.induced`."""
        is_kept = is_member[self.vertex_of]
        inside, number = is_kept[self.tails] & is_kept[self.heads], np.cumsum(is_kept) - 1
        return replace(
            self,
            tails=number[self.tails[inside]],
            heads=number[self.heads[inside]],
            vertex_of=(np.cumsum(is_member) - 1)[self.vertex_of[is_kept]],
            counts=self.counts[is_kept],
            faces=None,
        )

    def holds(self, sides: Array, count: int = 2) -> bool:
        """Whether each of so many sides is one piece."""
        sides = self._of_nodes(sides)
        return sorted(sides[_leaders(self._pieces(sides))].tolist()) == list(range(count))

    def implied(self, pins: Array, by_faces: bool = False) -> Array | None:
        """These pins and all that they imply, or None if no cut with connected sides obeys them.

        Finding the faces takes a while, so they are for searches that have met a cut in pieces.
        """
        while (confined := self._confined(pins)) is not None and by_faces and self.faces:
            known = self._of_nodes(confined)
            if (of_nodes := self.faces.implied(known)) is None:
                return None
            if not (is_new := of_nodes != known).any():
                break
            pins = confined
            pins[self.vertex_of[is_new]] = of_nodes[is_new]
        return confined

    def _confined(self, pins: Array) -> Array | None:
        pins, side, calm_turns, links = pins.copy(), 0, 0, self.links()
        while calm_turns < 2:
            if (lost := _CONFINE.pick(self._is_compiled())(links, pins, side)) == PARTED:
                return None
            side, calm_turns = 1 - side, 0 if lost else calm_turns + 1
        return pins

    def links(self) -> Links:
        return Links(self.tails, self.heads, self.vertex_of, *np.empty((2, len(self.counts)), int))

    def suspects(self, sides: Array, pins: Array) -> Array:
        """Free vertices to branch on, to be rid of a cut that is in pieces.

        They are those around its smallest stray piece, or else those in it.
        """
        sides, is_free = self._of_nodes(sides), self._of_nodes(pins) == FREE
        pieces = self._pieces(sides)
        leaders = _leaders(pieces)
        strays = leaders[np.bincount(sides[leaders])[sides[leaders]] > 1]
        choices = [np.flatnonzero(is_free)]
        if len(strays):
            inside = pieces == strays[np.bincount(pieces, self.counts)[strays].argmin()]
            leaves = inside[self.tails] != inside[self.heads]
            rim = np.where(inside[self.tails], self.heads, self.tails)[leaves]
            choices = [rim[is_free[rim]], np.flatnonzero(inside & is_free), *choices]
        return np.asarray(self.vertex_of[next(nodes for nodes in choices if len(nodes))])

    def mended(self, sides: Array) -> Array:
        """Each side keeps one piece, with the user's pins if it has any, and gives up the rest."""
        sides, is_pinned = sides.copy(), self.vertex_of < 0
        for side in range(2):
            of_nodes = self._of_nodes(sides)
            pieces = self._pieces(of_nodes)
            claims = (self.counts + is_pinned * self.counts.sum()) * (of_nodes == side)
            is_stray = (of_nodes == side) & (pieces != np.bincount(pieces, claims).argmax())
            sides[self.vertex_of[is_stray & ~is_pinned]] = 1 - side
        return sides

    def _of_nodes(self, sides: Array) -> Array:
        return np.asarray(np.concatenate([sides, _SIDES])[self.vertex_of])

    def _pieces(self, colours: Array) -> Array:
        return coloured_components(self.tails, self.heads, colours, self._is_compiled())

    def _is_compiled(self) -> bool:
        return self.compiled or worth_compiling(_PIECES, _UNCOMPILED_WORK * len(self.tails))


def free_numbers(pins: Array) -> Array:
    """Each vertex's number after `Instance.pinned`, or what stands for its side."""
    return np.where(pins == FREE, np.cumsum(pins == FREE) - 1, PINNED[pins])


def _leaders(pieces: Array) -> Array:
    return np.flatnonzero(pieces == np.arange(len(pieces)))


@helper
def confine(links: Links, pins: Array, side: int) -> int:
    """A side's pins must reach each other. What they cannot reach is pinned to the other side.

    Returns how many nodes that is, or PARTED if the side cannot be one piece.
    """
    may_join, leaders, held, room = links.may_join, links.leaders, -1, 0
    for node in range(len(leaders)):
        vertex = links.vertex_of[node]
        pin = pins[vertex] if vertex >= 0 else vertex + 2
        may_join[node] = int(pin != 1 - side)
        room += may_join[node]
        held = node if pin == side else held
    if held < 0:
        return 0 if room else PARTED
    join_alike(links.tails, links.heads, may_join, leaders)
    lost = 0
    for node in range(len(leaders)):
        if may_join[node] and leaders[node] != leaders[held]:
            vertex = links.vertex_of[node]
            if vertex < 0 or pins[vertex] == side:
                return PARTED
            pins[vertex] = 1 - side
            lost += 1
    return lost


_CONFINE = Kernel(confine)
