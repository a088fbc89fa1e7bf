"""The verifier must fail: each test spoils a good result in one way."""

import json
from dataclasses import replace

import pytest

import unsplit
from tests.product.samples import bridge, ring, two_links
from tests.support import document, load
from unsplit_pipeline import stages
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import METHOD_NAMES, WITHOUT_BAND
from unsplit_pipeline.model.guarantees import GUARANTEES
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding import methods
from unsplit_pipeline.verify import distances

FIGURES = ("cost", "congestion", "deviation", "loads", "guarantee", "optimal", "proof")


def parsed(result):
    return json.loads(result.to_json())


def bare(result):
    """Without the stated figures, so that only the paths can be at fault."""
    return {name: value for name, value in parsed(result).items() if name not in FIGURES}


def refuses(given, result, words):
    with pytest.raises(unsplit.CheckError, match=words):
        unsplit.verify(given, result)


def test_every_method_has_a_guarantee_and_a_flag():
    assert list(methods.METHODS) == list(METHOD_NAMES)
    assert list(GUARANTEES) == [*METHOD_NAMES, *WITHOUT_BAND]


@pytest.mark.parametrize(
    ("path", "words"),
    [
        (["e1"], "misses its target"),
        (["e1", "e5"], "breaks at arc 'e5'"),
        (["e1", "e2", "e1", "e3"], "repeats a node"),
        (["e1", "e99"], "no arc 'e99'"),
        ([], "has no path"),
    ],
)
def test_broken_paths(path, words):
    result = bare(unsplit.solve(ring(), effort=0))
    result["paths"]["1"] = path
    refuses(ring(), result, words)


def test_the_strict_bound_is_strict():
    given = document([("s", "t", {"flow": 1})] * 2, [("s", "t", 1)] * 2)
    result = bare(unsplit.solve(given)) | {"paths": {"1": ["e1"], "2": ["e1"]}}
    refuses(given, result, r"breaks \|y - x\| < D on arc 'e1'.*y = 2, x = 1, D = 1")
    assert unsplit.verify(given, result | {"method": "divisible"}).deviation == 1


def test_the_cost_promise():
    given = two_links(flow="5/2")
    result = bare(unsplit.solve(given, objective="cost")) | {"paths": {"1": ["e1"], "2": ["e2"]}}
    refuses(given, result, "costs 8, more than the 7.5")


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"cost": 6}, "stated cost is 6"),
        ({"congestion": "1/2"}, "stated congestion"),
        ({"loads": {"e1": 5}}, "stated load"),
        ({"moved": 3}, "moved commodities"),
        ({"guarantee": {"bound": "y = x"}}, "not that of series-parallel"),
        ({"guarantee": {"largest_demand": 1}}, "stated largest demand"),
        ({"fractional": {"e1": 3, "e2": 3}}, "is off by"),
        ({"fractional": {"e1": 3, "e2": 2}, "deviation": None}, "not that of the input"),
        ({"lower_bound": "9/10", "certificate": {"lengths": {"e1": 1, "e2": 1}}}, "does not prove"),
        ({"status": "infeasible", "certificate": {"lengths": {"e1": 1}}}, "does not prove"),
        ({"status": "infeasible"}, "without a certificate"),
    ],
)
def test_false_statements(change, words):
    given = two_links(flow="5/2")
    refuses(given, parsed(unsplit.solve(given)) | change, words)


def test_a_cost_promise_that_the_method_did_not_make():
    given = two_links(flow="5/2")
    dearer = {"paths": {"1": ["e1"], "2": ["e2"]}, "guarantee": {"keeps_cost": True}}
    refuses(given, bare(unsplit.solve(given)) | dearer, "says that the cost is kept")


@pytest.mark.parametrize("task", [unsplit.decompose, unsplit.flow])
@pytest.mark.parametrize("figure", ["cost", "congestion"])
def test_false_figures_of_a_flow(task, figure):
    refuses(two_links(), parsed(task(two_links())) | {figure: 0}, f"stated {figure} is 0")


def test_infeasibility_without_a_certificate_is_solved_again():
    given = document([("s", "t", {"lower": "1/2"})] * 2, [("s", "t", 1)])
    with pytest.raises(unsplit.InfeasibleError) as refusal:
        unsplit.flow(given, integer=True)
    stated = parsed(refusal.value.proof)
    assert unsplit.verify(given, stated).certificate is None
    refuses(given, stated | {"integer": False}, "a flow keeps all its limits")


@pytest.mark.parametrize(
    ("arcs", "commodities", "fractional", "words"),
    [
        ("st ts", "st ts", {}, "has no path for commodity '1'"),
        ("ab cd ad cb", "ab cd", {"e3": 1, "e4": 1}, "has no path for commodity '1'"),
        ("ab bc", "ab bc", {"e1": 1, "e2": 1}, None),
        ("ab bc ac", "ab bc", {"e3": 1}, "is no multiflow"),
    ],
)
def test_conserved_totals_must_be_a_multiflow(arcs, commodities, fractional, words):
    given = document(map(tuple, arcs.split()), [(*pair, 1) for pair in commodities.split()])
    result = {"method": "general", "fractional": fractional, "paths": {"1": ["e1"], "2": ["e2"]}}
    if words:
        refuses(given, result, words)
    else:
        assert unsplit.verify(given, result).deviation == 0


def test_a_closed_arc_may_not_be_used():
    given = document([("s", "t"), ("s", "t", {"capacity": 0})], [("s", "t", 1)])
    result = bare(unsplit.solve(given, method="upper")) | {"paths": {"1": ["e2"]}}
    refuses(given, result, "is closed, but used")


def test_spoilt_combinations():
    given = two_links(flow="5/2")
    good = parsed(unsplit.decompose(given))
    first, second = good["routings"]
    for routings, words in [
        ([first], "weights sum to"),
        ([first | {"weight": "1/2"}, second | {"weight": "1/2"}], "the mean on arc 'e1'"),
        ([first | {"weight": 0}, second | {"weight": 1}], "no positive weight"),
        ([first, second | {"paths": {"2": []}}], "no path from its source"),
        ([first, second | {"demands": {"1": 3}}], "changes a demand"),
        ([first, second | {"paths": {"1": ["e2"], "2": ["e2"], "3": []}}], "no commodity '3'"),
    ]:
        refuses(given, good | {"routings": routings}, words)


def test_spoilt_flows():
    good = parsed(unsplit.flow(two_links()))
    refuses(two_links(), good | {"flows": {"1": {"e1": 2}, "2": {"e2": 2}}}, "not conserved")
    refuses(two_links(), good | {"flows": {"1": {"e1": 2}, "2": {"e2": 3}}}, "miss the total")
    refuses(two_links(), good | {"integer": True}, "not in whole units")
    refuses(two_links(capacity=2), good, "above the capacity")


@pytest.mark.parametrize("data", [b"[]", b"{", b'{"paths": 3}', b'{"version": 2}', b"{}"])
def test_what_is_no_result_is_bad_input(data):
    with pytest.raises(unsplit.InputError):
        unsplit.verify(bridge(), data)


def test_a_certificate_too_long_to_check_is_reported(monkeypatch):
    result = unsplit.solve(ring(), effort=0)
    monkeypatch.setattr(distances, "MOST_STEPS", -1)
    assert "was not checked" in unsplit.verify(ring(), result).notices[-1]


def test_solve_hands_over_no_routing_that_fails_the_check(monkeypatch):
    faulty = replace(methods.METHODS["upper"], route=lambda *_: Paths.of([[0]] * 4))
    monkeypatch.setitem(methods.METHODS, "upper", faulty)
    instance = load(document([("s", "t", {"flow": 2})] * 2, [("s", "t", 1)] * 4))
    with pytest.raises(unsplit.CheckError, match="breaks y <= x"):
        stages.run(instance, Options(method="upper", effort=0))
