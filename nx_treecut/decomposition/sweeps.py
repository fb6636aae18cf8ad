"""Orders that move one front across the graph, which suit strips, grids and rings."""

import heapq
from collections.abc import Iterable, Iterator
from itertools import repeat

import networkx as nx

from nx_treecut.decomposition.skeleton import Adjacency
from nx_treecut.runtime.monitor import minded

_LONGEST_FACE = 6
_END_LEVELS = 3  # the most that one end of a strip is taken to span
_HUB_FACTOR = 10  # times the median degree
_MOST_EFFORT = 3000  # edges to look at for a long cycle


def sweep(adjacency: Adjacency) -> list[int]:
    """Breadth first through each component, from a vertex at its rim."""
    order: list[int] = []
    seen: set[int] = set()
    for start in minded(adjacency):
        if start not in seen:
            order += [vertex for level in _levels_from_rim(adjacency, start) for vertex in level]
            seen.update(order[len(seen) :])
    return order


def return_sweeps(adjacency: Adjacency) -> Iterator[list[int]]:
    """Sweeps back from where one has ended, which is a whole end of a strip.

    A sweep from one vertex has a bent front, which can be twice as wide as the strip. Hubs would
    let every front leap ahead, so they come last.
    """
    degrees = sorted(map(len, adjacency.values()))
    hubs = {v for v in adjacency if len(adjacency[v]) > _HUB_FACTOR * degrees[len(degrees) // 2]}
    rest = {vertex: adjacency[vertex] - hubs for vertex in minded(adjacency) if vertex not in hubs}
    levels = _levels_from_rim(rest, max(rest, key=lambda vertex: len(rest[vertex])))
    reached = {vertex for level in levels for vertex in level}
    others = sweep({vertex: rest[vertex] for vertex in rest if vertex not in reached}) + sorted(
        hubs
    )
    for depth in range(1, _END_LEVELS + 1):
        end = [vertex for level in levels[: -depth - 1 : -1] for vertex in level]
        piece = _piece(rest, end)
        for first in [end] + [[v for v in end if v in piece]] * (len(piece) < len(end)):
            yield [vertex for level in _levels(rest, first, set()) for vertex in level] + others


def ring_sweeps(adjacency: Adjacency) -> Iterator[list[int]]:
    """On a ring or a torus a sweep has two fronts. Leave one standing, as a wall.

    The wall is in every bag, so pinning it shrinks all the tables at once.
    """
    levels = _levels_from_rim(adjacency, next(iter(adjacency)))
    for wall in (_one_of_two_fronts(adjacency, levels), _first_long_cycle(adjacency, levels)):
        beside = [vertex for level in _levels(adjacency, wall, set())[1:3] for vertex in level]
        one_side = _piece(adjacency, beside)
        front = [v for v in beside if v in one_side and not adjacency[v].isdisjoint(wall)]
        if len(one_side) < len(beside):
            order = [vertex for level in _levels(adjacency, front, set(wall)) for vertex in level]
            placed = {*order, *wall}
            yield order + [vertex for vertex in adjacency if vertex not in placed] + wall


def _one_of_two_fronts(adjacency: Adjacency, levels: list[list[int]]) -> list[int]:
    middle, *after = levels[len(levels) // 2 :][:2]
    piece = _piece(adjacency, [*middle, *(after[0] if after else [])])
    return [vertex for vertex in middle if vertex in piece]


def _first_long_cycle(adjacency: Adjacency, levels: list[list[int]]) -> list[int]:
    """Where a growing ball first meets itself, by a way round that is no mere face."""
    ball, effort = nx.Graph(), 0
    for vertex in (vertex for level in levels for vertex in level):
        inside = sorted(other for other in adjacency[vertex] if other in ball)
        for other in inside[1:]:
            path = nx.bidirectional_shortest_path(ball, inside[0], other, backend="networkx")
            if len(path) >= _LONGEST_FACE:
                return [vertex, *path]
        effort += len(inside)
        if effort > _MOST_EFFORT:
            break
        ball.add_node(vertex)
        ball.add_edges_from((vertex, other) for other in inside)
    return []


def _piece(adjacency: Adjacency, vertices: list[int]) -> set[int]:
    """The component of the first of `vertices`, among them."""
    band = set(vertices)
    within = {vertex: adjacency[vertex] & band for vertex in vertices}
    return {vertex for level in _levels(within, vertices[:1], set()) for vertex in level}


def _levels_from_rim(adjacency: Adjacency, start: int) -> list[list[int]]:
    for _ in range(2):
        levels = _levels(adjacency, [start], set())
        start = min(levels[-1], key=lambda vertex: len(adjacency[vertex]))
    return levels


def _levels(adjacency: Adjacency, first: Iterable[int], seen: set[int]) -> list[list[int]]:
    """Breadth-first levels. Within each, vertices that widen the front least come first."""
    levels, found, ticks = [], list(first), minded(repeat(True))
    seen.update(found)
    while found:
        place = {vertex: index for index, vertex in enumerate(found)}
        unseen = {vertex: len(adjacency[vertex] - seen) for vertex in found}
        queue = sorted((unseen[vertex], place[vertex], vertex) for vertex in found)
        level, found = [], []
        while next(ticks) and queue:
            vertex = heapq.heappop(queue)[2]
            if unseen.pop(vertex, None) is None:
                continue
            level.append(vertex)
            for new in sorted(adjacency[vertex] - seen):
                seen.add(new)
                found.append(new)
                for other in adjacency[new]:
                    if other in unseen:
                        unseen[other] -= 1
                        heapq.heappush(queue, (unseen[other], place[other], other))
        levels.append(level)
    return levels
