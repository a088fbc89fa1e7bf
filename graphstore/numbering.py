"""Names numbered in the order of their first appearance."""

from collections.abc import Sequence

import numpy as np

from graphstore.exact import Indices


def number_names(names: Sequence[str]) -> tuple[list[str], Indices]:
    """The distinct names, and each name's number among them.

    Sorting hashes takes half the time of a dict, which misses the cache on each of a million names.
    """
    count = len(names)
    hashes = np.fromiter(map(hash, names), np.int64, count)
    order = np.argsort(hashes)
    hashes = hashes[order]
    starts = np.flatnonzero(np.append(True, hashes[1:] != hashes[:-1]))
    first = np.empty(count, np.int64)  # where each name first stands
    first[order] = np.repeat(np.minimum.reduceat(order, starts), np.diff(starts, append=count))
    texts = np.fromiter(names, object, count)
    colliding: dict[str, int] = {}
    for at in np.flatnonzero(texts[first] != texts).tolist():
        first[at] = colliding.setdefault(names[at], at)
    is_first = first == np.arange(count)
    return texts[is_first].tolist(), (np.cumsum(is_first) - 1)[first]
