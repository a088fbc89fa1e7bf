"""Names numbered in the order of their first appearance."""

import itertools
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from unsplit_graphstore.exact import Indices

_FITS_THE_CACHE = 200_000  # names
_SAMPLE = 10_000


def number_names(names: Sequence[str]) -> tuple[list[str], Indices]:
    """The distinct names, and each name's number among them."""
    if len(names) > _FITS_THE_CACHE and not _are_few(names):
        return _by_sorting(names)
    number: dict[str, int] = defaultdict(itertools.count().__next__)
    numbers = np.fromiter(map(number.__getitem__, names), np.int64, len(names))
    return list(number), numbers


def _are_few(names: Sequence[str]) -> bool:
    """Whether a sample repeats itself, as the ends of many commodities in a small network do."""
    sample = names[:: len(names) // _SAMPLE + 1]
    return 2 * len(set(sample)) < len(sample)


def _by_sorting(names: Sequence[str]) -> tuple[list[str], Indices]:
    """Sorting hashes beats a dict that misses the cache on each name."""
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
