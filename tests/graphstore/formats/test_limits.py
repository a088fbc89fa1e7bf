"""Delays, limits on paths, priorities, links and risks, from files and Python objects."""

import random
from fractions import Fraction as F

import networkx
import pytest

from tests.graphstore.formats.planners_samples import (
    LINKS,
    SERVICES,
)
from tests.graphstore.formats.samples import (
    exported,
    noticed,
)
from unsplit_graphstore import adapters, least_lengths
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.limits import with_limits
from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_graphstore.store import Store
from unsplit_graphstore.store.binary import content_hash

SQUARE = "id,from,to,delay\nab,A,B,1\nbd,B,D,1.5\nac,A,New York,2\ncd,New York,D,2\nad,A,D,9\n"


def limits_of(instance):
    usual = ("id", "source", "target", "demand")
    return [
        {k: v for k, v in c.items() if k not in usual} for c in exported(instance)["commodities"]
    ]


def test_every_field_under_a_usual_heading(read):
    instance = read(LINKS, SERVICES)
    assert limits_of(instance) == [
        {"max_hops": 2, "max_delay": 4, "avoid_arcs": ["w"], "priority": 1},
        {"paths": [["s:back", "n:back"]]},
        {"avoid_nodes": ["Bern"], "paths": [["w"], ["n", "s"]], "priority": 2},
    ]
    back = exported(instance)["arcs"][1]
    assert (back["id"], back["delay"], back["risks"]) == ("n:back", "3/2", ["duct-1", "duct-2"])
    assert (instance.unit, instance.delay_unit) == ("Gbit/s", "ms")


@pytest.mark.parametrize("library", ["json", "networkx", "igraph", "pandas"])
def test_every_field_survives_the_way_out_and_back(read, library):
    instance = read(LINKS, SERVICES)
    if library == "json":
        again = instance_json.read(instance_json.write(instance), "")
    else:
        theirs = getattr(adapters, "to_" + library)(instance)
        again = getattr(adapters, "from_" + library)(*theirs if library == "pandas" else [theirs])[
            0
        ]
    first, second = exported(instance), exported(again)
    for document in (first, second):
        document["arcs"].sort(key=lambda arc: arc["id"])
        del document["name"]
    assert first == second


def test_a_link_in_a_list_means_both_its_arcs(read, tmp_path):
    demands = "from,to,demand,avoid links,pin\nD,A,1,ad ab,cd ac"
    expected = [
        {"avoid_arcs": ["ab", "ab:back", "ad", "ad:back"], "paths": [["cd:back", "ac:back"]]}
    ]
    assert limits_of(read(SQUARE, demands, undirected=True)) == expected
    Store().add(read(SQUARE, undirected=True), "square")
    stored = read_instance("square", ReadOptions(demands=tmp_path / "demands.csv"))
    assert limits_of(stored) == expected


@pytest.mark.parametrize(
    "cell", ["B New York", "new york; B", '"B, New York"', "\"['B', 'New York']\""]
)
def test_names_with_spaces_in_a_list(read, cell):
    instance = read(SQUARE, f"from,to,demand,avoid_nodes\nA,D,1,{cell}")
    assert limits_of(instance) == [{"avoid_nodes": ["B", "New York"]}]


def test_networkx_edges_and_nodes_in_lists():
    graph = networkx.grid_2d_graph(2, 2)
    wanted = {"source": (0, 0), "target": (1, 1), "demand": 1}
    wanted |= {"avoid_arcs": [((1, 0), (0, 0))], "avoid_nodes": [(1, 0)]}
    instance, nodes, edges = adapters.from_networkx(
        graph, [wanted | {"paths": [[(0, 0), (0, 1), (1, 1)]]}]
    )
    assert {edges[arc] for arc in instance.limits.avoid_arcs[0]} == {
        ((0, 0), (1, 0)),
        ((1, 0), (0, 0)),
    }
    assert [nodes[node] for node in instance.limits.avoid_nodes[0]] == [(1, 0)]
    assert [edges[arc][1] for arc in instance.limits.paths[0][0]] == [(0, 1), (1, 1)]


@pytest.mark.parametrize(
    ("heading", "cell", "message"),
    [
        ("max hops", "-1", "max_hops is negative.*0 or more"),
        ("max hops", "2.5", "whole number"),
        ("max delay", "-0.5", "max_delay is negative"),
        ("avoid_arcs", "ab xy", "unknown arc 'xy'"),
        ("avoid_nodes", "New Yrok", "unknown node 'New Yrok'; did you mean 'New York'"),
        ("exclude", "Q", "unknown arc or node 'Q'"),
        ("paths", "ab > xy", "unknown arc 'xy'"),
        ("paths", "ab > cd", "breaks at arc 'cd'"),
        ("paths", "ad; ab", "ends at 'B'"),
        ("paths", "A > D > B", "no arc does"),
    ],
)
def test_a_faulty_limit_is_named(read, heading, cell, message):
    demands = f"from,to,demand,{heading}\nA,B,0,\nA,D,1,{cell}"
    with pytest.raises(InputError, match=rf"line 3 in demands\.csv.*{message}"):
        read(SQUARE, demands)
    assert read(SQUARE, demands, ignore_limits=True).limits is None


@pytest.mark.parametrize(
    ("heading", "cell"),
    [("priority", "gold"), ("latency", "low"), ("exclude", "no"), ("path", "/a")],
)
def test_a_column_of_something_else_gets_a_notice(read, heading, cell):
    instance = read(SQUARE, f"from,to,demand,{heading}\nA,D,1,{cell}")
    assert content_hash(instance) == content_hash(read(SQUARE, "from,to,demand\nA,D,1"))
    assert noticed(instance, "ignored the")
    assert ("'gold'" in (instance.priority_fault or "")) == (heading == "priority")


def test_a_gap_among_delays_is_named(read):
    assert noticed(read("from,to,delay\nA,B,1\nB,C,n/a"), "no delay and take no time")


def test_delays_in_words_are_refused_only_if_needed(read):
    files = "from,to,latency\nA,B,low", "from,to,demand\nA,B,1"
    assert read(*files).delay is None and noticed(read(*files), "'low'")
    with pytest.raises(InputError, match="its delay is 'low'"):
        read(*files, max_delay=3)


@pytest.mark.parametrize(
    ("cells", "groups"),
    [
        (["r1 r2", "r3"], [["r1", "r2"], ["r3"]]),
        (["east west", "west"], [["east", "west"], ["west"]]),
        (["Duct 7; Rhine bridge", ""], [["Duct 7", "Rhine bridge"], []]),
    ],
)
def test_risk_groups_in_a_cell(read, cells, groups):
    assert read("from,to,risks\nA,B,{}\nB,C,{}".format(*cells)).risks == groups


def test_a_column_link_is_the_id_unless_another_is(read):
    alone, beside = read("link,from,to\nL,A,B"), read("id,link,from,to\n7,L,A,B")
    assert (alone.arc_ids, alone.link, beside.arc_ids, beside.link) == (["L"], None, ["7"], ["L"])
    assert read("link,name,from,to\nL,a,A,B\nL,b,B,C").link == ["L", "L"]


def test_options_serve_those_without_a_limit_of_their_own(read):
    demands = "from,to,demand,max_hops,max_delay\nA,D,1,1,20\nA,D,1,,"
    assert limits_of(read(SQUARE, demands, max_hops=3, max_delay="7/3")) == [
        {"max_hops": 1, "max_delay": 20},
        {"max_hops": 3, "max_delay": "7/3"},
    ]
    assert limits_of(read(LINKS, SERVICES, max_delay="0.01 s", ignore_limits=True))[1] == {
        "max_delay": 10
    }


def test_stretch_is_exact_and_loosens_nothing(read):
    demands = "from,to,demand,max_delay,avoid\nA,D,1,,\nA,D,1,2.6,\nA,D,1,,B\nD,A,1,,"
    limits = [c.get("max_delay") for c in limits_of(read(SQUARE, demands, stretch=1.1))]
    assert limits == ["11/4", "13/5", "22/5", None]
    by_hops = read("from,to\nA,B\nB,C", "from,to,demand\nA,C,1\nA,B,1", stretch="1.5")
    assert limits_of(by_hops) == [{"max_hops": 3}, {"max_hops": 1}]
    with pytest.raises(InputError, match="1 or more"):
        with_limits(by_hops, stretch=0.9)


@pytest.mark.parametrize(("worth_scipy", "longest"), [(0, 3), (10**9, 3), (0, 10**30)])
def test_stretch_against_networkx(monkeypatch, worth_scipy, longest):
    monkeypatch.setattr(least_lengths, "_WORTH_SCIPY", worth_scipy)
    rng, graph = random.Random(2), networkx.MultiDiGraph()
    for _ in range(60):
        graph.add_edge(
            *rng.sample(range(15), 2), delay=rng.randint(0, longest), capacity=rng.randrange(4)
        )
    pairs = [(u, v, 1) for u in graph for v in graph if u != v]
    instance = with_limits(adapters.from_networkx(graph, pairs).instance, stretch=F(7, 3))
    graph.remove_edges_from([e[:3] for e in graph.edges(keys=True, data="capacity") if not e[3]])
    least = dict(networkx.all_pairs_dijkstra_path_length(graph, weight="delay"))
    found = [F(c["max_delay"]) if c else None for c in limits_of(instance)]
    assert found == [least[u][v] * F(7, 3) if v in least[u] else None for u, v, _ in pairs]


def test_sndlib_paths_take_each_link_the_way_they_run(read):
    text = """?SNDlib native format
LINKS (\n x ( B A ) 1 0 0 0 ( )\n y ( B C ) 1 0 0 0 ( )\n)
DEMANDS (\n d ( A C ) 1 5 2\n e ( C A ) 1 5 UNLIMITED\n)
ADMISSIBLE_PATHS (\n d (\n P ( x\n y )\n )\n e ( P ( x y ) )\n)"""
    expected = [{"max_hops": 2, "paths": [["x:back", "y"]]}, {"paths": [["y:back", "x"]]}]
    assert limits_of(read(text)) == expected
    with pytest.raises(InputError, match="line 15: the admissible paths of 'f'"):
        read(text.replace(" e ( P", " f ( P"))
