"""Random numbers for compiled loops, which depend only on a key and a sample's number.

So any batch of samples can be drawn anywhere, in any order.
"""

import numpy as np

from mainshock.core.compiled import kernel

STEP = np.uint64(0x9E3779B97F4A7C15)
"""What a state grows by before each draw."""


def stream_key(generator: np.random.Generator) -> np.uint64:
    return np.uint64(generator.integers(2**64, dtype=np.uint64))


@kernel
def mix(state: np.uint64) -> np.uint64:
    """The output function of SplitMix64 (Steele, Lea and Flood 2014)."""
    state = (state ^ (state >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    state = (state ^ (state >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return state ^ (state >> np.uint64(31))


@kernel
def first_state(key: np.uint64, sample: int) -> np.uint64:
    return mix(key + np.uint64(sample) * STEP)


@kernel
def uniform(state: np.uint64) -> float:
    """From 0 up to 1."""
    return float(np.int64(mix(state) >> np.uint64(12))) * 2.0**-52
