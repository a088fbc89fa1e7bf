"""Studies against brute force, and studies that must not pass."""

import json
from fractions import Fraction

import pytest

import unsplit
from tests.pipeline.planning import brute
from tests.support import document, dumps, run_cli


def studied(given, **options):
    return json.loads(unsplit.study(given, **options).to_json())


def triangle():
    ends = ["ab", "ba", "bc", "cb", "ac", "ca", "cd", "dc"]
    return document(
        [(*pair, {"capacity": 10}) for pair in ends], [("a", "b", 6), ("a", "c", 6), ("b", "d", 1)]
    )


PERIODS = [
    {"period": "night", "id": "1", "source": "a", "target": "b", "demand": "0.5"},
    {"period": "day", "id": "1", "source": "a", "target": "b", "demand": 9},
    {"period": "day", "id": "3", "source": "b", "target": "d", "demand": 2},
]


@pytest.mark.parametrize("reoptimise", [False, True])
@pytest.mark.parametrize("fail", ["links", "nodes"])
def test_every_scenario_is_valid_and_its_bound_true(fail, reoptimise):
    for seed in range(6):
        given = brute.small(seed, limits=seed % 2)
        study = studied(given, fail=fail, reoptimise=reoptimise, effort=1)
        unsplit.verify(given, study)
        base, highest = study["base"]["paths"], {}
        for case in study["scenarios"]:
            left = given | {
                "arcs": [arc for arc in given["arcs"] if arc["id"] not in case["failed"]]
            }
            served = [c for c in given["commodities"] if brute.allowed(left, c)]
            left |= {"commodities": served, "arcs": left["arcs"]}
            assert case["cut_off"] == [c["id"] for c in given["commodities"] if c not in served]
            paths = {c["id"]: case["paths"].get(c["id"], base[c["id"]]) for c in served}
            brute.assert_allowed(left, paths)
            assert reoptimise or all({*base[name]} & {*case["failed"]} for name in case["paths"])
            best = min(brute.congestion(given, other) for other in brute.routings(left))
            assert (
                Fraction(case["lower_bound"])
                <= best
                <= brute.congestion(given, paths)
                == Fraction(case["congestion"])
            )
            assert not case.get("optimal") or Fraction(case["congestion"]) == best
            for arc, load in brute.loads(given, paths).items():
                highest[arc] = max(highest.get(arc, 0), load)
        assert {arc: worst["load"] for arc, worst in study["worst_loads"].items()} == highest


def test_every_combination_is_a_scenario_and_the_bytes_do_not_depend_on_threads():
    options = {"fail": {"storm": ["e1"], "flood": ["d"]}, "scale": [1, "1.5"], "periods": PERIODS}
    [data] = {unsplit.study(triangle(), threads=count, **options).to_json() for count in (1, 3)}
    cases = {case["name"]: case for case in json.loads(data)["scenarios"]}
    assert len(cases) == 8
    assert cases["storm / day / x1.5"]["demands"] == {"1": 9, "3": 2}
    assert cases["flood / day / x1.5"]["cut_off"] == ["3"]
    assert cases["flood / night / x1.5"]["congestion"] == "3/40"
    assert unsplit.verify(triangle(), data).to_json() == data


def test_the_base_is_the_start_and_what_it_lacks_is_placed():
    study = studied(triangle(), scale=2, start={"1": ["e5", "e4"], "2": ["e5"]})
    assert study["base"]["paths"] == {"1": ["e5", "e4"], "2": ["e5"], "3": ["e3", "e7"]}
    assert (study["scenarios"][0]["congestion"], study["scenarios"][0]["lower_bound"]) == (
        "12/5",
        "6/5",
    )


def test_a_commodity_may_have_a_demand_in_some_period_only():
    given = triangle()
    given["commodities"][2]["demand"] = 0
    study = studied(given, periods=PERIODS)
    assert "3" not in study["base"]["paths"]
    assert study["scenarios"][1]["paths"] == {"3": ["e3", "e7"]}
    unsplit.verify(given, study)


@pytest.mark.parametrize(
    ("change", "words"),
    [
        ({"paths": {}}, "crosses the failure"),
        ({"paths": {"1": ["e1"]}}, "crosses the failure"),
        (
            {"paths": {"1": ["e5", "e4"], "3": ["e2", "e5", "e7"]}, "failed": ["e1"]},
            "moved without need",
        ),
        ({"paths": {}, "cut_off": ["1"]}, "called cut off"),
        ({"congestion": 1}, "stated congestion"),
        ({"lower_bound": "13/10"}, "does not prove"),
        ({"lower_bound": "1/10", "optimal": True}, "called optimal"),
    ],
)
def test_the_verifier_refuses_a_spoilt_scenario(change, words):
    study = studied(triangle(), fail="links")
    study["scenarios"][0] |= change
    with pytest.raises(unsplit.CheckError, match=f"scenario 'e1'.*{words}"):
        unsplit.verify(triangle(), study)


def test_the_verifier_refuses_a_wrong_worst():
    study = studied(triangle(), fail="links")
    for change in ({"worst": "e7"}, {"worst_loads": {}}):
        with pytest.raises(unsplit.CheckError, match="worst"):
            unsplit.verify(triangle(), study | change)


@pytest.mark.parametrize(
    ("options", "words"),
    [
        ({}, "name what to study"),
        ({"fail": "ducts"}, "no file 'ducts'"),
        ({"fail": {"storm": ["e99"]}}, "e99"),
        ({"scale": "1,0"}, "above 0"),
        ({"fail": "arcs", "scale": range(1, 20_001)}, "160,000 scenarios"),
    ],
)
def test_bad_studies_are_refused(options, words):
    with pytest.raises(unsplit.InputError, match=words):
        unsplit.study(triangle(), **options)


def test_the_commands_study_verify_and_report_periods_on_a_network_without_demands(tmp_path):
    (tmp_path / "in.json").write_text(dumps(triangle() | {"commodities": []}))
    (tmp_path / "day.csv").write_text("period,source,target,demand\n0,a,b,1\n1,a,b,2\n1,a,d,3\n")
    for command in (
        ["study", "in.json", "-o", "study.json", "--loads", "loads.csv"],
        ["verify", "in.json", "study.json"],
        ["report", "in.json", "study.json", "-o", "study.html"],
    ):
        done = run_cli(*command, "--periods", "day.csv", cwd=tmp_path)
        assert done.returncode == 0, done.stderr
    assert json.loads((tmp_path / "study.json").read_text())["scenarios"][1]["demands"] == {
        "a->b": 2,
        "a->d": 3,
    }
    assert "--periods" in run_cli("verify", "in.json", "study.json", cwd=tmp_path).stderr


def test_a_scenario_may_write_ids_as_numbers_but_not_unknown_ones():
    arcs = [{"id": n, "source": "s", "target": "t", "capacity": 1} for n in (1, 2)]
    given = {"arcs": arcs, "commodities": [{"id": "a", "source": "s", "target": "t", "demand": 1}]}
    study = studied(given, fail="arcs")
    [paths] = (case["paths"] for case in study["scenarios"] if case["paths"])
    [arc] = paths["a"]
    paths["a"] = [int(arc)]
    assert {"a": [arc]} in [case.paths for case in unsplit.verify(given, study).scenarios.values()]
    paths["a"] = ["9"]
    with pytest.raises(unsplit.CheckError, match="no arc '9'"):
        unsplit.verify(given, study)
    paths["a"] = 7
    with pytest.raises(unsplit.InputError, match="not a result JSON"):
        unsplit.verify(given, study)
