import json
import os
import subprocess
import sys
from fractions import Fraction
from pathlib import Path

import pytest

import unsplit
from tests.product.samples import detour, ring, two_links
from tests.support import document
from unsplit_pipeline.generate import generate

ON_E1 = {"1": ["e1"], "2": ["e1"], "3": ["e1"]}


def rows(result):
    """The lines under each label, joined."""
    found = {}
    for line in result.summary().splitlines()[1:]:
        if label := line[:11].strip():
            found[last := label] = line[12:]
        else:
            found[last] += f" | {line[12:]}"
    return found


def test_it_leads_with_the_fit_in_the_files_units():
    routing = unsplit.solve(detour(8, 4, unit="Gbit/s", delay_unit="ms", around=6))
    assert list(rows(routing).items()) == [
        ("busiest", "a -> b (e1) at 80%: 8 of 10 Gbit/s"),
        ("before", "shortest paths reach 120% on a -> b, with 1 arc over capacity"),
        (
            "path length",
            "cost from 12 to 20, 66.7% more | mean delay from 1 to 2.333 ms, 133.3% more",
        ),
        ("optimal", f"no routing does better: {routing.proof}"),
        (
            "guarantee",
            "every load differs from the fractional flow by less than the largest demand, 8 Gbit/s",
        ),
        ("method", "series-parallel, with the objective congestion"),
    ]


def test_the_guarantee_leads_where_a_flow_was_rounded():
    assert list(rows(unsplit.solve(two_links(flow="5/2"))))[:2] == ["guarantee", "deviation"]


@pytest.mark.parametrize("reading", [{"capacity": 1}, {}])
def test_no_percentage_or_overload_without_real_capacities(saved, reading):
    given = document([("a", "b"), ("a", "b")], [("a", "b", 5)])
    routing = unsplit.solve(unsplit.read(saved(given), **reading))
    assert rows(routing)["busiest"].endswith("carries 5")
    assert not [word for word in ("%", "capacity", "cost ", "next") if word in routing.summary()]


def test_a_gap_under_each_objective():
    least = unsplit.solve(ring(), effort=0)
    assert least.gap == least.congestion / least.lower_bound - 1 > 0
    cheapest = unsplit.solve(detour(4, 4, 5), objective="cost")
    assert (cheapest.cost_bound, cheapest.prices) == (19, {"e1": 2})
    assert (cheapest.cost, cheapest.gap) == (13, None)  # it overloads e1
    fitting = unsplit.solve(detour(4, 4, 5), objective="cost", method="general")
    assert (fitting.cost, fitting.gap, fitting.optimal) == (21, Fraction(2, 19), True)
    most = unsplit.solve(detour(7, 7, 6), objective="carried", effort=0)
    assert (most.carried, most.carried_bound, most.gap) == (14, 20, Fraction(3, 10))
    assert rows(most)["bound"] == "no routing carries more than 20, a gap of 30%"


def test_an_overload_names_the_bottleneck_and_what_it_needs():
    found = rows(unsplit.solve(detour(12, 13)))
    assert found["overloaded"].count("of 10 and needs") == 3
    assert found["bottleneck"].startswith("no routing fits, even if split, through a -> b (e1), ")
    assert found["bottleneck"].endswith("2 arcs need at least 25% more capacity: 25 in place of 20")
    assert "--objective carried" in found["next"]
    assert "bottleneck" not in rows(unsplit.solve(detour(7, 7, 6)))  # it fits if split


@pytest.mark.parametrize(
    "name", ["it's $(touch x) `touch x` !.json", "a\n'; touch x; '\x1b.json", "-a"]
)
def test_the_suggested_command_can_be_pasted(cli, saved, name):
    saved(detour(12, 13), name)
    done = cli("solve", "--objective", "cost", "--capacity", "12.25", "--", name)
    command = done.stdout.splitlines()[-1].strip()
    settings = os.environ | {"PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}"}
    pasted = subprocess.run(["bash", "-c", f"{command} -o -"], capture_output=True, env=settings)
    assert (done.exit_code, json.loads(pasted.stdout)["rejected"]) == (1, ["2"])
    assert not Path("x").exists()


def test_moves_are_set_against_the_start():
    routing = unsplit.solve(detour(6, 5, 3, 1), start=ON_E1, objective="moves")
    assert (routing.moved, routing.placed, routing.peak) == (1, ["4"], Fraction(14, 10))
    assert [routing.paths[name] for name in routing.moves] == [["e2", "e3"]]
    found = rows(routing)
    assert found["before"] == "the start reaches 140% on a -> b, with 1 arc over capacity"
    assert found["path length"].startswith("cost from 14 to ")
    assert found["moved"] == "1 of 4 commodities; the peak on the way, 140%, is that of the start"
    missed = unsplit.solve(detour(6, 5, 3), start=ON_E1, objective="moves", target="0.5")
    assert "the target of 50% was not reached; 80% is the least found" in rows(missed)["moved"]


def test_rejections_work_without_a_fractional_flow():
    given = detour((9, {"priority": 2}), (8, {"priority": 1}), (7, {"priority": 1}))
    routing = unsplit.solve(given, objective="carried")
    assert (routing.rejected, routing.carried, routing.fractional) == (["1"], 15, {})
    assert [*routing.paths] == [*routing.node_paths] == [*routing.edge_paths] == ["2", "3"]
    assert {nodes[0] + nodes[-1] for nodes in routing.node_paths.values()} == {"ab"}
    arcs, commodities = routing.to_pandas()
    assert ("fractional" in arcs, commodities["path"][0]) == (False, [])
    assert routing.summary().startswith("routed 2 of 3 commodities")
    assert rows(routing)["carried"] == "15 of 24, 62.5% | 100% of priority 1, 0% of priority 2"
    assert rows(routing)["bottleneck"].endswith("that blocks 1 commodity, 9 in all")


def test_backups_and_limits():
    routing = unsplit.solve(detour(6, 5, (1, {"max_hops": 1})), backup="links")
    assert (routing.unprotected, routing.limits, routing.moves) == (["3"], "kept", None)
    assert all(routing.paths[name] != backup for name, backup in routing.backups.items())
    assert (len(routing.backups), routing.protected_congestion) == (2, Fraction(12, 10))
    found = rows(routing)
    assert found["unprotected"] == "3; no pair of paths exists"
    assert found["on failure"].startswith("the busiest arc reaches 120%")
    assert found["limits"] == "kept on the paths of 1 commodity"
    assert unsplit.solve(detour(6, (1, {"max_hops": 1}))).guarantee.longest_path == 2


def test_shortest_paths_are_left_out_where_they_are_dear():
    routing = unsplit.solve(unsplit.Instance(generate("sp", 3000, 1000)), effort=0)
    assert "busiest" in rows(routing) and "before" not in rows(routing)


def test_a_study_in_words_and_objects():
    given = detour(6, 5, (2, {"max_hops": 1}), unit="t")
    study = unsplit.study(given, fail="links", start={**ON_E1, "2": ["e2", "e3"]})
    assert study.summary().startswith(
        "3 scenarios for 3 commodities on 3 arcs: 3 overload an arc, 1 cuts demand off"
    )
    found = rows(study)
    assert found["worst"].startswith("e2: 130% on a -> b; optimal")
    assert found["cut off"] == "e1: 2 t, of 3"
    assert found["capacity"].startswith(
        "a -> b (e1) carries 13 of 10 t and needs 3 more, in scenario e2"
    )
    first = study.scenarios["e1"]
    assert (first.failed, first.cut_off, first.paths) == (("e1",), ("3",), {"1": ["e2", "e3"]})
    assert first.loads == {"e1": 0, "e2": 11, "e3": 11} and study.paths["2"] == ["e2", "e3"]
    assert (study.worst.name, study.worst_loads["e2"]) == ("e2", (11, "e1"))
    assert study.to_pandas()["congestion"].tolist() == [1.1, 1.3, 1.3]
    huge = unsplit.study(detour(10**400), fail="links").to_pandas()
    assert set(huge["congestion"]) == {float("inf")}
