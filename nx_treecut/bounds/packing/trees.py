"""Multiplicative weights: grow a shortest-path tree, add it, and lengthen its edges."""

from typing import NamedTuple

import numpy as np

from nx_treecut.runtime.jit import Kernel, helper
from nx_treecut.runtime.monitor import STOP
from nx_treecut.runtime.numbers import Array
from nx_treecut.runtime.randomness import STATE_BITS, next_state

MOST_SUM = 1 << 61
_FAR, _END = 1e300, -1
_LONGEST = 1e100  # of all edges together, before they are scaled back
# A tree is taken if it is within this share of the best of late. Less would waste more trees.
_TOLERANCE = 0.1
_FORGETTING = 0.005  # by this share, the best of late falls with each tree that is no better
_LEAST_GOOD_ROOTS = 8
_MOST_BUCKETS = 2048
_ARCS_PER_VERTEX = 8  # a vertex takes as long as so many arcs

# The places of `Packer.counts` and of `Packer.figures`.
SUM, TREES, TRIES, RANDOM, GOOD_ROOTS = range(5)
VOLUME, BEST_RATIO, RADIUS, STEP = range(4)


class Graph(NamedTuple):
    starts: Array
    heads: Array
    edges: Array  # by arc
    sizes: Array
    capacities: Array  # by edge, as floats near 1
    cap: int  # with 0, the trees span the graph
    unit: float  # the integer load that fills a capacity of 1


class Packer(NamedTuple):
    lengths: Array  # by edge
    loads: Array  # by edge
    good_roots: Array  # whose last trees were taken
    # The sum of the right sides; how many trees were taken and grown; and more.
    counts: Array
    # The capacities' total length; the bound that the best tree of late would allow at these
    # lengths; the last tree's radius; and by what share a full load lengthens an edge.
    figures: Array


class Search(NamedTuple):
    """Scratch space for one tree."""

    distances: Array  # _FAR between two searches
    parents: Array
    parent_edges: Array
    order: Array  # in which the vertices joined
    below: Array  # the size of each one's subtree
    # Distances are only sorted into buckets, since any tree will do. Each is a linked list.
    firsts: Array
    entries: Array  # (arcs + 1, 2): a vertex, and the next entry


def new_search(graph: Graph) -> Search:
    n = len(graph.sizes)
    parents, parent_edges, order = np.empty((3, n), np.int32)
    buckets = np.full(min(n + 16, _MOST_BUCKETS), _END, np.int32)
    entries = np.empty((len(graph.heads) + 1, 2), np.int32)
    return Search(
        np.full(n, _FAR), parents, parent_edges, order, np.empty(n, np.int64), buckets, entries
    )


@helper
def _grow(graph: Graph, packer: Packer, search: Search, root: int) -> tuple[int, int]:
    """Until one more vertex would make the tree worse. Returns its vertices, and the arcs seen."""
    distances, firsts, entries = search.distances, search.firsts, search.entries
    last = len(firsts) - 1
    scale = last / (2 * packer.figures[RADIUS])
    distances[root], entries[0, 0], entries[0, 1], firsts[0] = 0.0, root, _END, 0
    used, count, bucket, size, scanned = 1, 0, 0, 0, 0
    moment = distance = 0.0
    while bucket <= last:
        entry = firsts[bucket]
        if entry == _END:
            bucket += 1
            continue
        vertex, firsts[bucket] = entries[entry, 0], entries[entry, 1]
        if distances[vertex] < 0:  # it has joined already
            continue
        distance = distances[vertex]
        if graph.cap and size > graph.cap and distance * (size - graph.cap) > moment:
            break
        distances[vertex], search.order[count] = -1.0, vertex
        search.below[vertex] = graph.sizes[vertex]
        count, size = count + 1, size + graph.sizes[vertex]
        moment += distance * graph.sizes[vertex]
        scanned += _ARCS_PER_VERTEX + graph.starts[vertex + 1] - graph.starts[vertex]
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            head, further = graph.heads[arc], distance + packer.lengths[graph.edges[arc]]
            if further < distances[head]:
                distances[head], search.parents[head] = further, vertex
                search.parent_edges[head] = graph.edges[arc]
                place = max(int(min(further * scale, last)), bucket)
                entries[used, 0], entries[used, 1], firsts[place] = head, firsts[place], used
                used += 1
    for entry in range(used):
        distances[entries[entry, 0]] = _FAR
    for place in range(bucket, len(firsts)):
        firsts[place] = _END
    packer.figures[RADIUS] = max(distance, packer.figures[RADIUS] * 0.9)
    return count, scanned + len(firsts) // 8


@helper
def _weigh(graph: Graph, packer: Packer, search: Search, count: int) -> tuple[int, float, float]:
    """The tree's excess, the length of its loads, and its greatest load for an edge's capacity."""
    excess, length, congestion = -graph.cap, 0.0, 0.0
    for place in range(count):
        excess += graph.sizes[search.order[place]]
    for place in range(count - 1, 0, -1):
        vertex = search.order[place]
        edge, load = search.parent_edges[vertex], min(search.below[vertex], excess)
        search.below[search.parents[vertex]] += search.below[vertex]
        length += load * packer.lengths[edge]
        congestion = max(congestion, load / graph.capacities[edge])
    return excess, length, congestion


@helper
def _add(graph: Graph, packer: Packer, search: Search, count: int, excess: int, times: int) -> None:
    figures, rate = packer.figures, packer.figures[STEP] / graph.unit
    for place in range(1, count):
        vertex = search.order[place]
        edge, load = search.parent_edges[vertex], times * min(search.below[vertex], excess)
        packer.loads[edge] += load
        growth = packer.lengths[edge] * (rate * load)
        packer.lengths[edge] += growth / graph.capacities[edge]
        figures[VOLUME] += growth
    packer.counts[SUM] += times * excess
    packer.counts[TREES] += 1
    if figures[VOLUME] > _LONGEST:
        figures[VOLUME], figures[RADIUS] = 0.0, figures[RADIUS] / _LONGEST
        for edge in range(len(packer.lengths)):
            packer.lengths[edge] = max(packer.lengths[edge] / _LONGEST, 1 / _LONGEST)
            figures[VOLUME] += packer.lengths[edge] * graph.capacities[edge]


@Kernel
def pack_trees(
    graph: Graph, packer: Packer, search: Search, most_trees: int, most_arcs: int, signals: Array
) -> int:
    """Until the packer has so many trees, or has looked at so many arcs. Returns those arcs."""
    counts, figures, roots, scanned = packer.counts, packer.figures, packer.good_roots, 0
    while counts[TREES] < most_trees and scanned < most_arcs and not signals[STOP]:
        counts[RANDOM], counts[TRIES] = next_state(int(counts[RANDOM])), counts[TRIES] + 1
        draw, good = counts[RANDOM] >> STATE_BITS - 30, counts[GOOD_ROOTS]
        is_new = good < len(roots) and (good < _LEAST_GOOD_ROOTS or not counts[TRIES] % 4)
        place = good if is_new else draw * good >> 30
        if is_new:
            roots[place] = draw * len(graph.sizes) >> 30
        count, arcs = _grow(graph, packer, search, roots[place])
        scanned += arcs
        excess, length, congestion = _weigh(graph, packer, search, count)
        ratio = excess / length * figures[VOLUME] if excess > 0 and length > 0 else 0.0
        best = figures[BEST_RATIO] if figures[BEST_RATIO] else ratio
        best = best + (ratio - best) / 10 if ratio > best else best * (1 - _FORGETTING)
        figures[BEST_RATIO] = best
        if ratio > best * (1 - _TOLERANCE):
            times = int(graph.unit / congestion)
            if times > (MOST_SUM - counts[SUM]) // excess:
                counts[TREES] = most_trees  # the sums are full
                break
            _add(graph, packer, search, count, excess, times)
            counts[GOOD_ROOTS] += int(is_new)
        elif not is_new:
            counts[GOOD_ROOTS], roots[place] = good - 1, roots[good - 1]
    return scanned
