"""For kernels: adjacency lists that lose members in constant time, and arrays that grow."""

from typing import TypeAlias

import numpy as np

from unsplit_graphstore.exact import Indices, Ints
from unsplit_pipeline.graphs.arrays import grouped
from unsplit_pipeline.graphs.compiled import subroutine

# (start, size, members, slot): list v is members[start[v]:start[v] + size[v]], and item j stands
# at members[slot[j]].
Lists: TypeAlias = tuple[Indices, Indices, Indices, Indices]


def lists_by(keys: Indices, count: int) -> Lists:
    """`count` lists, with item j in list `keys[j]`."""
    start, members = grouped(keys, count)
    slot = np.empty_like(members)
    slot[members] = np.arange(len(members))
    return start, np.diff(start), members, slot


@subroutine
def remove(lists: Lists, key: int, item: int) -> None:
    start, size, members, slot = lists
    size[key] -= 1
    last = members[start[key] + size[key]]
    members[slot[item]] = last
    slot[last] = slot[item]


@subroutine
def other_than(lists: Lists, key: int, item: int) -> int:
    """A member of the list that is not `item`, or -1."""
    start, size, members, _ = lists
    for at in range(start[key], start[key] + size[key]):
        if members[at] != item:
            other: int = members[at]
            return other
    return -1


@subroutine
def doubled(values: Ints) -> Ints:
    """The values, in an array twice as long."""
    longer = np.zeros(2 * len(values), values.dtype)
    for at in range(len(values)):  # a slice would double the time to compile
        longer[at] = values[at]
    return longer
