"""Ways to improve a partition.

A *V-cycle* coarsens the graph without touching some partitions' cuts, and anneals on the way back.
A coarse vertex moves a whole region at once. Since the coarse graphs keep every given cut, the
result can follow one here and another there.
"""

from typing import NamedTuple

import numpy as np

from nx_treecut.dp import work_model
from nx_treecut.dp.instance import Neighbours
from nx_treecut.heuristics.multilevel import library
from nx_treecut.heuristics.multilevel.annealing import Effort, annealed, try_work
from nx_treecut.heuristics.multilevel.problem import Partitioning
from nx_treecut.runtime.arrays import components
from nx_treecut.runtime.jit import Family, Kernel, worth_compiling
from nx_treecut.runtime.monitor import Monitor
from nx_treecut.runtime.numbers import Array

_MULTILEVEL = Family("multilevel", 0.5)
_UNCOMPILED_FACTOR = 200
_LARGEST_SHARE = 6  # a coarse vertex is at most one part in this many of the largest window
_LEAST_SHRINKING = 0.92  # a level that keeps more of the vertices is not worth having
# The heat, and the most sweeps over the border: on each level of a V-cycle, and without levels.
_HEAT, _MOST_SWEEPS = 0.13, 700
_FLAT_HEAT, _MOST_FLAT_SWEEPS = 0.21, 30_000


class _Level(NamedTuple):
    problem: Partitioning
    group_of: Array  # its vertices in the next coarser level


def flat_cycle(
    problem: Partitioning, parents: list[Array], work: float, seed: int, monitor: Monitor
) -> Array:
    """One long, hot annealing of the first parent, without levels. The cuts of a mesh can drift
    far that way, while those of a road network are caught in its bottlenecks.
    """
    return _flat(problem, parents[0], work, seed, monitor, gives_the_last=False)


def polished_cycle(
    problem: Partitioning, parents: list[Array], work: float, seed: int, monitor: Monitor
) -> Array:
    """The same, and then the library's flows. Annealing leaves the cuts of a sparse mesh rough."""
    rough = _flat(problem, parents[0], work, seed, monitor, gives_the_last=True)
    polished = library.partitioned(problem, seed, monitor, start=rough)
    return rough if polished is None else min(polished, rough, key=problem.rank)


def _flat(
    problem: Partitioning,
    part_of: Array,
    work: float,
    seed: int,
    monitor: Monitor,
    gives_the_last: bool,
) -> Array:
    compiled = worth_compiling(_MULTILEVEL, _UNCOMPILED_FACTOR * work)
    monitor.work += work_model.network_work(problem.graph)
    tries = min(int(work / try_work(problem)), _MOST_FLAT_SWEEPS * _border(problem, part_of))
    effort = Effort(tries, _FLAT_HEAT, is_finest=True, gives_the_last=gives_the_last)
    return annealed(problem, part_of, effort, seed, compiled, monitor)


def v_cycle(
    problem: Partitioning, parents: list[Array], work: float, seed: int, monitor: Monitor
) -> Array:
    """It starts from the first parent, and anneals for about so much work at most."""
    random, graph, part_of = np.random.RandomState(seed), problem.graph, parents[0]
    compiled = worth_compiling(_MULTILEVEL, _UNCOMPILED_FACTOR * work)
    is_whole = ~np.any([problem.is_cut(parent) for parent in parents], axis=0)
    cell_of = components(len(graph), graph.tails[is_whole], graph.heads[is_whole])
    levels, largest = [], int(problem.windows[:, 1].max()) // _LARGEST_SHARE
    borders = [_border(problem, part_of)]
    while True:
        monitor.check()
        monitor.work += 2 * work_model.network_work(graph := problem.graph)
        group_of, jitter = np.full(len(graph), -1), random.uniform(1, 1.25, len(graph))
        order = random.permutation(len(graph))
        count = _match.pick(compiled)(graph.neighbours, cell_of, largest, order, jitter, group_of)
        if count > _LEAST_SHRINKING * len(graph):
            break
        levels.append(_Level(problem, group_of))
        members = np.empty(count, np.int64)
        members[group_of] = np.arange(len(graph))
        problem, cell_of, part_of = problem.merged(group_of), cell_of[members], part_of[members]
        borders.append(_border(problem, part_of))
    sweeps = min(work / try_work(problem) / max(sum(borders), 1), _MOST_SWEEPS)
    while True:
        effort = Effort(int(sweeps * borders.pop()), _HEAT, is_finest=not levels)
        part_of = annealed(problem, part_of, effort, random.randint(1 << 30), compiled, monitor)
        if not levels:
            return part_of
        problem, group_of = levels.pop()
        part_of = part_of[group_of]


def _border(problem: Partitioning, part_of: Array) -> int:
    is_cut = problem.is_cut(part_of)
    return len(np.union1d(problem.graph.tails[is_cut], problem.graph.heads[is_cut]))


@Kernel
def _match(
    graph: Neighbours, cell_of: Array, largest: int, order: Array, jitter: Array, group_of: Array
) -> int:
    """Pair each vertex with a small, close neighbour in its cell. Returns how many groups."""
    count = 0
    for vertex in order:
        if group_of[vertex] >= 0:
            continue
        mate, best = vertex, -1.0
        for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
            head, cost = graph.heads[arc], float(graph.both_costs[arc])
            is_free = group_of[head] < 0 and cell_of[head] == cell_of[vertex]
            if is_free and graph.sizes[vertex] + graph.sizes[head] <= largest:
                rating = cost * cost * jitter[head] / max(graph.sizes[head], 1)
                if rating > best:
                    mate, best = head, rating
        group_of[vertex] = group_of[mate] = count
        count += 1
    return count
