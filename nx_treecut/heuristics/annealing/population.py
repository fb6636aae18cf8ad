"""Annealed cuts, and their children.

Where many parents can be crossed, as on a lattice, many short runs are best. Where few can, as on a
random graph, one long run is. So there is a *lane* for each, and the one that has done better gets
most of the work. The short runs come in *epochs*: once their children stop improving they are all
alike, and the next epoch starts afresh with longer runs. The winners of both lanes are crossed too.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from nx_treecut.dp import work_model
from nx_treecut.heuristics.annealing.crossing import crossed
from nx_treecut.heuristics.annealing.sweeps import Annealer
from nx_treecut.presolve.rounding import Rounding
from nx_treecut.presolve.signed import SignedGraph
from nx_treecut.runtime.jit import Family, worth_compiling
from nx_treecut.runtime.monitor import Monitor
from nx_treecut.runtime.numbers import Array
from nx_treecut.search.local_search import target_window
from nx_treecut.search.method import Solve

LEAST_JOB_WORK = 0.1
_ANNEALING = Family("annealing", 0.3)
_UNCOMPILED_JOB_WORK = 30.0
_LEAST_SWEEPS, _LEAST_RUN_WORK = 300, 0.002  # of a short run
# Each long run is this many times the last, up to this share of a deadline and this much work.
_GROWTH, _DEADLINE_SHARE, _LONGEST_RUN = 3, 0.3, 30.0
_WINNING_SHARE = 4.0  # times the other lane's work
_LEAST_PATIENCE = 5  # runs without a gain, after which an epoch ends
_MOST_PARENTS, _MOST_MEMBERS = 12, 24
_TABLE_FACTOR = 100  # a crossing's tables may take so many times the work of setting them up


@dataclass
class _Pool:
    members: list[tuple[int, Array]] = field(default_factory=list)  # with costs, the cheapest first
    parents: float = 4.0  # of the next child. They grow in number for as long as the tables manage.
    runs: int = 0
    idle_runs: int = 0  # since the last that brought a new best


@dataclass
class _Lane:
    run_work: float  # of its next run
    work: float = 0.0
    cost: float = math.inf  # of its best cut


class Population:
    """It works on a thread of its own, so it knows nothing of the findings."""

    def __init__(self, solve: Solve) -> None:
        self._solve, question, self._random = solve, solve.question, np.random.RandomState(0)
        rounding = Rounding(question.instance)
        self._instance = instance = rounding.instance
        self._graph = SignedGraph(rounding, worth_compiling(_ANNEALING, _UNCOMPILED_JOB_WORK))
        self._is_constrained = bool(instance.size_spread) or question.connectivity is not None
        self._window = target_window(rounding, question.wanted)
        self._annealer = Annealer(instance, self._window)
        self._short = _Lane(max(_LEAST_SWEEPS * self._annealer.sweep_work, _LEAST_RUN_WORK))
        self._long = _Lane(max(LEAST_JOB_WORK, _GROWTH * self._short.run_work))
        self._epoch, self._winners = _Pool(), _Pool()

    @property
    def next_work(self) -> float:
        return max(self._next_lane.run_work, LEAST_JOB_WORK)

    def evolve(self, newcomer: Array | None, monitor: Monitor) -> list[Array]:
        """Returns the cuts that are worth offering. The newcomer is another method's."""
        lane = self._next_lane
        found = [] if newcomer is None else [self._add(self._winners, newcomer, monitor)]
        found += self._run_long(monitor) if lane is self._long else self._run_short(monitor)
        lane.work += monitor.work
        found.sort(key=self._instance.cost)
        return found if self._is_constrained else found[:1]  # the cheapest may not be allowed

    @property
    def _next_lane(self) -> _Lane:
        long, short = self._long, self._short
        share = _WINNING_SHARE if long.cost <= short.cost else 1 / _WINNING_SHARE
        return long if long.work + long.run_work / 2 < share * short.work else short

    def _run_long(self, monitor: Monitor) -> list[Array]:
        lane, fresh = self._long, self._annealed(self._long, monitor)
        lane.cost = min(lane.cost, self._instance.cost(fresh))
        lane.run_work = self._capped(_GROWTH * lane.run_work)
        return [fresh, self._add(self._winners, fresh, monitor)]

    def _run_short(self, monitor: Monitor) -> list[Array]:
        lane, found = self._short, list[Array]()
        while not found or monitor.work < LEAST_JOB_WORK:
            epoch, fresh = self._epoch, self._annealed(lane, monitor)
            found += [fresh, self._add(epoch, fresh, monitor)]
            cost, best = epoch.members[0]
            lane.cost = min(lane.cost, cost)
            if epoch.idle_runs >= max(_LEAST_PATIENCE, epoch.runs / 3):
                found.append(self._add(self._winners, best, monitor))
                self._epoch, lane.run_work = _Pool(), self._capped(2 * lane.run_work)
        return found

    def _capped(self, run_work: float) -> float:
        """A run that the deadline cuts short is lost."""
        return min(run_work, _DEADLINE_SHARE * self._solve.limits.deadline, _LONGEST_RUN)

    def _annealed(self, lane: _Lane, monitor: Monitor) -> Array:
        sweeps = int(lane.run_work / self._annealer.sweep_work) + 1
        seed = self._random.randint(1 << 30)
        sides = self._annealer.annealed(sweeps, seed, self._graph.compiled, monitor)
        return self._mended(sides, monitor)

    def _add(self, pool: _Pool, sides: Array, monitor: Monitor) -> Array:
        """The cut is crossed with some members, and its child joins them. Returns that."""
        chosen = self._random.permutation(len(pool.members))[: int(pool.parents) - 1]
        # Crossing ignores the size, and without negative costs it would always find the empty cut.
        if len(chosen) and self._instance.has_negative_costs:
            mates = [pool.members[place][1] for place in chosen]
            work = _TABLE_FACTOR * work_model.network_work(self._instance)
            child = crossed(self._graph, [sides, *mates], self._solve.aids.memory, work, monitor)
            pool.parents = min(max(pool.parents + (-1 if child is None else 0.5), 2), _MOST_PARENTS)
            if child is not None:
                sides = min(self._mended(child, monitor), sides, key=self._instance.cost)
        cost = self._instance.cost(sides)
        pool.runs += 1
        pool.idle_runs = 0 if not pool.members or cost < pool.members[0][0] else pool.idle_runs + 1
        pool.members = sorted([*pool.members, (cost, sides)], key=lambda it: it[0])[:_MOST_MEMBERS]
        return sides

    def _mended(self, sides: Array, monitor: Monitor) -> Array:
        """Single moves see to the exact size, and to connected sides."""
        if not self._is_constrained:
            return sides
        instance, connectivity = self._instance, self._solve.question.connectivity
        moves = self._solve.local_search(instance, connectivity, self._graph.compiled, monitor)
        return moves.improved(sides, *self._window)
