"""Simulated annealing by sweeps over all vertices, with Metropolis's rule."""

from functools import partial
from typing import NamedTuple

import numpy as np

from nx_treecut.dp.instance import Instance, Neighbours
from nx_treecut.runtime.jit import Kernel, helper
from nx_treecut.runtime.monitor import STOP, Monitor
from nx_treecut.runtime.numbers import Array
from nx_treecut.runtime.randomness import STATE_BITS, TOLERANCE_BITS, next_state, tolerances

# The first and the last temperature, in the root of the squared costs at a typical vertex. Spin
# glasses freeze between the two, and time outside them is wasted.
_HOT, _COLD = 0.42, 0.055
_FINE = 0.2  # likewise: what it costs to miss the window by one typical vertex
_VISIT_WORK, _ARC_WORK = 2.5e-9, 3e-9
_FLIPPED_SHARE = 0.15  # of the visits, typically


class _Schedule(NamedTuple):
    sweeps: int
    hot: float
    cold: float
    fine: float  # for each unit of size
    least: int
    most: int


class Annealer:
    def __init__(self, instance: Instance, window: tuple[int, int]) -> None:
        """For a rounded instance. Its cuts end near the window of sizes, but not always in it."""
        self._instance, n = instance, len(instance)
        squares = np.tile(instance.edge_costs.mean(axis=1) ** 2, 2)
        strengths = np.sqrt(np.bincount(np.append(instance.tails, instance.heads), squares, n))
        unit = float(np.median(strengths[strengths > 0])) if strengths.any() else 1.0
        fine = _FINE * unit / max(np.abs(instance.sizes).mean(), 1)
        self._schedule = _Schedule(0, _HOT * unit, _COLD * unit, float(fine), *window)
        self.sweep_work = _VISIT_WORK * n + _ARC_WORK * _FLIPPED_SHARE * len(squares)

    def annealed(self, sweeps: int, seed: int, compiled: bool, monitor: Monitor) -> Array:
        instance, schedule = self._instance, self._schedule._replace(sweeps=sweeps)
        sides, rises = np.zeros(len(instance), np.int8), instance.costs_alone_in_s.copy()
        start = np.random.RandomState(seed).randint(2, size=len(sides))
        job = partial(_anneal.pick(compiled), instance.neighbours, tolerances(), schedule)
        (arcs,) = monitor.run([partial(job, start, sides, rises, seed)], 0)
        monitor.work += 1e-4 + _VISIT_WORK * sweeps * len(sides) + _ARC_WORK * int(arcs)
        return sides


@helper
def _flip(graph: Neighbours, sides: Array, rises: Array, vertex: int) -> int:
    """Returns the change in size."""
    side = 1 - int(sides[vertex])
    sides[vertex], rises[vertex] = side, -rises[vertex]
    for arc in range(graph.starts[vertex], graph.starts[vertex + 1]):
        head = graph.heads[arc]
        rises[head] += graph.both_costs[arc] * (1 - 2 * (sides[head] ^ side))
    change: int = graph.sizes[vertex] * (2 * side - 1)
    return change


@helper
def _miss(schedule: _Schedule, size: int) -> int:
    return max(schedule.least - size, size - schedule.most, 0)


@Kernel
def _anneal(
    graph: Neighbours,
    tolerances: Array,
    schedule: _Schedule,
    start: Array,
    sides: Array,
    rises: Array,
    random: int,
    signals: Array,
) -> int:
    """All `sides` are T at first, and `rises` are what moving each vertex costs. Returns the arcs
    that it updated.
    """
    size = updated = 0
    for vertex in range(len(sides)):
        if start[vertex]:
            size += _flip(graph, sides, rises, vertex)
    is_sized = schedule.least != 0 or schedule.most != 0
    for sweep in range(schedule.sweeps + 3):
        if signals[STOP]:
            break
        # The last sweeps only descend.
        temperature = schedule.hot + (schedule.cold - schedule.hot) * sweep / schedule.sweeps
        temperature = temperature if sweep < schedule.sweeps else 0.0
        # One random place in the table of tolerances serves a whole sweep.
        random = next_state(random)
        place = random >> STATE_BITS - TOLERANCE_BITS
        for vertex in range(len(sides)):
            room = temperature * tolerances[place + vertex & (1 << TOLERANCE_BITS) - 1]
            if is_sized:
                after = size + graph.sizes[vertex] * (1 - 2 * sides[vertex])
                room -= schedule.fine * (_miss(schedule, after) - _miss(schedule, size))
            if rises[vertex] <= room:
                size += _flip(graph, sides, rises, vertex)
                updated += 4 + graph.starts[vertex + 1] - graph.starts[vertex]
    return updated
