"""A column of numbers as integers over one denominator."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import Ints, Number

MAX_SCALE_DIGITS = 20_000  # of the common denominator of an instance's numbers

Column = Sequence[Any]
Label = Callable[[int], str]


@dataclass(frozen=True)
class Scaled:
    units: Ints
    scale: int

    def at(self, scale: int) -> Ints:
        return self.units if scale == self.scale else exact.product(self.units, scale // self.scale)


def scaled_numbers(
    column: Column | None, count: int, field: str, label: Label, *, signed: bool = False
) -> Scaled:
    """The column over its least common denominator; an absent value is 0."""
    kinds = set(map(type, column)) if column is not None else set()
    if column is None or kinds <= {type(None)}:
        return Scaled(np.zeros(count, np.int64), 1)
    if kinds == {int} and exact.largest(units := exact.integers(list(column))) < exact.SAFE:
        scaled = Scaled(units, 1)
    else:
        scaled = _parse_column(column, field, label)
    if not signed:
        for row in np.flatnonzero(scaled.units < 0)[:1]:
            raise InputError(
                f"{label(row)}: its {field} is negative, {column[row]}; it must be 0 or more"
            )
    return scaled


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
