"""Prove a goal on one instance, by closing the gap between bounds and known cuts.

Each allowed size has a lower bound on its cost, and is *open* while a cut at that bound
would improve the goal. Relaxations raise all the bounds at once. A size pass finds every
cost within its slack exactly and shows every other to be higher. When no size is open,
what the goal holds is optimal.
"""

from fractions import Fraction
from functools import cached_property

import numpy as np

from nx_treecut.dp import costs
from nx_treecut.dp.elimination import Elimination
from nx_treecut.dp.goals import Goal, Wanted
from nx_treecut.dp.instance import Instance, reachable_sizes
from nx_treecut.dp.jit import worth_compiling
from nx_treecut.dp.monitor import Monitor, OverBudgetError
from nx_treecut.dp.numbers import FLOAT, Array, Cost, NumberType, integer_type, plain
from nx_treecut.dp.plan import JOIN, build_plan
from nx_treecut.dp.relaxation import Relaxation
from nx_treecut.dp.rows import bytes_per_row, list_rows
from nx_treecut.dp.schedule import Pass, SlackSchedule, chord
from nx_treecut.dp.size_pass import SizePass, size_windows

# Pruning gives way to one dense pass before it has cost this share of that pass.
PRUNING_SHARE = 0.7
# A dense pass that is predicted to be quicker than this is run at once.
QUICK_SECONDS = 3e-4
_MODEST_BYTES = 1 << 28  # above this, fresh memory costs about as much as recomputing
_MOST_RETREATS = 8
_PLANNING_SECONDS = 2e-3  # uncompiled, for each vertex: a rough price of a whole solve

Price = Fraction | float


def eliminate(instance: Instance) -> Elimination:
    n = len(instance)
    return Elimination(n, instance.tails, instance.heads, n * _PLANNING_SECONDS)


def table_room(memory: int, sized: bool) -> int:
    """Size passes read the tables again and again, but need room of their own."""
    return memory // 3 if sized else min(memory, _MODEST_BYTES)


class Search:
    def __init__(
        self, instance: Instance, elimination: Elimination, wanted: Wanted, memory: int
    ) -> None:
        self.instance, self.elimination, self._memory = instance, elimination, memory
        self.wanted = wanted
        self.plan = build_plan(instance, elimination)
        self.free = self._relaxation(Fraction(0))
        self.sides: Array | None = None  # of the goal's winner, if it was found here

        total = instance.total_size
        sizes = wanted.sizes - instance.base_size
        possible = np.flatnonzero((sizes >= 0) & (sizes <= total))
        possible = possible[reachable_sizes(instance.sizes)[sizes[possible]]]
        self._entries, sizes = wanted.entries[possible], sizes[possible]
        # A symmetric instance answers for a large size with the other side of a small one.
        self._swapped = instance.is_symmetric & (2 * sizes > total)
        self._sizes = np.where(self._swapped, total - sizes, sizes)
        self._bounds = np.full(len(sizes), -instance.cost_range, instance.edge_costs.dtype)

        self._relaxations: dict[Price, Relaxation] = {}
        self._schedules: dict[Relaxation, SlackSchedule] = {}
        self._points: dict[int, Cost] = {}  # the cheapest known cut of some sizes
        self._spent = 0.0
        self.peak_memory = 0

    def run(self, goal: Goal, monitor: Monitor, trace: bool) -> None:
        """Raises OverBudgetError if the memory is too little; the goal keeps what it found."""
        self.goal, self._monitor, self._trace = goal, monitor, trace
        if not len(self._entries):
            return
        if self.free.memory > self._memory:
            raise OverBudgetError(memory=self.free.memory)
        sized, seconds = self.instance.total_size > 0, self.free.uncompiled_seconds
        if sized:
            seconds += costs.uncompiled_size_pass_seconds(*self._dense_work())
        number = self.free.number
        self._compiled = number.is_native and worth_compiling((number, sized), seconds)
        if sized:
            self._relax(Fraction(0), self.free)
            while len(self._entries):
                self._advance()
        else:
            self._hold_tables(self.free)
            self.free.solve(self._compiled, monitor)
            if self._offer(np.arange(len(self._entries)), self.free.optimum) is not None and trace:
                self.sides = self.free.cheapest_cut(self._compiled, monitor)

    def release(self) -> None:
        for relaxation in (self.free, *self._schedules):
            relaxation.release()

    def least_memory(self) -> float:
        """Roughly what the search needs if pruning works well."""
        if not (self.instance.total_size and len(self._entries)):
            return self.free.memory
        number = self._dense_number
        rows = 3 * len(self.plan.vertex) * bytes_per_row(number)
        pruned = max(self.free.memory, rows + 8 * self.instance.total_size * number.bytes)
        return self.free.memory + min(pruned, self.dense_memory(keep_all=False))

    def dense_seconds(self) -> float:
        """The time of a size pass that prunes nothing."""
        if not (self.instance.total_size and len(self._entries)):
            return 0.0
        return costs.size_pass_seconds(*self._dense_work(), self._dense_number)

    def dense_memory(self, keep_all: bool) -> float:
        """The memory of that pass: with all its cells, or the least it can run in."""
        least, most = self._dense_windows()
        cells = self.free.states * (most - least + 1.0)
        kept = cells.sum() + 8 * (most - least + 1).max() if keep_all else 8 * cells.max()
        row_bytes = bytes_per_row(self._dense_number)
        return float(2 * (self.free.state_count + 1) * row_bytes + kept * self._dense_number.bytes)

    def _advance(self) -> None:
        """Do one relaxation or one size pass, for the most promising open size."""
        dense_seconds = self.dense_seconds()
        target = self.goal.most_promising(self._entries, self._with_base(self._bounds))
        size = self._sizes[[target]]
        best = max(self._schedules, key=lambda relaxation: relaxation.cost_at(size, 0)[0])
        expected = max(self._schedules[best].expected_seconds(), self.free.seconds)
        if (
            dense_seconds < QUICK_SECONDS or self._spent + expected > PRUNING_SHARE * dense_seconds
        ) and self.free.memory + self.dense_memory(keep_all=False) <= self._memory:
            self._pass(self.free, self.free.cost_range, target, dense_seconds, may_retreat=False)
        elif not self._try_price(int(size[0]), best):
            slack = min(self._schedules[best].propose(), best.cost_range)
            self._pass(best, slack, target, min(expected, dense_seconds), may_retreat=True)

    def _try_price(self, size: int, best: Relaxation) -> bool:
        """Relax at a new price if that may raise the bound at `size`."""
        slope, height = chord(self._points, size)
        bound = plain(best.cost_at(np.array([size]), 0)[0])
        if 2 * (height - Fraction(bound)) < self._typical_cost:
            return False
        price: Price = float(-slope) if not self.instance.is_exact else self._rounded(-slope)
        if price in self._relaxations:
            return False
        relaxation = self._relaxation(price)
        self._relaxations[price] = relaxation
        too_slow = self.free.number.is_native and not relaxation.number.is_native
        if too_slow or relaxation.memory > self._memory // 2:
            return False
        self._relax(price, relaxation)
        return True

    def _relaxation(self, price: Price) -> Relaxation:
        room = table_room(self._memory, self.instance.total_size > 0)
        return Relaxation(self.instance, self.plan, price, room, self.elimination.compiled)

    def _rounded(self, price: Fraction) -> Fraction:
        """Finer prices would widen the tables' number type for little gain."""
        mean_size = self.instance.total_size // len(self.instance)
        grid = 1 << (max(mean_size // self._typical_cost, 1) - 1).bit_length()
        return Fraction(round(price * grid), grid)

    def _relax(self, price: Price, relaxation: Relaxation) -> None:
        instance = self.instance
        self._hold_tables(relaxation)
        self._relaxations[price] = relaxation
        cuts = [relaxation.cheapest_cut(self._compiled, self._monitor)]
        if not price:
            cuts += [np.full(len(instance), side, np.int8) for side in (0, 1)]
        for sides in cuts:
            self._note_cut(sides)
        step = self._typical_cost * relaxation.scale
        self._schedules[relaxation] = SlackSchedule(step, instance.is_exact)
        self._tighten(relaxation.cost_at(self._sizes, -relaxation.rounding(0)))

    def _hold_tables(self, relaxation: Relaxation) -> None:
        """Only one relaxation has its tables at a time."""
        for other in self._schedules:
            if other is not relaxation:
                other.release()
        self.peak_memory = max(self.peak_memory, relaxation.memory)
        if not relaxation.is_at_hand:
            self._spent += relaxation.seconds
            self._monitor.admit(costs.on_threads(relaxation.seconds, self._monitor.threads))

    def _note_cut(self, sides: Array) -> None:
        instance = self.instance
        cost, size = instance.cost(sides), int(instance.sizes[sides == 1].sum())
        if instance.is_symmetric and 2 * size > instance.total_size:
            size, sides = instance.total_size - size, 1 - sides
        for point in {size, instance.total_size - size if instance.is_symmetric else size}:
            self._points[point] = min(cost, self._points.get(point, cost))
        # Float costs come from size passes alone, so that a cut always rounds the same way.
        if instance.is_exact:
            winner = self._offer(np.flatnonzero(self._sizes == size), cost)
            if winner is not None:
                self.sides = sides ^ self._swapped[winner]

    def _pass(
        self, relaxation: Relaxation, slack: Cost, target: int, seconds: float, may_retreat: bool
    ) -> None:
        """Run a size pass at `slack`, or at less if that proves too dear."""
        self._hold_tables(relaxation)
        self._monitor.admit(seconds)
        slack = self._enough_slack(relaxation, slack, target)
        schedule = self._schedules[relaxation]
        for retreats_left in range(_MOST_RETREATS, -1, -1):
            smaller = schedule.retreat(slack) if may_retreat and retreats_left else None
            try:
                most_rows = None if smaller is None else schedule.expected_rows_at_most()
                done = self._pass_at(relaxation, slack, most_rows)
            except OverBudgetError as error:
                if smaller is None or error.seconds:
                    raise
                slack = smaller
            else:
                schedule.passes.append(done)
                self._spent += done.seconds
                self._monitor.predicted_seconds += done.seconds - seconds
                return

    def _pass_at(self, relaxation: Relaxation, slack: Cost, most_rows: int | None) -> Pass:
        exact, monitor = self.instance.is_exact, self._monitor
        number = self._cell_number(relaxation, slack)
        memory, row_bytes = self._memory - relaxation.memory, bytes_per_row(number)
        affordable = memory * 3 // 4 // row_bytes
        label = f"size pass {1 + sum(len(s.passes) for s in self._schedules.values())}"
        rows = list_rows(
            relaxation,
            slack + 2 * relaxation.rounding(slack),
            number.storage(self._compiled),
            min(affordable, most_rows or affordable, int(relaxation.state_count) + 2),
            self._compiled,
            monitor,
        )
        if rows is None:
            raise OverBudgetError(memory=self._memory + 1)
        row_count = len(rows.state)
        monitor.stage(label, row_count)
        longest = self.dense_seconds() * (1 if self._compiled else 1000)
        size_pass = SizePass(
            relaxation,
            rows,
            slack + 1 if exact else np.inf,
            number,
            (int(self._sizes.min()), int(self._sizes.max())),
            memory - row_count * row_bytes,
            longest,
            self._compiled,
            monitor,
        )
        indices, found = self._settled(relaxation, slack, *size_pass.run())
        seconds = costs.size_pass_seconds(row_count, size_pass.updates, number)
        # Arrays that grow are allocated ahead, and copied.
        used = relaxation.memory + 5 * row_count * row_bytes + 2 * size_pass.memory
        self.peak_memory = max(self.peak_memory, used)
        # Trace before offering: the goal must never hold a winner that has no sides.
        trial = self.goal.knowing(self.goal.found)
        winner = trial.offer(self._entries[indices], self._with_base(found))
        if winner is not None and self._trace:
            index = indices[winner]
            self.sides = size_pass.trace(self._sizes[index]) ^ self._swapped[index]
        self.goal.found = trial.found
        unsettled = np.ones(len(self._entries), bool)
        unsettled[indices] = False
        self._keep(unsettled)
        self._tighten(self._bounds_after(relaxation, slack, self._sizes))
        return Pass(slack, row_count, seconds)

    def _settled(
        self, relaxation: Relaxation, slack: Cost, sizes: Array, cells: Array
    ) -> tuple[Array, Array]:
        """Which open sizes lie within the slack, and their costs."""
        places = self._sizes - (sizes[0] if len(sizes) else 0)
        indices = np.flatnonzero((places >= 0) & (places < len(sizes)))
        sizes, cells = self._sizes[indices], cells[places[indices]].astype(self._bounds.dtype)
        if self.instance.is_exact:
            return indices[cells <= slack], relaxation.cost_at(sizes, cells)[cells <= slack]
        within = cells <= relaxation.cost_at(sizes, slack + relaxation.rounding(slack))
        return indices[within], cells[within]

    def _bounds_after(self, relaxation: Relaxation, slack: Cost, sizes: Array) -> Array:
        """The least that a size can cost if a pass at `slack` does not settle it."""
        return relaxation.cost_at(sizes, slack + 1 if self.instance.is_exact else slack)

    def _enough_slack(self, relaxation: Relaxation, slack: Cost, target: int) -> Cost:
        """Lower `slack` as far as one pass would still close every size."""

        def closes(trial: Cost, indices: slice) -> bool:
            bounds = self._with_base(self._bounds_after(relaxation, trial, self._sizes[indices]))
            return not self.goal.could_improve(self._entries[indices], bounds).any()

        only_target = slice(target, target + 1)
        if not closes(slack, only_target):
            return slack
        passes = self._schedules[relaxation].passes
        low, high = passes[-1].slack if passes else -1 if self.instance.is_exact else 0, slack
        for _ in range(12):
            middle = (low + high) // 2 if self.instance.is_exact else (low + high) / 2
            if not low < middle < high:
                break
            low, high = (low, middle) if closes(middle, only_target) else (middle, high)
        return high if closes(high, slice(None)) else slack

    def _offer(self, indices: Array, cost: Cost) -> int | None:
        found = np.full(len(indices), cost, self._bounds.dtype)
        winner = self.goal.offer(self._entries[indices], self._with_base(found))
        return None if winner is None else int(indices[winner])

    def _tighten(self, bounds: Array) -> None:
        self._bounds = np.maximum(self._bounds, bounds)
        self._keep(self.goal.could_improve(self._entries, self._with_base(self._bounds)))

    def _keep(self, mask: Array) -> None:
        self._entries, self._sizes = self._entries[mask], self._sizes[mask]
        self._bounds, self._swapped = self._bounds[mask], self._swapped[mask]

    def _with_base(self, own_costs: Array) -> Array:
        return np.asarray(own_costs + self.instance.base_cost)

    @cached_property
    def _typical_cost(self) -> Cost:
        magnitudes = np.concatenate(self.instance.magnitudes)
        magnitudes = np.sort(magnitudes[magnitudes > 0])
        return plain(magnitudes[len(magnitudes) // 4]) if len(magnitudes) else 1

    def _cell_number(self, relaxation: Relaxation, slack: Cost) -> NumberType:
        if not relaxation.number.is_native:
            return relaxation.number
        # A live cell is added to one that is at most dead, which is slack + 1.
        return integer_type(2 * slack + 1) if self.instance.is_exact else FLOAT

    @cached_property
    def _dense_number(self) -> NumberType:
        return self._cell_number(self.free, self.free.cost_range)

    def _dense_windows(self) -> tuple[Array, Array]:
        window = int(self._sizes.min()), int(self._sizes.max())
        return size_windows(self.plan, *window, self.free.symmetric)

    def _dense_work(self) -> tuple[float, float]:
        """The rows and cell updates of a pass that prunes nothing."""
        least, most = self._dense_windows()
        lengths = most - least + 1.0
        first, second = lengths[self.plan.inputs].T
        pairs = np.minimum(first, second) * np.minimum(np.maximum(first, second), lengths)
        sides = np.where(self.plan.vertex == JOIN, 1, 2)
        return self.free.state_count, float((self.free.states * sides * (pairs + lengths)).sum())
