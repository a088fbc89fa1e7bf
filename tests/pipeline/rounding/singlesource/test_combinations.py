"""The two decompositions, and the exact test of a convex hull under them."""

import random
from dataclasses import replace
from fractions import Fraction

import numpy as np
import pytest

from tests.pipeline.rounding.singlesource import flows
from tests.pipeline.rounding.singlesource.flows import (
    crossing,
    mean_loads,
    samples,
    source_flow,
    surplus,
)
from unsplit_graphstore import exact
from unsplit_graphstore.errors import LimitError
from unsplit_pipeline.rounding.singlesource import divisible, hull, levels, rounded_demands


def test_divisible_flows_are_means_of_routings_within_corollary_4():
    for flow in samples(60, demands=((1, 2, 4, 8, 16, 32), (3, 6, 102, 510))):
        terms = divisible.decompose(flow)
        assert mean_loads(flow, terms) == flow.x.tolist()
        assert len(terms) <= np.count_nonzero(flow.x) + 1
        for _, term in terms:
            pairs = zip(surplus(flow, term.paths), crossing(flow, term.paths), strict=True)
            assert all(-max(flow.demand) < more <= max(on, default=0) for more, on in pairs)


def test_rounded_demands_move_by_less_than_a_factor_of_two():
    for flow in samples(60):
        factor, terms = rounded_demands.decompose(flow)
        x, demand = exact.product(flow.x, factor), exact.product(flow.demand, factor)
        assert mean_loads(flow, terms) == x.tolist()
        assert len(terms) <= np.count_nonzero(x) + 1
        for _, term in terms:
            assert all(term.loads < x + max(demand))
            assert all((term.demand < 2 * demand) & (demand < 2 * term.demand))
            assert all(Fraction(max(demand), d).numerator.bit_count() == 1 for d in term.demand)


def test_a_decomposition_stops_before_it_fills_the_memory(monkeypatch):
    monkeypatch.setattr(levels, "MOST_ENTRIES", 10)
    with pytest.raises(LimitError, match="use `solve`"):
        divisible.decompose(source_flow([(0, 1)] * 4, [1] * 4, [(1, 4)]))


def test_the_experiment_gives_a_checkable_combination_or_none():
    answers = set()
    for flow in samples(40):
        found = rounded_demands.hull_experiment(flow)
        answers.add(found.in_hull)
        assert len(found.combination) <= found.within_bound <= found.routings
        if found.in_hull:
            assert mean_loads(flow, found.combination) == flow.x.tolist()
            for _, term in found.combination:
                assert max(surplus(flow, term.paths)) <= max(flow.demand)
    assert answers == {True, False}


def test_the_experiment_succeeds_where_no_demand_needs_rounding():
    found = rounded_demands.hull_experiment(flows.random_flow(3, flows.mesh, (2, 4, 8), count=8))
    assert found.in_hull
    assert found.within_bound == found.routings > 1


@pytest.mark.parametrize(("offset", "inside"), [(-1, True), (0, True), (1, False)])
def test_the_hull_is_decided_below_the_precision_of_floats(offset, inside):
    big = 10**30
    corners = [exact.integers(point) for point in ([0, 0], [2 * big, 0], [0, 2 * big])]
    weights = hull.convex_weights(corners, exact.integers([big, big + offset]))
    assert (weights is not None) == inside
    if inside:
        assert weights[2] == Fraction(big + offset, 2 * big)


def test_the_exact_simplex_agrees_with_a_linear_program_from_any_basis():
    from scipy.optimize import linprog

    answers = []
    for seed in range(80):
        rng = random.Random(seed)
        height, width = rng.randint(1, 4), rng.randint(2, 9)
        rows = [[rng.randint(-3, 3) for _ in range(width)] for _ in range(height)]
        matrix, wanted = np.array([[1] * width, *rows], object), [1] + [0] * height
        weights = hull.solve(matrix, [0, 1], rng.sample(range(width), 2))
        answers.append(linprog([0] * width, A_eq=matrix.astype(float), b_eq=wanted).success)
        assert (weights is not None) == answers[-1]
        if weights:
            assert min(weights.values()) > 0
            assert sum(matrix[:, j] * weight for j, weight in weights.items()).tolist() == wanted
    assert 20 < sum(answers) < 60


def test_loads_near_the_end_of_64_bits_do_not_overflow():
    flow = source_flow([(0, 1)] * 3, [5, 6, 7], [(1, 7), (1, 11)])
    flow = replace(flow, x=flow.x * 2**54, demand=flow.demand * 2**54)
    factor, terms = rounded_demands.decompose(flow)
    assert mean_loads(flow, terms) == [factor * x for x in flow.x.tolist()]
