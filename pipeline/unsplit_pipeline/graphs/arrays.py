"""Grouping and ranges on flat arrays."""

from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from unsplit_graphstore import exact
from unsplit_graphstore.exact import Indices, Ints, Mask
from unsplit_graphstore.instance import Flows

Floats: TypeAlias = NDArray[np.float64]


def offsets(counts: Indices) -> Indices:
    """Where each of consecutive runs starts, and where the last one ends."""
    starts = np.zeros(len(counts) + 1, np.int64)
    np.cumsum(counts, out=starts[1:])
    return starts


def grouped(keys: Indices, count: int) -> tuple[Indices, Indices]:
    """`(start, members)`: the positions with key v are `members[start[v]:start[v + 1]]`, in order.

    With the arcs' tails as keys, these are the adjacency lists.
    """
    bits = len(keys).bit_length()
    members = keys << bits  # one sort of keys and positions together beats a stable argsort
    members |= np.arange(len(keys))
    members.sort()
    members &= (1 << bits) - 1
    return offsets(np.bincount(keys, minlength=count)), members


def ranges(first: Indices, counts: Indices) -> Indices:
    """The ranges `first[i]` to `first[i] + counts[i]`, one after another."""
    starts = offsets(counts)
    return np.repeat(first - starts[:-1], counts) + np.arange(starts[-1])


def blocks(count: int, size: int = 40_000) -> list[slice]:
    """The positions below `count`, in runs for threads."""
    return [slice(first, min(first + size, count)) for first in range(0, count, size)]


def first_of(mask: Mask) -> int | None:
    """The first position that is true."""
    return int(mask.argmax()) if mask.any() else None


def summed(owner: Indices, arc: Indices, amount: Ints) -> Flows:
    """The flows of these entries, those of one owner and arc added up, without zeros."""
    width = int(arc.max(initial=0)) + 1
    keys, entry = np.unique(owner * width + arc, return_inverse=True)
    flows = Flows(keys // width, keys % width, exact.sum_by(entry, amount, len(keys)))
    return flows.where(flows.amount != 0)
