"""Exact numbers, and arrays of integers that never overflow.

An `Ints` array is int64 where a bound shows that its sums fit, and holds Python integers where not.
"""

import math
import numbers
import re
import sys
from collections.abc import Iterable
from decimal import Context, Decimal
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore.errors import quoted

Number: TypeAlias = int | Fraction
Ints: TypeAlias = NDArray[Any]
Indices: TypeAlias = NDArray[np.int64]
Mask: TypeAlias = NDArray[np.bool_]

SAFE = 2**60  # eight such values add up within int64
MAX_DIGITS = 1000  # of a number in an instance, its exponent included

_DECIMAL = re.compile(r"([+-]?)(?=\.?\d)(\d*)(?:\.(\d*))?(?:[eE]([+-]?\d+))?", re.ASCII)
_RATIO = re.compile(r"([+-]?\d+)\s*/\s*(\d+)", re.ASCII)
_TOO_LARGE = 10**MAX_DIGITS


def parse_number(value: object) -> Number:
    """A number, or its text, exactly. A float is the decimal that it prints as.

    Raises ValueError with a phrase that follows the name of the field.
    """
    if isinstance(value, bool | np.bool_):
        raise ValueError(f"is {str(value).lower()}, which is not a number")
    if isinstance(value, numbers.Rational):
        top, bottom = int(value.numerator), int(value.denominator)
        if max(abs(top), bottom) >= _TOO_LARGE:
            raise ValueError(f"has more than {MAX_DIGITS} digits")
        return top if bottom == 1 else Fraction(top, bottom)
    text = str(value).strip()
    if len(text) > MAX_DIGITS and max(map(len, text.lstrip("-").split("/", 1))) > MAX_DIGITS:
        raise ValueError(f"has more than {MAX_DIGITS} digits")
    if match := _DECIMAL.fullmatch(text):
        sign, whole, decimals, exponent = match.groups("")
        shift = int(exponent or 0) - len(decimals)
        if abs(shift) + len(whole) > MAX_DIGITS:
            raise ValueError(f"is {quoted(text)}, which has more than {MAX_DIGITS} digits")
        digits = int(sign + whole + decimals)
        return digits * int(10**shift) if shift >= 0 else ratio(digits, 10**-shift)
    if (match := _RATIO.fullmatch(text)) and int(match[2]):
        return ratio(int(match[1]), int(match[2]))
    raise ValueError(f"is {quoted(text)}, which is not a finite number such as 2.5 or 5/2")


def ratio(numerator: Any, denominator: Any) -> Number:
    """The exact quotient of two integers, as an int where it is one."""
    top, bottom = int(numerator), int(denominator)
    return top // bottom if top % bottom == 0 else Fraction(top, bottom)


def largest(values: Ints) -> int:
    """The largest absolute value; 0 of none."""
    return max(int(values.max()), -int(values.min())) if len(values) else 0


def total(values: Ints) -> int:
    if values.dtype == object or largest(values) * len(values) >= SAFE:
        return int(sum(values.tolist()))
    return int(values.sum())


def holding(bound: int, values: Ints) -> Ints:
    """`values`, in the type that is safe for them and for numbers up to `bound`. May not copy."""
    if bound < SAFE and values.dtype == object:
        bound = largest(values)
    return values.astype(np.int64 if bound < SAFE else object, copy=False)


def integers(values: Iterable[int] | Ints) -> Ints:
    """An array of the values in which any sum of them is safe."""
    if not isinstance(values, np.ndarray):
        items = values if isinstance(values, list) else list(values)
        try:
            values = np.array(items, np.int64)
        except OverflowError:
            values = np.array([int(item) for item in items], object)
    top = largest(values)
    return holding(top if top >= SAFE else total(np.abs(values)), values)


def alike(*arrays: Ints) -> tuple[Ints, ...]:
    """The arrays in one type, safe for any sum over all of them."""
    bound = sum(total(np.abs(values)) for values in arrays)
    return tuple(holding(bound, values) for values in arrays)


def product(values: Ints, factors: Ints | int) -> Ints:
    """The elementwise product, in an array where any sum is safe."""
    if not isinstance(factors, np.ndarray):
        factor = int(factors)
        return holding(max(total(np.abs(values)), 1) * max(abs(factor), 1), values) * factor
    bound = max(largest(values), 1) * max(largest(factors), 1)
    return integers(holding(bound, values) * holding(bound, factors))


def dot(values: Ints, weights: Ints) -> int:
    return total(product(values, weights))


def sum_by(groups: Indices, values: Ints, count: int) -> Ints:
    """The sum of the values in each of `count` groups."""
    values = integers(values)
    sums = np.zeros(count, values.dtype)
    np.add.at(sums, groups, values)
    return sums


def common_scale(values: Iterable[Number]) -> tuple[Ints, int]:
    """Integers, and the least denominator over which they are the values."""
    items = list(values)
    scale = math.lcm(*{item.denominator for item in items})
    return integers([item.numerator * (scale // item.denominator) for item in items]), scale


def digits(value: int) -> str:
    """An integer's text at any length; `str` refuses long ones."""
    return str(value) if value.bit_length() < 2000 else format(Decimal(value), "f")


def undigits(text: str) -> int:
    """The integer that `digits` wrote."""
    return int(text) if len(text) < sys.int_info.str_digits_check_threshold else int(Decimal(text))


def as_json(value: Number) -> int | str:
    """A quantity as both JSON formats write it: an integer, or "p/q"."""
    if value.denominator == 1:
        return value.numerator
    return f"{digits(value.numerator)}/{digits(value.denominator)}"


def all_as_json(values: Ints, scale: int) -> list[int | str]:
    """`as_json` of each value over the scale."""
    written: list[Any] = values.tolist()
    if scale == 1:
        return written
    once = {value: as_json(ratio(value, scale)) for value in set(written)}
    return [once[value] for value in written]


def as_decimal(value: Number, significant: int = 7) -> str:
    """A quantity as a person reads it: whole numbers in full, others rounded."""
    if -(10**15) < value < 10**15:
        if value.denominator == 1:
            return f"{value.numerator:,}"
        significant = max(significant, len(str(abs(int(value)))) + 1)
    context = Context(prec=significant)
    rounded = context.divide(Decimal(value.numerator), Decimal(value.denominator))
    return format(rounded.normalize(context), ",f" if -7 < rounded.adjusted() < 15 else "g")


def told_apart(one: Number, other: Number) -> tuple[str, str]:
    """Both as decimals, with more digits if that shows them to differ."""
    for significant in (7, 10, 15, 25, 50):
        first, second = as_decimal(one, significant), as_decimal(other, significant)
        if first != second or one == other:
            break
    return first, second
