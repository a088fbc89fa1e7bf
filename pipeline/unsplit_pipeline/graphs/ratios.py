"""Exact order on arrays of fractions: floats sort them, and integers settle the ties.

A correctly rounded quotient never puts two fractions in the wrong order; it can only tie them.
"""

import math
from fractions import Fraction

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Number

_EXACT_IN_A_FLOAT = 2**53
_WIDEST = 1e50


def quotients(top: Ints, bottom: Ints) -> NDArray[np.float64]:
    """Each top / bottom, correctly rounded, for top >= 0 and bottom > 0."""
    long = (top >= _EXACT_IN_A_FLOAT) | (bottom >= _EXACT_IN_A_FLOAT)
    if not long.any():
        return np.asarray(top.astype(float) / bottom.astype(float))
    keys = np.empty(len(top))
    keys[~long] = top[~long].astype(float) / bottom[~long].astype(float)
    keys[long] = list(map(_quotient, top[long].tolist(), bottom[long].tolist()))
    return keys


def _quotient(top: int, bottom: int) -> float:
    try:
        return top / bottom
    except OverflowError:
        return math.inf


def largest_ratio(top: Ints, bottom: Ints) -> Number:
    keys = quotients(top, bottom)
    tied = keys == keys.max()
    return max(map(exact.ratio, *zip(*set(zip(top[tied], bottom[tied], strict=True)), strict=True)))


def ranked(top: Ints, bottom: Ints) -> tuple[Indices, Indices]:
    """Each fraction's rank among the distinct values, and a position that has each rank."""
    keys = quotients(top, bottom)
    order = np.argsort(keys)
    keys = keys[order]
    new = np.ones(len(keys), bool)
    new[1:] = keys[1:] != keys[:-1]
    tied = np.flatnonzero(~new)
    here, before = order[tied], order[tied - 1]
    unlike = (top[here] != top[before]) | (bottom[here] != bottom[before])
    tied, here, before = tied[unlike], here[unlike], before[unlike]
    unequal = exact.product(top[here], bottom[before]) != exact.product(top[before], bottom[here])
    for key in sorted(set(keys[tied[unequal]].tolist())):
        first, after = np.searchsorted(keys, key), np.searchsorted(keys, key, "right")
        run = sorted((Fraction(int(top[i]), int(bottom[i])), i) for i in order[first:after])
        order[first:after] = [i for _, i in run]
        new[first + 1 : after] = [run[j][0] != run[j - 1][0] for j in range(1, len(run))]
    rank = np.empty(len(keys), np.int64)
    rank[order] = np.cumsum(new) - 1
    return rank, order[new]


def in_floats(values: Ints, unit: int) -> NDArray[np.float64]:
    """Each value / unit, kept in a range whose products are floats too; 0 for a negative one."""
    try:
        floats = values.astype(float) / float(max(unit, 1))
    except OverflowError:
        floats = quotients(np.maximum(values, 0), np.full(len(values), max(unit, 1)))
    return np.where(values > 0, np.clip(floats, 1 / _WIDEST, _WIDEST), 0.0)


def reciprocals(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """1 / value, and 0 for 0."""
    inverse: NDArray[np.float64] = np.divide(1, values, out=np.zeros(len(values)), where=values > 0)
    return inverse
