"""A tree node under the flow bound: prune it, fix it down to a band, or choose its next pin."""

from dataclasses import dataclass, field, replace

import numpy as np

from nx_treecut.bounds.flows import hull
from nx_treecut.bounds.flows.bands import solve_band
from nx_treecut.bounds.flows.hull import Chord
from nx_treecut.bounds.flows.network import FlowNetwork, Line, Point
from nx_treecut.bounds.flows.region import FlowSubproblem, Region
from nx_treecut.dp.goals import Cutoffs
from nx_treecut.dp.instance import FREE, Instance, all_free, obeys
from nx_treecut.runtime.numbers import Array, total
from nx_treecut.search.findings import Findings
from nx_treecut.search.method import Aids
from nx_treecut.search.question import Question

_MOST_FLOWS = 24  # for one node
# A node is *close* if its hull is within this many typical degrees of the cutoff, and either
# a known cut has nearly the open size, or the two around that size differ in few vertices.
CLOSE_DEGREES = 0.5
_NEAR_SHARE, _DISPUTED_SHARE, _FEW_DISPUTED = 0.005, 0.15, 20
# After so many close nodes in a row the tables are tried, for the time of so many flows. That
# time doubles with each further one, as the work of branching does, up to the last figure.
CLOSE_NODES, _TABLE_FLOWS, _LONGEST_TABLES = 2, 20, 60.0
_CORRIDOR_TABLE_FLOWS = 60
_CREDIT_SHARE = 0.6  # of a typical edge, which the credit for one class is expected to bring
_REPAIR_SHARE = 0.15  # a cut that misses the open size by more is not worth moving there


@dataclass(frozen=True)
class FlowNodeFactory:
    question: Question
    aids: Aids

    def open(self, subproblem: FlowSubproblem, findings: Findings) -> "FlowNode":
        region = Region(self.question, self.aids, findings, subproblem)
        instance = region.network.instance
        # If two pins of one group disagree, no cut that matters obeys both, and either will do.
        pins = all_free(len(instance))
        pins[region.group_of[subproblem.vertices]] = subproblem.sides
        least, most = (_point(instance, sides) for sides in _extremes(instance, pins))
        return FlowNode(
            region=region,
            network=region.network,
            subproblem=subproblem,
            pins=pins,
            least=least,
            most=most,
            points=[],
            cutoffs=region.cutoffs,
            all_cutoffs=region.cutoffs,
            is_thorough=not subproblem.uncut.size,
        )


@dataclass(kw_only=True)
class FlowNode:
    region: Region
    network: FlowNetwork  # the region's, unless this is a trial of credit
    subproblem: FlowSubproblem
    pins: Array  # of the region's vertices
    # Its known cuts: the smallest, the largest, and those that flows found.
    least: Point
    most: Point
    points: list[Point]
    cutoffs: Cutoffs  # the sizes that are still open
    all_cutoffs: Cutoffs  # the region's, when those were narrowed from them
    is_thorough: bool = False  # whether to find its true bound, even where that cannot prune
    rejected: Point | None = None  # a cut that would improve the goal, but is in pieces
    _lines: list[Line] = field(default_factory=list)
    _latest: Point | None = None  # the cut on the last line
    _chord: Chord = field(init=False)  # over the open size that is the hardest to close

    def close(self) -> bool:
        return self._is_pruned() or self._is_solved_by_tables()

    def _is_pruned(self) -> bool:
        self.region.monitor.work += self.network.node_work
        if self._is_broken() or self._is_whole():
            return True
        if self._has_rejected_cut():
            return False
        for point in (self.least, self.most):
            self._consider(point)
        if self._narrow(thorough=False):
            return True
        if self._has_rejected_cut():
            return self._is_pruned_by_fixing()
        closeness = self.subproblem.closeness + 1 if self._is_close() else 0
        self.subproblem = replace(self.subproblem, closeness=closeness)
        if self.is_thorough or closeness >= CLOSE_NODES:
            if self._narrow(thorough=True):
                return True
            self._note_bound()
            if not self._is_close():
                self.subproblem = replace(self.subproblem, closeness=0)
        self._repair()
        if self._is_pruned_by_credit():
            return True
        # A new incumbent may have lowered the cutoffs.
        return self.all_cutoffs is not self.region.cutoffs and self._narrow(thorough=False)

    def _is_pruned_by_fixing(self) -> bool:
        """A cheap cut is in pieces. What all cheap cuts have in common may part a side already."""
        if self._latest is not None and self.all_cutoffs is self.region.cutoffs:
            slack = hull.slack(self.cutoffs, self._lines[-1])
            self._pin(self.network.fixed(self.pins, self._lines[-1], self._latest, slack))
        if self._is_broken() or self._is_whole():
            return True
        if self._has_rejected_cut():
            return False
        self._lines, self._latest = [], None
        return self._is_pruned()

    def _is_solved_by_tables(self) -> bool:
        region, extra = self.region, self.subproblem.closeness - CLOSE_NODES
        if self.subproblem.is_corridor:
            self.subproblem = replace(self.subproblem, is_corridor=False)
            work = _CORRIDOR_TABLE_FLOWS * self.network.flow_work
            if solve_band(region, self.pins[region.group_of], work)[0]:
                return True
        if (
            extra < 0
            or self.rejected is not None
            or self.all_cutoffs is not region.cutoffs
            or self._latest is None
        ):
            return False
        slack = hull.slack(self.cutoffs, self._lines[-1])
        if slack >= self._close_gap():
            return False
        pins = self.network.fixed(self.pins, self._lines[-1], self._latest, slack)
        work = _TABLE_FLOWS * self.network.flow_work * 2.0 ** min(extra, 30)
        is_closed, rejected = solve_band(region, pins[region.group_of], min(work, _LONGEST_TABLES))
        if is_closed or not region.question.needs_checks:
            return is_closed
        # No bound removes a cut that only seems good, so the next pins must be in the band.
        self._pin(pins)
        if rejected and region.question.is_in_pieces(rejected.sides):
            sides = rejected.sides[region.members]
            self.rejected = _point(self.network.instance, sides)
        return self._is_whole()

    def branch(self) -> list["FlowNode"]:
        region, vertex = self.region, self._next_pin()
        guide = self.rejected or self._chord.nearer
        children = self.subproblem.children(region.members[vertex], region.question.is_symmetric)
        nodes = [self._child(child, vertex, int(child.sides[-1])) for child in children]
        # The child that keeps the nearer cut is the likelier to hold a better one.
        return nodes if guide.sides[vertex] else nodes[::-1]

    def _is_broken(self) -> bool:
        """Whether the pins part a side that must be connected. If not, it pins what they imply."""
        if (connectivity := self.region.connectivity) is None:
            return False
        self.region.monitor.work += connectivity.implying_work
        if (pins := connectivity.implied(self.pins, self.rejected is not None)) is None:
            return True
        if (pins != self.pins).any():
            self._pin(pins)
        return False

    def _has_rejected_cut(self) -> bool:
        """While a cheap cut in pieces obeys the pins, no flow can prune the node."""
        point = self.rejected
        if point and not (
            obeys(point.sides, self.pins) and hull.could_improve(self.region.cutoffs, point)
        ):
            self.rejected = None
        return self.rejected is not None

    def _is_whole(self) -> bool:
        """Whether every vertex is pinned. That one cut is then offered."""
        if (self.pins == FREE).any():
            return False
        self.region.offer(self.pins)
        return True

    def _pin(self, pins: Array) -> None:
        """Take on more pins, which all the cuts that matter obey."""
        instance, self.pins = self.network.instance, pins
        self.least, self.most = (_point(instance, sides) for sides in _extremes(instance, pins))
        self.points = [point for point in self.points if obeys(point.sides, pins)]

    def _narrow(self, thorough: bool) -> bool:
        """Run flows while they may close all sizes. Returns whether they did.

        If `thorough`, it goes on to the best line at the hardest size, even if that is too low.
        """
        network = self.network
        for flows_left in range(_MOST_FLOWS, -1, -1):
            if self.all_cutoffs is not self.region.cutoffs:
                self.cutoffs = self.all_cutoffs = self.region.cutoffs
                for line in self._lines:
                    self.cutoffs = hull.left_open(self.cutoffs, line)
            self.cutoffs = hull.between(self.cutoffs, self.least.size, self.most.size)
            if not len(self.cutoffs.lows):
                return True
            self.points = hull.lower_hull([self.least, self.most, *self.points])
            self._chord, easiest = hull.extreme_chords(self.points, self.cutoffs)
            if not flows_left or (self._chord.gap >= 0 and not thorough) or self.rejected:
                break
            # Each size that is closed leaves less slack, and so a narrower band.
            takes_easiest = thorough and easiest.gap < 0 and 2 * flows_left > _MOST_FLOWS
            tried = [line.multiplier for line in self._lines]
            multiplier = network.allowed_multiplier(easiest.slope)
            if not takes_easiest or multiplier in tried:
                multiplier = network.allowed_multiplier(self._chord.slope)
            if multiplier in tried[-1:]:
                break  # the chord is on the true hull
            self._relax(multiplier)
        return False

    def _is_pruned_by_credit(self) -> bool:
        """Try again with credit for the earlier classes that the chord's nearer end misses.

        That lifts this cut but lowers others, so it is only tried where it may close the gap, and
        children do not inherit it.
        """
        if not self.region.credit_tries or (earlier := self.region.earlier) is None:
            return False
        missed = earlier.missed_by(self._chord.nearer.sides)
        if not 0 <= self._chord.gap < _CREDIT_SHARE * self.network.typical_cost * len(missed):
            return False
        instance = earlier.credited(missed, self.region.highest + 1)
        least, most, *points = (
            _point(instance, point.sides) for point in (self.least, self.most, *self.points)
        )
        network = FlowNetwork(instance, self.region.monitor, like=self.network)
        credited = replace(self, network=network, least=least, most=most, points=points, _lines=[])
        is_pruned = credited._narrow(thorough=self.subproblem.closeness >= CLOSE_NODES)
        self.region.credit_tries += 1 if is_pruned else -1
        return is_pruned

    def _relax(self, multiplier: int) -> None:
        enough = hull.slack(self.cutoffs, Line(0, multiplier)) + 1
        line, self._latest = self.network.relax(self.pins, multiplier, enough)
        self._lines.append(line)
        self.cutoffs = hull.left_open(self.cutoffs, line)
        if self._latest is not None:
            self.points.append(self._latest)
            self._consider(self._latest)

    def _consider(self, point: Point) -> None:
        if hull.could_improve(self.region.cutoffs, point):
            self.region.offer(point.sides)
            connectivity = self.region.connectivity
            if connectivity is not None and not connectivity.holds(point.sides):
                self.rejected = min(self.rejected or point, point, key=lambda each: each.cost)

    def _repair(self) -> None:
        """Move the chord's nearer end to the open size, if it is new and not far off."""
        size, point = self._chord.size, self._chord.nearer
        instance = self.network.instance
        surplus = (instance.size_spread - instance.total_size) // 2  # what is negative
        reach = _REPAIR_SHARE * (min(size, instance.total_size - size) + surplus)
        is_new = point is self._latest or (self.is_thorough and bool(self._lines))
        is_near = 0 < abs(point.size - size) <= reach or self.is_thorough
        if is_new and is_near and hull.could_improve(self.cutoffs, point._replace(size=size)):
            self.region.repair(point.sides, size)

    def _is_close(self) -> bool:
        chord, whole = self._chord, self.network.instance.size_spread
        if chord.gap >= self._close_gap():
            return False
        return abs(chord.nearer.size - chord.size) <= _NEAR_SHARE * whole or self._is_short(chord)

    def _is_short(self, chord: Chord) -> bool:
        left, right, vertices = chord.left, chord.right, self.network.core.vertices
        disputed = np.count_nonzero(left.sides[vertices] != right.sides[vertices])
        return int(disputed) <= max(_DISPUTED_SHARE * len(vertices), _FEW_DISPUTED)

    def _close_gap(self) -> float:
        return CLOSE_DEGREES * self.network.typical_degree

    def _note_bound(self) -> None:
        if self._lines:
            heights = np.max([hull.least_heights(self.cutoffs, line) for line in self._lines], 0)
            least = self.region.rounding.true_cost(max(int(heights.min()), 0))
            self.subproblem = replace(
                self.subproblem, least_cost=max(self.subproblem.least_cost, least)
            )

    def _next_pin(self) -> int:
        """A vertex on which the ends of the chord disagree, or one beside a stray piece."""
        connectivity = self.region.connectivity
        if connectivity is not None and self.rejected is not None:
            choices = np.zeros(len(self.pins), bool)
            choices[connectivity.suspects(self.rejected.sides, self.pins)] = True
        else:
            choices = (self._chord.left.sides != self._chord.right.sides) & (self.pins == FREE)
        is_pinned = self.pins != FREE
        return self.network.best_pin(choices if choices.any() else ~is_pinned, is_pinned)

    def _child(self, subproblem: FlowSubproblem, vertex: int, side: int) -> "FlowNode":
        network, pins = self.network, self.pins.copy()
        pins[vertex] = side
        size, cost = int(network.instance.sizes[vertex]), int(network.moving_costs[vertex, side])

        def moved(point: Point) -> Point:
            if point.sides[vertex] == side:
                return point
            sides = point.sides.copy()
            sides[vertex] = side
            return Point(point.size + (size if side else -size), point.cost + cost, sides)

        least, most = moved(self.least), moved(self.most)
        points = [point for point in self.points if point.sides[vertex] == side]
        return replace(
            self,
            subproblem=subproblem,
            pins=pins,
            least=least,
            most=most,
            points=points,
            # Without any pin the bound is 0, so the first pin takes over the search for it.
            is_thorough=self.is_thorough and not len(self.subproblem.vertices),
            _lines=[],
            _latest=None,
        )


def _point(instance: Instance, sides: Array) -> Point:
    return Point(total(instance.sizes * sides), instance.cost(sides), sides)


def _extremes(instance: Instance, pins: Array) -> tuple[Array, Array]:
    """The smallest S that obeys the pins, and the largest."""
    is_free, is_negative = pins == FREE, instance.sizes < 0
    return np.where(is_free, is_negative, pins), np.where(is_free, ~is_negative, pins)
