"""Directions, zones and names, as planners' programs mean them."""

import io
import json
from fractions import Fraction as F

import networkx
import pandas
import pytest

from tests.graphstore.formats import samples as s
from tests.graphstore.formats.planners_samples import (
    AEQUILIBRAE,
    GMNS,
    PYNTM,
    TEXTS,
)
from tests.graphstore.formats.samples import (
    arcs_of,
    demands_of,
    noticed,
    read_files,
    workbook,
)
from unsplit_graphstore import adapters
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.reading import input_files, read_instance
from unsplit_graphstore.store.binary import content_hash


def ends(instance):
    return [f"{source}{target}" for source, target, *_ in arcs_of(instance)]


@pytest.mark.parametrize(
    ("heading", "cells", "expected"),
    [
        ("directed", "TRUE false", "ab cd dc"),
        ("directed", "0 1.0", "ab ba cd"),
        ("direction", "-1 0", "ba cd dc"),
        ("Type", "Undirected Directed", "ab ba cd"),
        ("one-way", "yes no", "ab cd dc"),
        ("bidirectional", "yes no", "ab ba cd"),
        ("Type", "fibre radio", "ab cd"),
        ("direction", "north south", "ab cd"),
    ],
)
def test_a_column_of_directions(read, heading, cells, expected):
    text = f"from,to,{heading}\n" + "a,b,{}\nc,d,{}".format(*cells.split())
    assert ends(read(text)) == expected.split()
    assert ends(adapters.from_pandas(pandas.read_csv(io.StringIO(text)))[0]) == expected.split()
    assert ends(read(text, columns={"direction": ""})) == ["ab", "cd"]


def test_a_slip_among_directions_is_refused(read):
    with pytest.raises(InputError, match="line 3: 'directed' is 'flase'"):
        read("from,to,directed\na,b,true\nb,c,flase")


def test_two_way_roads_that_are_listed_twice_are_not_doubled(read):
    assert ends(read("u,v,oneway\na,b,False\nb,a,False")) == ["ab", "ba"]


def test_aequilibrae(read):
    expected = [("1", "2", 2000, 3), ("2", "1", 700, 3), ("2", "3", 800, 4), ("3", "1", 500, 9)]
    assert arcs_of(read(AEQUILIBRAE)) == expected


def test_pyntm_names_with_spaces_and_lines_in_quotes(read):
    assert read(PYNTM.replace("Bern\tet0\t4", "New York\tet0\t4")).nodes[1] == "New York"
    quoted = "".join(f'"{line}",\n' for line in PYNTM.splitlines())
    assert content_hash(read(quoted)) == content_hash(read(PYNTM))


def test_gnpy_links_run_east_and_west(read):
    rows = [[None, None, "east", "west"], ["Node A", "Node Z", "Distance (km)", "Distance (km)"]]
    book = workbook(Links=[*rows, ["a", "b", 50, 55], ["b", "c", 70]])
    assert [arc[3] for arc in arcs_of(read(book))] == [50, 55, 70, 70]


def test_gmns_has_lanes_zones_and_coordinates(tmp_path):
    instance = read_files(tmp_path, GMNS)
    assert [arc[2] for arc in arcs_of(instance)] == [1800, 2000, 2000]
    assert demands_of(instance) == [("10", "30", 50)] and instance.node_x.tolist() == [0.5, 1, 2]
    assert content_hash(read_instance(tmp_path)) == content_hash(instance)
    assert input_files(tmp_path) == [tmp_path]
    with pytest.raises(InputError, match="the zone '20'"):
        read_files(tmp_path, GMNS | {"demand.csv": "o_zone_id,d_zone_id,volume\n20,1,5"})


def test_a_gmns_zone_of_several_nodes_is_left_at_any_and_passed_by_no_path(tmp_path):
    instance = read_files(tmp_path, GMNS | {"node.csv": GMNS["node.csv"].replace("20,,", "20,1,")})
    assert demands_of(instance) == [("10", "zone 1 (arrival)", 50)]
    graph = networkx.DiGraph(arc[:2] for arc in arcs_of(instance))
    paths = networkx.all_simple_paths(graph, "10", "zone 1 (arrival)")
    assert sorted(path[1:-1] for path in paths) == [["20"], ["20", "30"]]


@pytest.mark.parametrize("separator", ["\t", "  ", ","])
def test_pyntm(read, separator):
    instance = read(PYNTM.replace("\t", separator))
    assert arcs_of(instance) == [("Zürich", "Bern", 2000, 4), ("Bern", "Zürich", 2000, 5)]
    assert (instance.arc_ids, instance.link) == (["Zürich:et0", "Bern:et0"], ["1", "1"])
    assert demands_of(instance) == [("Zürich", "Bern", F(41, 2)), ("Bern", "Zürich", 10)]
    assert (instance.nodes[2], instance.node_x[0]) == ("Chur", 8.5) and noticed(
        instance, "RSVP_LSP"
    )


@pytest.mark.parametrize(
    ("name", "write", "capacity"),
    [
        ("g.txt", networkx.write_edgelist, 10),
        ("g.csv", lambda *given: networkx.write_edgelist(*given, delimiter=","), 10),
        ("g.edgelist", networkx.write_weighted_edgelist, None),
        ("g.gexf", networkx.write_gexf, 10),
    ],
)
def test_what_networkx_writes(tmp_path, name, write, capacity):
    graph = networkx.DiGraph()
    graph.add_edges_from([("a", "b"), ("b", (0, 1))], capacity=10, weight=0.1)
    write(graph, tmp_path / name)
    expected = [("a", "b", capacity, F(1, 10)), ("b", "(0, 1)", capacity, F(1, 10))]
    assert arcs_of(read_instance(tmp_path / name)) == expected


def test_gexf_defaults_types_and_lists(tmp_path):
    instance = read_files(tmp_path, TEXTS["gexf"])
    assert [arc[1:3] for arc in arcs_of(instance)] == [
        ("Bern", 2000),
        ("Zürich", 2000),
        ("Genève", 7.5),
    ]
    assert (instance.risks[2], instance.node_y[0]) == (["x", "y"], 47.4)


@pytest.mark.parametrize("key", ["id", "name"])
@pytest.mark.parametrize("form", ["position", "name", "object"])
def test_the_ends_of_d3_links(read, key, form):
    nodes = [{key: name, "index": at} for at, name in enumerate("abc")]
    end = {"position": range(3), "name": "abc", "object": nodes}[form]
    links = [{"source": end[2], "target": end[0]}, {"source": end[0], "target": end[1]}]
    assert ends(read(json.dumps({"directed": True, "nodes": nodes, "links": links}))) == [
        "ca",
        "ab",
    ]


def test_2_and_2_0_are_one_node(read):
    instance = read("from,to\n1,2\n2.0,3.0\n007,7\n1.1,1.10", "from,to,demand\n1.0,3,5")
    assert instance.nodes == ["1", "2", "3", "007", "7", "1.1", "1.10"]
    assert demands_of(instance) == [("1", "3", 5)] and noticed(instance, "'2.0' as '2'")
    assert not noticed(instance, "two nodes") and noticed(read("from,to\nBern.,Bern"), "two nodes")


@pytest.mark.parametrize(
    "demands",
    [
        "origin,B,C,All\nA,5,7,12\nAll,5,7,12",
        "from,to,demand\nA,B,5\nA,C,7\nA Total,,12\nGrand Total,,12",
        "from,to,demand\nA,B,5\nA,C,7\nA,Total,12",
        "orig_taz,dest_taz,total\nA,B,5\nA,C,7",
    ],
)
def test_sums_are_no_demands(read, demands):
    assert demands_of(read("from,to\nA,B\nB,C", demands)) == [("A", "B", 5), ("A", "C", 7)]


def test_a_total_of_the_nodes_numbers_is_no_arc(read):
    assert ends(read("id,from,to,capacity\na,1,2,5\nb,2,3,5\nTotal,3,5,10")) == ["12", "23"]


def test_a_node_may_be_named_all(read):
    assert demands_of(read("from,to\nA,All", "origin,All\nA,5")) == [("A", "All", 5)]


def test_an_empty_tntp_cell_matters_only_if_it_is_read(read):
    links = ["1,2,9,,3,0.15,4", "2,3,8,1,5,0.15,", "3,1,7,1,6,0,4"]
    rows = "<END OF METADATA>" + "".join(f"\n,{link},;" for link in links).replace(",", "\t")
    assert [arc[2:] for arc in arcs_of(read(rows))] == [(9, 3), (8, 5), (7, 6)]
    with pytest.raises(InputError, match=r"line 2.*cost is empty"):
        read(rows, columns={"cost": "length"})


def test_a_tntp_node_file_under_another_name_is_used_or_named(tmp_path):
    network, places = {"Two-Towns_net.tntp": s.TNTP_NET}, "node X Y ;\n1 5.5 6 ;"
    assert noticed(read_files(tmp_path, network | {"TT_node.tntp": places}), "'TT_node.tntp'")
    assert read_files(tmp_path, network | {"twotowns_Nodes.txt": places}).node_x[0] == 5.5


def test_dimacs_nodes_are_numbers(read):
    assert read("p min 7 2\nn 1 3\nn 02 -3\na 1 07 0 5 1\na 7 2 0 5 1").nodes == ["1", "7", "2"]
    with pytest.raises(InputError, match="line 2: there is no node '10'"):
        read("p max 9 1\na 1 10 5")


@pytest.mark.parametrize("keys", ['"id": "null", "cost": 1, "cost": 2', '"cost": null, "cost": 2'])
def test_a_repeated_json_key_beside_null(read, keys):
    with pytest.raises(InputError, match="'cost' comes twice"):
        read('{"arcs": [{"source": "a", "target": "b", ' + keys + "}]}")


@pytest.mark.parametrize(
    "text",
    [
        '{"arcs": [{"source": "a", "target": "b"}], "nodes": [{"id": "a", "x": 8.5, "y": 0}]}',
        s.SNDLIB_TEXT,
        s.NODE_LINK,
    ],
)
def test_a_huge_coordinate(read, text):
    with pytest.raises(InputError, match="coordinate '1e999999999'"):
        read(text.replace("8.5", "1e999999999"))
