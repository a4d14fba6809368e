"""Small compiled routines that the kernel is built from."""

from typing import Any

import numpy as np
from llvmlite import ir
from numba import extending, njit, types, uint64

from sim.engines.queues import SCAN

Array = Any  # Numba checks these types itself
intrinsic: Any = extending.intrinsic  # its stubs know nothing of the typing context
wide: Any = np.int64  # a cast whose result mixes with plain ints
u = uint64  # an unsigned index skips Numba's test for negative ones

# For functions that allocate nothing, which spares them counting references to their arrays.
_LEAN: dict[str, Any] = {"_nrt": False, "error_model": "numpy", "forceinline": True}
lean = njit(cache=True, nogil=True, **_LEAN)


@intrinsic
def prefetch(_: Any, array: Any, index: Any) -> Any:
    """Starts loading array[index], which may lie past the end: a prefetch never faults."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        byte, word = ir.IntType(8).as_pointer(), ir.IntType(32)
        shape = ir.FunctionType(ir.VoidType(), [byte, word, word, word])
        declared = builder.module.declare_intrinsic("llvm.prefetch", fnty=shape)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), byte)
        builder.call(declared, [address, word(0), word(3), word(1)])  # to read, to keep, as data
        return context.get_dummy_value()

    return types.void(array, types.int64), build


@intrinsic
def count_below(_: Any, words: Any, index: Any, limit: Any) -> Any:
    """How many of the SCAN 32-bit words from `index` on are below `limit`, without a branch."""

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
        vector = ir.VectorType(ir.IntType(32), SCAN)
        address = builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())
        limits = ir.Constant(vector, None)
        for lane in range(SCAN):
            limits = builder.insert_element(limits, arguments[2], ir.IntType(32)(lane))
        below = builder.icmp_unsigned("<", builder.load(address, align=4), limits)
        return builder.zext(builder.ctpop(builder.bitcast(below, ir.IntType(SCAN))), ir.IntType(64))

    return types.int64(words, types.int64, types.uint32), build


@lean
def partition(keys: Array, low: int, high: int, limit: Any) -> int:
    """Moves the keys below `limit` to the front of the stretch, and returns where they end."""
    for i in range(low, high):
        key = keys[u(i)]
        keys[u(i)] = keys[u(low)]
        keys[u(low)] = key
        low += key < limit
    return low


@lean
def select(keys: Array, count: int, rank: int) -> int:
    """The key that `rank` of the first `count` keys are below. Keys are distinct."""
    low, high = 0, count
    while high - low > 1:
        a, b, c = keys[low], keys[(low + high) // 2], keys[high - 1]
        pivot = max(min(a, b), min(max(a, b), c)) if high - low > 2 else max(a, b)
        middle = partition(keys, low, high, pivot)
        if middle == rank:
            return pivot
        if middle < rank:
            low = middle
        else:
            high = middle
    return keys[low]


@njit(cache=True, nogil=True)
def departures(pattern_start: Array, first: Array, departure: Array, after: int) -> Array:
    """Those later than `after` in time order, as rows of trip, call, position and time.

    The counting sort is stable and trips are in order of id, which gives rule 5's ties.
    """
    latest = after
    for trip in range(len(first) - 1):
        latest = max(latest, departure[first[trip + 1] - 2])
    slot = np.zeros(latest - after + 2, np.int32)
    for trip in range(len(first) - 1):
        for call in range(first[trip + 1] - 2, first[trip] - 1, -1):
            if departure[u(call)] <= after:
                break
            slot[u(departure[u(call)] - after + 1)] += 1
    total = 0
    for i in range(len(slot)):
        total += slot[i]
        slot[i] = total
    order = np.empty((total, 4), np.int32)
    for trip in range(len(first) - 1):
        if departure[first[trip + 1] - 2] > after:
            for call in range(first[trip], first[trip + 1] - 1):
                second = departure[u(call)] - after
                if second > 0:
                    row = u(slot[u(second)])
                    order[row, 0], order[row, 1] = trip, call
                    order[row, 2] = pattern_start[trip] + call - first[trip]
                    order[row, 3] = second + after
                    slot[u(second)] += 1
    return order
