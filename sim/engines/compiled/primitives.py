"""Small compiled routines that the kernel is built from."""

import numpy as np

from sim.common.compiling import Array, inlined, signed, unsigned
from sim.engines.compiled.memory import NOBODY, SCAN, TIME_SHIFT

# The first 36 powers of two leave different remainders when divided by 37.
_EXPONENT = np.zeros(37, np.uint8)
_EXPONENT[[2**bit % 37 for bit in range(SCAN)]] = range(SCAN)


@inlined
def reaching(came: Array, words: Array, first: int, since: int, until: int) -> tuple[int, int]:
    """Of SCAN changers: a bit for each who comes from `since` up to `until`, and the next time.

    With 32-bit numbers and no branches, the compiler takes several changers at a time.
    """
    low, high = np.uint32(since), np.uint32(until)
    found, soonest = np.uint32(0), np.uint32(NOBODY)
    for nth in range(min(SCAN, len(came) - first)):
        i = unsigned(first + nth)
        reach = np.uint32(came[i] + (words[i] >> TIME_SHIFT))
        found = np.uint32(found | np.uint32((low <= reach) & (reach < high)) << np.uint32(nth & 31))
        soonest = min(soonest, np.uint32(signed(reach) - high))  # huge for those who came before
    return signed(found), min(until + signed(soonest), NOBODY)


@inlined
def lowest_bit(bits: int) -> int:
    return signed(_EXPONENT[unsigned(bits & -bits) % unsigned(37)])


@inlined
def _partition(keys: Array, low: int, high: int, limit: int) -> int:
    """Moves the keys below `limit` to the front of the stretch, and returns where they end."""
    for i in range(low, high):
        key = keys[unsigned(i)]
        keys[unsigned(i)] = keys[unsigned(low)]
        keys[unsigned(low)] = key
        low += key < limit
    return low


@inlined
def select(keys: Array, count: int, rank: int) -> int:
    """The key that `rank` of the first `count` keys are below. Keys are distinct."""
    low, high = 0, count
    while high - low > 1:
        a, b, c = keys[low], keys[(low + high) // 2], keys[high - 1]
        pivot = max(min(a, b), min(max(a, b), c)) if high - low > 2 else max(a, b)
        middle = _partition(keys, low, high, pivot)
        if middle == rank:
            return pivot
        if middle < rank:
            low = middle
        else:
            high = middle
    return keys[low]
