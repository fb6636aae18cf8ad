"""Search for a cheap elimination order, for about as long as that pays."""

import time
from itertools import combinations, count, cycle
from numbers import Integral

import networkx as nx
import numpy as np

from nx_treecut.decomposition import heuristics
from nx_treecut.decomposition.bags import BagTree
from nx_treecut.decomposition.heuristics import Attempt
from nx_treecut.decomposition.minors import peel, width_at_least
from nx_treecut.decomposition.skeleton import Skeleton, skeleton_of
from nx_treecut.decomposition.sweeps import ring_sweeps, sweep
from nx_treecut.dp.elimination import NO_PARENT, Elimination
from nx_treecut.dp.monitor import Monitor
from nx_treecut.dp.numbers import Array
from nx_treecut.limits import positive_seconds

HOPELESS_WIDTH = 60
_USUAL_SECONDS = 1.8  # the most that a search takes, unless a long solve will repay more
LONGEST_SECONDS = 20.0
_VERTEX_SECONDS = 4e-6  # the Python around an attempt, for each vertex
_SEEDS_PER_SEARCH = 1 << 20
# Subtrees up to these widths are set aside in turn while the rest is decomposed anew.
_SETTLED_WIDTHS = (8, 5, 8, 11, 0)


def decompose(
    G: nx.Graph, *, time_budget: float | None = None, seed: int = 0
) -> tuple[int, nx.Graph]:
    """Find a narrow tree decomposition of `G`.

    This is the search that the solvers run when they are given no decomposition. It tries
    sweeps and goatd's min-fill, FlowCutter and portfolio, or NetworkX's heuristics where
    goatd is not installed. The width is not proven to be the least.

    Parameters
    ----------
    G : NetworkX graph
        Directions, parallel edges and self-loops are ignored.
    time_budget : float, optional
        Search for about this many seconds. By default the effort follows the predicted
        cost of solving, from milliseconds up to about two seconds, and the result is
        repeatable.
    seed : int, default 0
        Another seed gives another search.

    Returns
    -------
    width : int
    tree : networkx.Graph
        Its nodes are the bags, as frozensets, like those of
        :func:`~networkx.algorithms.approximation.treewidth.treewidth_min_fill_in`.

    Examples
    --------
    >>> width, tree = nx_treecut.decompose(nx.grid_2d_graph(4, 30))
    >>> width
    4
    """
    nodes, skeleton = skeleton_of(G)
    if not isinstance(seed, Integral):
        raise TypeError(f"seed must be an integer, not {seed!r}")
    budget = positive_seconds("time_budget", time_budget)
    if budget == float("inf"):
        raise ValueError("time_budget must be finite")
    with Monitor(1, None, progress=False) as monitor:
        search = OrderSearch(skeleton, monitor, seed=int(seed))
        order = search.run(1e-8, _USUAL_SECONDS, budget)[0]
    return BagTree.from_order(skeleton, order).to_networkx(nodes)


class OrderSearch:
    def __init__(self, skeleton: Skeleton, monitor: Monitor, seed: int = 0) -> None:
        self._monitor, self._seed = monitor, seed * _SEEDS_PER_SEARCH
        self._start = time.monotonic()
        monitor.stage("the search for a decomposition")
        adjacency = skeleton.adjacency()
        self._peeled = np.array(peel(adjacency), np.int64)
        self._vertices = np.array(list(adjacency), np.int64)
        self._core = core = Skeleton.from_adjacency(adjacency)
        self._adjacency = core.adjacency()
        # Greedy orders take long on graphs that are large or dense, and hopeless.
        suspect = core.n > 1500 or len(core.tails) > 10 * core.n
        self.lower_bound = width_at_least(self._adjacency, HOPELESS_WIDTH) if suspect else 0
        self._best: tuple[float, Array, Elimination] | None = None
        self.seconds = 0.0  # predicted, of the attempts so far

    def run(
        self,
        state_seconds: float,
        most_seconds: float,
        time_budget: float | None = None,
    ) -> list[Array]:
        """The cheapest order found, and any other that may slice better.

        `state_seconds` is what one state of a table will cost the solve.
        """
        self._state_seconds, self._most_seconds = state_seconds, most_seconds
        self._time_budget = time_budget
        if not self._core.n:
            return [self._peeled]
        core, adjacency = self._core, self._adjacency
        swept = Attempt(1e-5 * core.n, lambda: np.array(sweep(adjacency)))
        if self.lower_bound >= HOPELESS_WIDTH:
            return [self._whole(swept.run())]
        self._try(heuristics.min_degree(core, self._seed))
        self._try(heuristics.min_fill(core, range(self._seed, self._seed + 1)), cheap=True)
        self._try(swept, cheap=True)
        rings = list(map(np.array, ring_sweeps(adjacency))) if self._pays(4 * swept.seconds) else []
        for ring in rings:
            self._consider(ring)
        self._try(heuristics.flow_cutter(core))
        self._try(heuristics.min_fill(core, range(self._seed + 1, self._seed + 17)))
        misses = 0
        for seed, settled_width in zip(count(self._seed), cycle(_SETTLED_WIDTHS)):
            attempt = self._redo_top(settled_width, seed)
            misses = 0 if attempt and self._try(attempt) else misses + 1
            if misses == len(_SETTLED_WIDTHS):
                break
        return [self._whole(order) for order in (self._leader[1], *rings)]

    @property
    def _leader(self) -> tuple[float, Array, Elimination]:
        assert self._best is not None
        return self._best

    def _whole(self, order: Array) -> Array:
        return np.concatenate([self._peeled, self._vertices[order]])

    def _try(self, attempt: Attempt | None, cheap: bool = False) -> bool:
        """Run an attempt if it is the first or is worth its time."""
        if attempt is None:
            return False
        seconds = attempt.seconds + _VERTEX_SECONDS * self._core.n
        if self._best is not None and not self._pays(0 if cheap else seconds, cheap):
            return False
        self.seconds += seconds
        is_long = attempt.seconds > 0.05 or self._core.n > 1000
        self._consider(self._monitor.run_detached(attempt.run) if is_long else attempt.run())
        self._monitor.check()
        return True

    def _pays(self, seconds: float, cheap: bool = False) -> bool:
        states, _, elimination = self._leader
        if elimination.width <= max(self.lower_bound, 3):
            return False  # no core is narrower
        if self._time_budget is not None:
            return time.monotonic() - self._start + seconds < self._time_budget
        if cheap:  # one linear-time attempt often saves several bits of width
            return True
        if elimination.width > 1.5 * HOPELESS_WIDTH:
            return False
        solving = states * self._state_seconds
        # Hours of solving will be refused, and that should not take long.
        allowed = max(min(solving, _USUAL_SECONDS), solving / 20 if solving < 3e4 else 0)
        return self.seconds + seconds < min(allowed, self._most_seconds)

    def _consider(self, order: Array) -> None:
        ahead = 0.0 if self._best is None else min(self._leader[0] * self._state_seconds, 1.0)
        elimination = self._core.eliminate(order, ahead)
        # The widest table counts again, since it sets the least memory.
        bits = np.minimum(elimination.counts, 900)
        states = float(np.exp2(bits).sum() + 8 * np.exp2(bits.max()))
        if self._best is None or states < self._leader[0]:
            self._best = states, order, elimination

    def _redo_top(self, settled_width: int, seed: int) -> Attempt | None:
        """Keep the narrow subtrees of the best order, and decompose what they hang from."""
        if not self._pays(0):
            return None
        _, order, elimination = self._leader
        parents, unsettled = elimination.parents.tolist(), elimination.counts > settled_width
        for rank, parent in enumerate(parents):
            if parent != NO_PARENT and unsettled[rank]:
                unsettled[parent] = True
        top = order[unsettled]
        if not len(top):
            return None
        kept = set(top.tolist())
        torso = {vertex: self._adjacency[vertex] & kept for vertex in top.tolist()}
        starts, members = elimination.separators
        for rank in np.flatnonzero(~unsettled & unsettled[elimination.parents]).tolist():
            separator = order[members[starts[rank] : starts[rank + 1]]].tolist()
            for one, other in combinations(separator, 2):
                torso[one].add(other)
                torso[other].add(one)
        attempt = heuristics.portfolio(Skeleton.from_adjacency(torso), seed)
        if attempt is None:
            return None
        run = attempt.run
        return Attempt(attempt.seconds, lambda: np.concatenate([order[~unsettled], top[run()]]))
