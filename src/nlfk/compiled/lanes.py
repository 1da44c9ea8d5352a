"""`Lanes`: eight doubles that a kernel treats as one number.

The node loops are too short for LLVM to vectorise reliably, so the vector is a type of its own.
LLVM maps it to AVX-512, AVX2 or NEON, whichever the machine has. The arithmetic operators work on
it, with plain numbers on either side; the other operations are defined here.
"""

import operator
from collections.abc import Callable
from typing import Any, cast

from llvmlite import ir
from numba import extending, types
from numba.core import cgutils
from numba.cpython.unsafe.numbers import trailing_zeros
from numba.extending import models, overload, register_model

WIDTH = 8
LANES = ("f8", (WIDTH,))  # as the field of a record

Lanes = Any  # in annotations
# Callers leave out the typing context, which the definitions below take first.
intrinsic: Callable[..., Any] = extending.intrinsic

_DOUBLES = ir.VectorType(ir.DoubleType(), WIDTH)
_INTEGERS = ir.VectorType(ir.IntType(64), WIDTH)
_INDEX = ir.IntType(32)


class _LanesType(types.Type):
    def __init__(self) -> None:
        super().__init__(name="Lanes")


_lanes = _LanesType()


@register_model(_LanesType)
class _LanesModel(models.PrimitiveModel):
    def __init__(self, manager: Any, numba_type: Any) -> None:
        super().__init__(manager, numba_type, _DOUBLES)


def _shuffle(builder: Any, vector: Any, order: list[int]) -> Any:
    return builder.shuffle_vector(vector, vector, ir.Constant(ir.VectorType(_INDEX, WIDTH), order))


def _as_vector(context: Any, builder: Any, value: Any, numba_type: Any) -> Any:
    if numba_type == _lanes:
        return value
    number = context.cast(builder, value, numba_type, types.float64)
    vector = builder.insert_element(ir.Constant(_DOUBLES, ir.Undefined), number, _INDEX(0))
    return _shuffle(builder, vector, [0] * WIDTH)


def _generator(instructions: Callable[..., Any]) -> Callable[..., Any]:
    """Code generation for a function of vectors, spreading any plain number over the lanes."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        typed = zip(arguments, signature.args, strict=True)
        return instructions(builder, *(_as_vector(context, builder, *pair) for pair in typed))

    return generate


def _unary(instructions: Callable[..., Any], result: Any = _lanes) -> Any:
    return intrinsic(lambda typing, value: (result(value), _generator(instructions)))


def _binary(instructions: Callable[..., Any]) -> Any:
    return intrinsic(lambda typing, left, right: (_lanes(left, right), _generator(instructions)))


def _define_operator(name: str, instruction: str) -> None:
    apply = _binary(lambda builder, a, b: getattr(builder, instruction)(a, b, flags=("contract",)))

    def choose_implementation(left: Any, right: Any) -> Any:
        return (lambda left, right: apply(left, right)) if _lanes in (left, right) else None

    for function in (getattr(operator, name), getattr(operator, f"i{name}")):
        overload(function, strict=False, jit_options=_INLINE)(choose_implementation)


_INLINE: Any = {"forceinline": True, "_nrt": False}
for _name, _instruction in {"add": "fadd", "sub": "fsub", "mul": "fmul", "truediv": "fdiv"}.items():
    _define_operator(_name, _instruction)

_negative = _unary(lambda builder, value: builder.fneg(value))


@overload(operator.neg, strict=False, jit_options=_INLINE)
def _negate(value: Any) -> Any:
    return (lambda value: _negative(value)) if value == _lanes else None


# On a NaN in the first argument, both return that NaN.
def _larger(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered(">", right, left), right, left)


def _smaller(builder: Any, left: Any, right: Any) -> Any:
    return builder.select(builder.fcmp_ordered("<", right, left), right, left)


def _reduction(combine: Callable[..., Any]) -> Any:
    def instructions(builder: Any, vector: Any) -> Any:
        for distance in (4, 2, 1):
            order = [index ^ distance for index in range(WIDTH)]
            vector = combine(builder, vector, _shuffle(builder, vector, order))
        return builder.extract_element(vector, _INDEX(0))

    return _unary(instructions, types.float64)


def _is_positive(builder: Any, vector: Any) -> Any:
    return builder.fcmp_ordered(">", vector, ir.Constant(_DOUBLES, None))


def _positive_bits(builder: Any, vector: Any) -> Any:
    bits = builder.bitcast(_is_positive(builder, vector), ir.IntType(WIDTH))
    return builder.zext(bits, ir.IntType(64))


def _add_to_bits(shift: int) -> Any:
    def instructions(builder: Any, value: Any, rounded: Any) -> Any:
        whole = builder.shl(builder.bitcast(rounded, _INTEGERS), _INTEGERS([shift] * WIDTH))
        return builder.bitcast(builder.add(builder.bitcast(value, _INTEGERS), whole), _DOUBLES)

    return _binary(instructions)


spread = _unary(lambda builder, value: value)  # one number in every lane
maximum = _binary(_larger)
minimum = _binary(_smaller)
total = _reduction(lambda builder, left, right: builder.fadd(left, right))
largest = _reduction(_larger)
smallest = _reduction(_smaller)
positive_bits = _unary(_positive_bits, types.int64)  # bit i is set where lane i is above zero
ALL_LANES = 2**WIDTH - 1
lowest_bit: Callable[[int], int] = cast(Any, trailing_zeros)

# Adding ROUNDER leaves the nearest whole number n in a double's lowest bits. Given that sum, these
# return value * 2**n and value * (-1)**n.
ROUNDER = 1.5 * 2.0**52
times_power_of_two = _add_to_bits(52)
times_alternating_sign = _add_to_bits(63)


@intrinsic
def where_positive(typing: Any, test: Any, chosen: Any, otherwise: Any) -> Any:
    """`chosen` in the lanes where `test` is above zero."""
    select = _generator(lambda builder, a, b, c: builder.select(_is_positive(builder, a), b, c))
    return _lanes(test, chosen, otherwise), select


@intrinsic
def lane(typing: Any, vector: Any, index: Any) -> Any:
    """The number in one lane."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.extract_element(*arguments)

    return types.float64(_lanes, types.int64), generate


@intrinsic
def pack(typing: Any, numbers: Any) -> Any:
    """Lanes from a tuple of up to eight floats, filled up with zeros."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        vector = ir.Constant(_DOUBLES, None)
        for index, number in enumerate(cgutils.unpack_tuple(builder, arguments[0])):
            vector = builder.insert_element(vector, number, _INDEX(index))
        return vector

    return _lanes(numbers), generate


def _address(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
    array = context.make_array(signature.args[0])(context, builder, arguments[0])
    return builder.bitcast(array.data, _DOUBLES.as_pointer())


@intrinsic
def load(typing: Any, array: Any) -> Any:
    """The first eight numbers of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        return builder.load(_address(context, builder, signature, arguments), align=8, typ=_DOUBLES)

    return _lanes(array), generate


@intrinsic
def store(typing: Any, array: Any, vector: Any) -> Any:
    """Overwrite the first eight numbers of a contiguous array."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        builder.store(arguments[1], _address(context, builder, signature, arguments), align=8)
        return context.get_dummy_value()

    return types.void(array, _lanes), generate


@intrinsic
def polynomial(typing: Any, variable: Any, coefficients: Any) -> Any:
    """A polynomial from a tuple in rising order, by Estrin's scheme, whose chain is short."""

    def generate(context: Any, builder: Any, signature: Any, arguments: Any) -> Any:
        power, fused = arguments[0], ("contract",)
        numbers = cgutils.unpack_tuple(builder, arguments[1])
        terms = [_as_vector(context, builder, number, types.float64) for number in numbers]
        while len(terms) > 1:
            paired = [
                builder.fadd(low, builder.fmul(high, power, flags=fused), flags=fused)
                for low, high in zip(terms[::2], terms[1::2], strict=False)
            ]
            terms, power = paired + terms[2 * len(paired) :], builder.fmul(power, power)
        return terms[0]

    return _lanes(_lanes, coefficients), generate
