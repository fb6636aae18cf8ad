"""Hand the *band*, the vertices that reduced-cost fixing leaves free, to the tables."""

import numpy as np

from nx_treecut.bounds.flows.region import Region
from nx_treecut.bounds.tables.tangents import is_ruled_out
from nx_treecut.bounds.tables.trial import Part, TableCut, is_rejected, quick_order, try_tables
from nx_treecut.dp import work_model
from nx_treecut.dp.goals import Wanted
from nx_treecut.dp.instance import FREE, Instance
from nx_treecut.dp.sizes.size_axis import SizeAxis, affordable_length, blurred_length
from nx_treecut.runtime.arrays import inverse
from nx_treecut.runtime.numbers import Array

_RATIO_FACTOR = 25  # ratios of fine sizes are compared as Python's integers, this much slower


def solve_band(region: Region, pins: Array, work: float) -> tuple[bool, TableCut | None]:
    """Whether the tables closed it within this work; and if not, any cut of theirs that failed."""
    question, findings, monitor = region.question, region.findings, region.monitor
    band = question.instance.pinned(pins)
    monitor.work += work_model.network_work(band)
    wanted, whole = _on_a_short_axis(region, band, work), question.wanted_of_subproblems
    # Rounded flows and blurred tables both take a ratio that ties for a better one.
    may_tie = whole.peak is not None and whole.positions is not None
    if wanted is None and not may_tie:
        return False, None
    given = None if question.order is None else np.argsort(inverse(question.order)[pins == FREE])
    if (order := quick_order(band, work, region.network.compiled, monitor, given)) is None:
        return False, None
    part, memory = Part(band, pins, order, wanted or whole), region.aids.memory
    if may_tie and is_ruled_out(part, findings.goal, memory, work, monitor):
        return True, None
    if wanted is None:
        return False, None
    has_finished, cut = try_tables(part, findings.goal, memory, work, monitor)
    if cut is None:
        return has_finished, None
    incumbents, has_failed = findings.goal.incumbents, is_rejected(cut, question, findings)
    if findings.goal.incumbents is not incumbents:
        region.refresh()
    return has_finished and not has_failed, cut if has_failed else None


def _on_a_short_axis(region: Region, band: Instance, work: float) -> Wanted | None:
    """The wanted sizes on an exact axis if `work` allows, else on a blurred one, else None."""
    wanted = region.question.wanted_of_subproblems
    if wanted.positions is None:
        return wanted
    each = work_model.POSITION_WORK * (1 if wanted.peak is None else _RATIO_FACTOR)
    longest = min(work / each, affordable_length(region.aids.memory, 0))
    if SizeAxis(np.abs(band.sizes)).length <= longest:
        return wanted._replace(positions=None)
    length = blurred_length(len(band))
    return wanted._replace(positions=length) if length * each <= work else None
