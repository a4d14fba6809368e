"""Small compiled routines that the kernel is built from."""

from typing import Any

from llvmlite import ir
from numba import extending, types

from sim.common.compiling import Array, compiled, inlined, unsigned
from sim.engines.compiled.queues import SCAN, TIME_SHIFT

intrinsic: Any = extending.intrinsic  # its stubs know nothing of the typing context
_WORD, _LONG = ir.IntType(32), ir.IntType(64)
_BLOCK = ir.VectorType(_WORD, SCAN)


def _block(context: Any, builder: Any, kind: Any, array: Any, index: Any) -> Any:
    data = context.make_array(kind)(context, builder, array).data
    return builder.load(builder.bitcast(builder.gep(data, [index]), _BLOCK.as_pointer()), align=4)


def _repeated(builder: Any, value: Any) -> Any:
    first = builder.insert_element(ir.Constant(_BLOCK, None), value, _WORD(0))
    return builder.shuffle_vector(first, first, ir.Constant(_BLOCK, None))


@intrinsic
def reaching(_: Any, came: Any, words: Any, index: Any, since: Any, until: Any) -> Any:
    """Of SCAN changers: a bit for each who comes from `since` up to `until`, and the next time."""
    answer = types.UniTuple(types.int64, 2)

    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        arrival = _block(context, builder, came, arguments[0], arguments[2])
        word = _block(context, builder, words, arguments[1], arguments[2])
        reach = builder.add(arrival, builder.lshr(word, ir.Constant(_BLOCK, [TIME_SHIFT] * SCAN)))
        limits = (_repeated(builder, time) for time in arguments[3:])
        early, come = (builder.icmp_unsigned("<", reach, limit) for limit in limits)
        found = builder.bitcast(builder.xor(early, come), ir.IntType(SCAN))
        least = builder.module.declare_intrinsic(
            f"llvm.vector.reduce.umin.v{SCAN}i32", fnty=ir.FunctionType(_WORD, [_BLOCK])
        )
        later = builder.call(least, [builder.select(come, ir.Constant(_BLOCK, [-1] * SCAN), reach)])
        return context.make_tuple(builder, answer, [builder.zext(n, _LONG) for n in (found, later)])

    return answer(came, words, types.int64, types.uint32, types.uint32), build


@intrinsic
def lowest_bit(_: Any, bits: Any) -> Any:
    def build(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], ir.IntType(1)(0))

    return types.int64(types.int64), build


@inlined
def _partition(keys: Array, low: int, high: int, limit: Any) -> int:
    """Moves the keys below `limit` to the front of the stretch, and returns where they end."""
    for i in range(low, high):
        key = keys[unsigned(i)]
        keys[unsigned(i)] = keys[unsigned(low)]
        keys[unsigned(low)] = key
        low += key < limit
    return low


@compiled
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
