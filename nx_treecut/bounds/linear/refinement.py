"""Sharpen a bound that falls just short of its cutoff, past the precision of floats.

HiGHS tells weights apart to some seven digits. To see more, subtract what the large multipliers
explain, hold their rows as equations, and solve for the rest in a finer unit. This is the
iterative refinement of Gleixner, Steffy and Wolter. Each sum of multipliers is checked anew.
"""

from collections.abc import Callable, Iterator

import numpy as np

from nx_treecut.bounds.linear.program import LinearProgram, State
from nx_treecut.bounds.linear.rows import NO_ROWS, Bound, checked_bound
from nx_treecut.runtime.numbers import Array

_CLOSE_BITS = 13  # a gap that is this many bits below the unit may be HiGHS's error
_STEP_BITS = 24  # the unit shrinks by no more, as the duals' own errors would then be too large
# In the finer unit: a multiplier past the first holds its row, and a weight past the second is as
# good as infinite.
_HOLDING, _HEAVIEST = 1 << 12, 1 << 22
_SETUP_WORK, _COLUMN_WORK = 2e-3, 2e-6  # of one more program


def refinements(
    program: LinearProgram, ties: Array, bound: Bound, shares: Array, cutoff: Callable[[], int]
) -> Iterator[tuple[Bound, Array]]:
    """The program's last solution, and then finer ones for as long as the gap is that small.

    The weights are Python's integers. The cutoff may fall meanwhile, but not below a bound.
    """
    yield bound, shares
    weights, rows, unit, solved = program.weights, program.rows, program.unit, program
    while (gap := cutoff() - bound.weight + 1) < unit >> _CLOSE_BITS:
        program.monitor.work += _SETUP_WORK + _COLUMN_WORK * len(weights)
        unit = max(gap, unit >> _STEP_BITS)
        is_held = rows.is_equation | (bound.multipliers * rows.scales > _HOLDING * unit)
        kept = np.where(is_held, bound.multipliers, 0)
        rest = checked_bound(weights, ties, rows, kept).reduced
        basis, rest = solved.save().basis, np.clip(rest, -_HEAVIEST * unit, _HEAVIEST * unit)
        solved = LinearProgram(rest, unit, program.monitor, rows._replace(is_equation=is_held))
        solved.load(State(NO_ROWS, basis))
        correction, shares = solved.solve(ties)
        finer = checked_bound(weights, ties, rows, kept + correction.multipliers)
        if finer.weight < bound.weight:
            return
        yield (bound := finer), shares
