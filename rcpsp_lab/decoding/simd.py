"""Vector instructions for kernels, in generic LLVM types that are lowered for any CPU.

Each takes a C-contiguous array and an offset into its flat data.
"""

from typing import Any

from llvmlite import ir
from numba import types
from numba.core import cgutils
from numba.extending import intrinsic

LANES = 64  # one bit of a mask for each
SHORT = 16  # a narrow store overlaps fewer of the loads that follow it
FEW = 8  # floats


def _window(context: Any, builder: Any, signature: Any, args: Any, lanes: int) -> Any:
    """A pointer to `lanes` elements of the array in args[0], from the offset in args[1]."""
    array = context.make_array(signature.args[0])(context, builder, args[0])
    offset = context.cast(builder, args[1], signature.args[1], types.intp)
    if context.enable_boundscheck:
        for index in (offset, builder.add(offset, offset.type(lanes - 1))):
            cgutils.do_boundscheck(context, builder, index, array.nitems)
    vector = ir.VectorType(context.get_data_type(signature.args[0].dtype), lanes)
    return builder.bitcast(builder.gep(array.data, [offset]), vector.as_pointer())


def _repeat(context: Any, builder: Any, signature: Any, args: Any, index: int, lanes: int) -> Any:
    """args[index] in every lane, in the type of the array's elements."""
    value = context.cast(builder, args[index], signature.args[index], signature.args[0].dtype)
    empty = ir.VectorType(value.type, lanes)(ir.Undefined)
    first = builder.insert_element(empty, value, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), lanes)(None))


@intrinsic
def at_most(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """Bit i is set where array[offset + i] <= value."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        window = builder.load(_window(context, builder, signature, args, LANES), align=1)
        test = builder.icmp_signed if array.dtype.signed else builder.icmp_unsigned
        holds = test("<=", window, _repeat(context, builder, signature, args, 2, LANES))
        return builder.bitcast(holds, ir.IntType(LANES))

    return types.uint64(array, offset, value), emit


@intrinsic
def at_least(typing: Any, array: Any, offsets: Any, values: Any) -> Any:
    """Bit i is set where unsigned array[offset + i] >= value, for each pair from two tuples.

    Shortfalls are ORed and compared once, since comparisons would each wait for the last.
    """

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        one, short = types.void(array, offsets.dtype, values.dtype), None
        for pair in zip(*(cgutils.unpack_tuple(builder, each) for each in args[1:]), strict=True):
            window = builder.load(_window(context, builder, one, (args[0], *pair), LANES), align=1)
            difference = cgutils.get_or_insert_function(
                builder.module,
                ir.FunctionType(window.type, [window.type] * 2),
                f"llvm.usub.sat.v{LANES}i{array.dtype.bitwidth}",
            )
            value = _repeat(context, builder, one, (args[0], *pair), 2, LANES)
            shortfall = builder.call(difference, [value, window])
            short = builder.or_(short, shortfall) if short else shortfall
        enough = builder.icmp_unsigned("==", short, window.type(None))
        return builder.bitcast(enough, ir.IntType(LANES))

    return types.uint64(array, offsets, values), emit


@intrinsic
def subtract(typing: Any, array: Any, offset: Any, value: Any, count: Any) -> Any:
    """array[offset + i] -= value, for each i below both `count` and SHORT."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        pointer = _window(context, builder, signature, args, SHORT)
        amount, length = (_repeat(context, builder, signature, args, i, SHORT) for i in (2, 3))
        inside = builder.icmp_unsigned("<", length.type(list(range(SHORT))), length)
        taken = builder.select(inside, amount, amount.type(None))
        builder.store(builder.sub(builder.load(pointer, align=1), taken), pointer, align=1)
        return context.get_dummy_value()

    return types.void(array, offset, value, count), emit


@intrinsic
def least_above(typing: Any, array: Any, offset: Any, value: Any) -> Any:
    """The least of 64 signed elements that is above `value`, or the largest of their type."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        window = builder.load(_window(context, builder, signature, args, LANES), align=1)
        floor = _repeat(context, builder, signature, args, 2, LANES)
        largest = window.type([array.dtype.maxval] * LANES)
        above = builder.select(builder.icmp_signed(">", window, floor), window, largest)
        minimum = cgutils.get_or_insert_function(
            builder.module,
            ir.FunctionType(window.type.element, [window.type]),
            f"llvm.vector.reduce.smin.v{LANES}i{array.dtype.bitwidth}",
        )
        return builder.call(minimum, [above])

    return array.dtype(array, offset, value), emit


def _arithmetic(instruction: str) -> Any:
    """array[out + i] = array[a + i] combined with array[b + i], for a FEW i from `first` on."""

    def combine(typing: Any, array: Any, offsets: Any, first: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            one = types.void(array, types.int64)
            out, a, b = (
                _window(context, builder, one, (args[0], builder.add(offset, args[2])), FEW)
                for offset in cgutils.unpack_tuple(builder, args[1])
            )
            operands = builder.load(a, align=1), builder.load(b, align=1)
            builder.store(getattr(builder, instruction)(*operands), out, align=1)
            return context.get_dummy_value()

        return types.void(array, offsets, types.int64), emit

    return intrinsic(combine)


sums, differences, products = map(_arithmetic, ("fadd", "fsub", "fmul"))


def _zero_count(instruction: str) -> Any:
    def count(typing: Any, bits: Any) -> Any:
        def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
            return getattr(builder, instruction)(args[0], ir.IntType(1)(0))

        return types.int64(types.uint64), emit

    return intrinsic(count)


trailing_zeros = _zero_count("cttz")
leading_zeros = _zero_count("ctlz")


@intrinsic
def unlikely(typing: Any, condition: Any) -> Any:
    """The condition, with a hint that keeps its branch from taking the common path's registers."""

    def emit(context: Any, builder: Any, signature: Any, args: Any) -> Any:
        bit = ir.IntType(1)
        expect = ir.FunctionType(bit, [bit, bit])
        hint = cgutils.get_or_insert_function(builder.module, expect, "llvm.expect.i1")
        return builder.call(hint, [args[0], bit(0)])

    return types.boolean(types.boolean), emit
