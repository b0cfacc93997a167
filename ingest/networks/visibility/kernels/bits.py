"""The processor's bit and vector instructions, for kernels that keep sets in 64-bit words.

They are written for LLVM, which picks the instructions that each processor has.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import intrinsic


def _count(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctpop(arguments[0])

    return types.int64(types.int64), emit


def _lowest(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.cttz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


def _leading(typing_context: Any, word: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.ctlz(arguments[0], context.get_constant(types.boolean, False))

    return types.int64(types.int64), emit


def _float_bits(typing_context: Any, number: Any) -> Any:
    word = types.int32 if number == types.float32 else types.int64

    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.bitcast(arguments[0], context.get_value_type(word))

    return word(number), emit


def _repeated(builder: Any, value: Any, times: int) -> Any:
    first = builder.insert_element(ir.VectorType(value.type, times)(ir.Undefined), value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, first, ir.VectorType(ir.IntType(32), times)([0] * times))


def _address(context: Any, builder: Any, signature: Any, arguments: Any, vector: Any) -> Any:
    """Where the first argument, an array, has the index that is the second."""
    data = context.make_array(signature.args[0])(context, builder, arguments[0]).data
    return builder.bitcast(builder.gep(data, [arguments[1]]), vector.as_pointer())


def _compare(typing_context: Any, samples: Any, start: Any, height: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        level = _repeated(builder, arguments[2], 32)
        place = _address(context, builder, signature, arguments, level.type)
        window = builder.load(place, align=samples.dtype.bitwidth // 8)
        compare = builder.fcmp_ordered if samples.dtype == types.float64 else builder.icmp_signed
        masks = [compare(sign, window, level) for sign in (">", "==")]
        words = [builder.zext(builder.bitcast(mask, ir.IntType(32)), ir.IntType(64)) for mask in masks]
        return context.make_tuple(builder, signature.return_type, words)

    return types.UniTuple(types.int64, 2)(samples, types.int64, samples.dtype), emit


def _write_eight(typing_context: Any, pairs: Any, start: Any, loop: Any, spans: Any) -> Any:
    def emit(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        loops = _repeated(builder, arguments[2], 8)
        steps = builder.zext(builder.bitcast(arguments[3], ir.VectorType(ir.IntType(8), 8)), loops.type)
        edges = builder.add(loops, builder.shl(steps, loops.type([32] * 8)))
        builder.store(edges, _address(context, builder, signature, arguments, loops.type), align=8)
        return context.get_dummy_value()

    return types.void(pairs, types.int64, types.int64, types.int64), emit


leading_zeros: Any = intrinsic(_leading)
count_bits: Any = intrinsic(_count)
lowest_bit: Any = intrinsic(_lowest)
float_bits: Any = intrinsic(_float_bits)
"""The integer that has the same bits as a float."""
compare_32: Any = intrinsic(_compare)
"""Two words with a bit for each of the 32 samples from `start`: is it above, and equal to, `height`?"""
write_eight: Any = intrinsic(_write_eight)
"""Write `loop + (span << 32)` to `pairs` from `start` on, for each of the eight bytes of `spans`."""
