"""Random numbers for kernels, which are the same on every machine."""

from functools import cache

import numpy as np

from nx_treecut.runtime.jit import helper
from nx_treecut.runtime.numbers import Array

STATE_BITS = 62
_MASK, _MULTIPLIER = (1 << STATE_BITS) - 1, 2862933555777941757
TOLERANCE_BITS = 12


@helper
def next_state(state: int) -> int:
    """A linear congruential generator. Only the high bits of its state are random."""
    return (state * _MULTIPLIER & _MASK) + 1 & _MASK


@cache
def tolerances() -> Array:
    """Draws from the exponential distribution, in random order.

    Metropolis's rule accepts a move whose cost is below the temperature times one of them.
    """
    count = 1 << TOLERANCE_BITS
    shares = (np.random.RandomState(0).permutation(count) + 0.5) / count
    # Rounding hides any difference between two machines' logarithms.
    return np.asarray(np.round(-np.log(shares) * 2**16) / 2**16)
