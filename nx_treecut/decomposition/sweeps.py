"""Orders that move one front across the graph, which suit strips, grids and rings."""

from collections.abc import Iterable

from nx_treecut.decomposition.skeleton import Adjacency


def sweep(adjacency: Adjacency) -> list[int]:
    """Breadth first through each component, from a vertex at its rim."""
    order: list[int] = []
    seen: set[int] = set()
    for start in adjacency:
        if start not in seen:
            order += [vertex for level in _levels_from_rim(adjacency, start) for vertex in level]
            seen.update(order[len(seen) :])
    return order


def ring_sweep(adjacency: Adjacency) -> list[int] | None:
    """On a ring a sweep has two fronts. Leave one standing, and send the other round.

    The standing front is in every bag, so pinning it shrinks all the tables at once.
    """
    levels = _levels_from_rim(adjacency, next(iter(adjacency)))
    if len(levels) < 4:
        return None
    before, middle, after = levels[len(levels) // 2 - 1 :][:3]
    band = {*middle, *after}
    within = {vertex: adjacency[vertex] & band for vertex in band}
    piece = {vertex for level in _levels(within, middle[:1], set()) for vertex in level}
    wall = [vertex for vertex in middle if vertex in piece]
    if len(wall) == len(middle):
        return None
    front = [vertex for vertex in before if not adjacency[vertex].isdisjoint(wall)]
    order = [vertex for level in _levels(adjacency, front, set(wall)) for vertex in level]
    placed = {*order, *wall}
    return order + [vertex for vertex in sweep(adjacency) if vertex not in placed] + wall


def _levels_from_rim(adjacency: Adjacency, start: int) -> list[list[int]]:
    for _ in range(3):
        levels = _levels(adjacency, [start], set())
        start = min(levels[-1], key=lambda vertex: len(adjacency[vertex]))
    return levels


def _levels(adjacency: Adjacency, first: Iterable[int], seen: set[int]) -> list[list[int]]:
    """Breadth-first levels, each following the lie of the one before, as Cuthill and McKee's."""
    levels, level = [], list(first)
    seen.update(level)
    while level:
        levels.append(level)
        level = []
        for vertex in levels[-1]:
            new = adjacency[vertex] - seen
            # Neighbours that the rest of this level does not reach come first.
            level += sorted(new, key=lambda other: (len(adjacency[other] & seen), other))
            seen |= new
    return levels
