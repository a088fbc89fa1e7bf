"""The solvers' search and the verifier's, against a list of all allowed paths."""

import random

import numpy as np
import pytest

from tests.pipeline.planning import brute
from tests.support import load
from unsplit_graphstore import exact
from unsplit_pipeline.graphs.shortest_paths import PathSearch
from unsplit_pipeline.verify.distances import distances


@pytest.mark.parametrize(("how", "factor"), [("never", 1), ("always", 1), ("always", 10**30)])
def test_distances_are_over_the_allowed_paths(how, factor, monkeypatch):
    monkeypatch.setenv("UNSPLIT_COMPILE", how)
    for seed in range(40):
        document, rng = (
            brute.small(seed, nodes=7, extra=7, commodities=9, limits=True),
            random.Random(seed),
        )
        length = {arc["id"]: rng.choice([0, 1, 5, 20]) * factor for arc in document["arcs"]}
        shut = rng.choice(list(length))
        allowed = [
            [p for p in brute.allowed(document, c) if shut not in p]
            for c in document["commodities"]
        ]
        expected = [min((sum(map(length.get, p)) for p in paths), default=-1) for paths in allowed]
        instance, lengths = load(document), exact.integers(length.values())
        is_shut = np.array([name == shut for name in length])
        found = PathSearch(instance, ~is_shut).run(lengths)
        assert found.distance.tolist() == expected
        assert distances(instance, lengths, np.arange(9), is_shut).tolist() == expected
        for path, own, far in zip(found.paths().lists(), allowed, expected, strict=True):
            named = [instance.arc_ids[arc] for arc in path]
            assert (named in own and sum(map(length.get, named)) == far) if own else not named


def test_more_labels_than_there_is_room_for_at_first():
    """Each of the 2 ** 8 paths is the shortest for its own delay."""
    arcs = [
        {"source": n, "target": n + 1, **fields}
        for n in range(8)
        for fields in ({"cost": 2**n}, {"delay": 2**n})
    ]
    commodities = [
        {"source": 0, "target": 8, "demand": 1, "max_delay": most} for most in range(256)
    ]
    instance = load({"arcs": arcs, "commodities": commodities})
    found = PathSearch(instance, np.ones(16, bool)).distances(instance.cost)
    assert found.tolist() == [255 - most for most in range(256)]
