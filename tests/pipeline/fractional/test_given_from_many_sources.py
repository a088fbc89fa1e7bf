from fractions import Fraction

import numpy as np
import pytest

from tests.pipeline.fractional.general.networks import assert_multiflow, random_network, wild_amount
from tests.support import make
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.fractional.general.optimum import least_congestion
from unsplit_pipeline.fractional.given.from_many_sources import accept


def with_flows(arcs, commodities):
    return make([(tail, head, {"flow": flow}) for tail, head, flow in arcs], commodities)


@pytest.mark.parametrize("amount", [None, wild_amount])
def test_exact_totals_stay_as_they_are(amount):
    for seed in range(20):
        given = least_congestion(random_network(seed, 7, 14, 8, amount)).instance
        assert_multiflow(found := accept(given, Fraction(1, 100)))
        assert found.notices == ()
        assert list(map(found.instance.amount, found.x)) == list(map(given.amount, given.flow))


def test_noisy_totals_are_repaired_within_the_tolerance():
    for seed in range(15):
        given = least_congestion(random_network(seed, 7, 14, 8)).instance.refined(1000)
        noise = np.random.default_rng(seed).integers(-1, 2, given.arc_count)
        given = given.changed(flow=given.flow + noise)
        assert_multiflow(found := accept(given, given.amount(1)))
        assert "largest change" in found.notices[0]
        if len(found.notices) == 1:
            finer = found.instance.scale // given.scale
            assert abs(found.x - given.flow * finer).max() <= finer


def test_a_large_imbalance_names_node_and_amount():
    instance = with_flows([("a", "b", 2), ("b", "c", 5)], [("a", "c", 2), ("b", "c", 1)])
    with pytest.raises(InputError, match=r"node 'c' receives 2 too much.*--tolerance"):
        accept(instance, Fraction(1, 10))


def test_totals_that_serve_the_wrong_pairs_are_refused():
    arcs = [("a", "y", 1), ("b", "x", 1), ("a", "x", 0), ("b", "y", 0)]
    with pytest.raises(InputError, match="commodities '1'"):
        accept(with_flows(arcs, [("a", "x", 1), ("b", "y", 1)]), Fraction(1, 10))


def test_a_negative_flow_is_refused():
    instance = with_flows([("a", "b", 2), ("a", "b", -1), ("b", "a", 1)], [("a", "b", 1)] * 2)
    with pytest.raises(InputError, match=r"'e2'.* is negative, -1"):
        accept(instance, 0)


def test_a_cycle_of_one_source_is_cancelled_but_opposite_commodities_are_not():
    commodities = [("a", "b", 1), ("b", "a", 2)]
    assert accept(with_flows([("a", "b", 1), ("b", "a", 2)], commodities), 0).notices == ()
    found = accept(with_flows([("a", "b", 4), ("b", "a", 5)], commodities), 0)
    assert found.x.tolist() == [1, 2]
    assert "cancelled" in found.notices[0]
