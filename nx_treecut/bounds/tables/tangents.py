"""Rule out all better ratios at once, in exact numbers and without a size axis.

A ratio's divisor is concave in the size, so it lies below each of its tangents. A cut that beats
the ratio r therefore has ``cost - r * tangent(size) < 0``, and the least of that is a plain
cheapest cut. This is Dinkelbach's test. Unlike a bound that rounds, it also rules out ties.
"""

from dataclasses import replace

import numpy as np

from nx_treecut.bounds.tables.trial import Part, try_tables
from nx_treecut.dp.goals import NO_SIZE, BestCut, Goal
from nx_treecut.dp.ratio import Ratio, cheapest_cut
from nx_treecut.presolve.exact import Exact
from nx_treecut.runtime.monitor import Monitor


def is_ruled_out(part: Part, goal: Goal, memory: int, work: float, monitor: Monitor) -> bool:
    """Whether a tangent shows that none of the part's cuts improves the goal."""
    if not (isinstance(goal, BestCut) and isinstance(goal.ranking, Ratio)):
        return False
    if goal.incumbent is None or part.wanted.peak is None:
        return False
    exact, (entry, cost) = Exact(part.instance), goal.incumbent
    instance = exact.instance
    cost = exact.cutoff(cost) + (not part.instance.is_exact)  # a float's was rounded down
    for factor, slope, limit in goal.ranking.tangents(entry, cost, part.wanted.mirror):
        side_costs = instance.side_costs * factor
        side_costs[:, 1] -= instance.sizes.astype(object) * slope
        tilted = replace(
            instance,
            edge_costs=instance.edge_costs * factor,
            side_costs=side_costs,
            sizes=np.zeros(len(instance), np.int64),
            base_cost=instance.base_cost * factor - instance.base_size * slope,
            base_size=0,
        )
        below_limit = cheapest_cut().knowing((NO_SIZE.lows, np.array([limit], object)))
        has_finished, cut = try_tables(
            part._replace(instance=tilted, wanted=NO_SIZE), below_limit, memory, work, monitor
        )
        if has_finished and cut is None:
            return True
    return False
