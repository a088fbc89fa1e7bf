"""A column of numbers as integers over one denominator."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal
from fractions import Fraction
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Ints, Number

MAX_SCALE_DIGITS = 20_000  # of the common denominator of an instance's numbers

_PLAIN_TYPES = {str, int, float, Fraction, Decimal, type(None)}
_WORTH_ARRAYS = 1000  # rows
_INT64_DIGITS = 18

Column = Sequence[Any]
Label = Callable[[int], str]


@dataclass(frozen=True)
class Scaled:
    units: Ints
    scale: int

    def at(self, scale: int) -> Ints:
        return self.units if scale == self.scale else exact.product(self.units, scale // self.scale)


def is_plain(column: Column) -> bool:
    """Whether the column holds only numbers, or text of no more than digits, points and signs."""
    try:
        text = "".join(column)
    except TypeError:
        kinds = set(map(type, column))
        if not kinds <= _PLAIN_TYPES:
            return False
        text = "".join([cell for cell in column if type(cell) is str]) if str in kinds else ""
    return text.isascii() and not text.encode().translate(None, b"0123456789.eE+-/")


def scaled_numbers(
    column: Column | None, count: int, field: str, label: Label, *, signed: bool = False
) -> Scaled:
    """The column over its least common denominator; an absent value is 0."""
    kinds = set(map(type, column)) if column is not None else set()
    if column is None or kinds <= {type(None)}:
        return Scaled(np.zeros(count, np.int64), 1)
    if kinds == {int} and exact.largest(units := exact.integers(list(column))) < exact.SAFE:
        scaled = Scaled(units, 1)
    elif kinds == {str} and count > _WORTH_ARRAYS and (decimals := _parse_decimals(column)):
        scaled = decimals
    else:
        scaled = _parse_column(column, field, label)
    if not signed:
        for row in np.flatnonzero(scaled.units < 0)[:1]:
            raise InputError(
                f"{label(row)}: its {field} is negative, {column[row]}; it must be 0 or more"
            )
    return scaled


def _parse_decimals(column: Column) -> Scaled | None:
    """Text such as 12.50, a place at a time for all rows. None if a cell is no short decimal."""
    if max(map(len, column)) > 2 * _INT64_DIGITS or not is_plain(column):
        return None
    letters = np.array(column, "S").view(np.uint8).reshape(len(column), -1)
    whole = np.zeros(len(column), np.int64)
    digits, places, points = np.zeros((3, len(column)), np.int16)
    is_odd = np.zeros(len(column), bool)
    for codes in np.ascontiguousarray(letters.T):
        is_digit, is_point = codes - np.uint8(ord("0")) < 10, codes == ord(".")
        whole = np.where(is_digit, whole * 10 + (codes & 15), whole)
        digits += is_digit
        places += is_digit & (points > 0)
        points += is_point
        is_odd |= ~is_digit & ~is_point & (codes != 0)
    is_odd |= (points > 1) | (digits == 0) | (digits > _INT64_DIGITS)
    for row in np.flatnonzero(is_odd).tolist():  # signs, exponents and leading zeros
        try:
            exact.parse_number(column[row])
            negative, figures, exponent = Decimal(column[row]).as_tuple()
        except (ValueError, ArithmeticError):
            return None
        if len(figures) > _INT64_DIGITS:
            return None
        whole[row] = int("".join(map(str, figures))) * (-1 if negative else 1)
        places[row] = -int(exponent)
    return _over_one_scale(whole, places.astype(np.int64))


def _over_one_scale(whole: Ints, places: Ints) -> Scaled:
    """Of the numbers whole / 10 ** places."""
    kinds, kind = np.unique(places, return_inverse=True)
    common = np.zeros(len(kinds), np.int64)  # divides every number that has so many places
    np.gcd.at(common, kind, whole)
    unit = [int(c) * Fraction(10) ** -int(p) for c, p in zip(common, kinds, strict=True)]
    factors, scale = exact.common_scale(unit)
    return Scaled(exact.product(whole // np.maximum(common, 1)[kind], factors[kind]), scale)


def _parse_column(column: Column, field: str, label: Label) -> Scaled:
    # Each text or integer is parsed once. Other values go by their row, since True equals 1.
    keys = column if set(map(type, column)) <= {str, int, type(None)} else range(len(column))
    distinct = dict(zip(keys, column, strict=True))
    parsed: list[Number] = []
    for key, value in distinct.items():
        try:
            parsed.append(0 if value is None else exact.parse_number(value))
        except ValueError as fault:
            raise InputError(f"{label(keys.index(key))}: its {field} {fault}") from None
    scale = 1
    for denominator in {value.denominator for value in parsed}:
        scale = math.lcm(scale, denominator)
        if scale.bit_length() * math.log10(2) > MAX_SCALE_DIGITS:
            raise InputError(
                f"the {field} values need a common denominator of more than "
                f"{MAX_SCALE_DIGITS:,} digits; write them as decimals"
            )
    units, scale = exact.common_scale(parsed)
    units_of = dict(zip(distinct, units.tolist(), strict=True))
    return Scaled(exact.integers(map(units_of.__getitem__, keys)), scale)
