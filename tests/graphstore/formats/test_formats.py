"""Each format gives the network that was written, and says what it leaves out."""

import gzip
from fractions import Fraction as F

import igraph
import networkx
import pytest

from tests.graphstore.formats import samples as s
from tests.graphstore.formats.samples import SAMPLES, arcs_of, demands_of, noticed, read_files
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.store.binary import content_hash

ARCS = [
    ("Zürich", "Bern", F("12500.5"), F("1.25")),
    ("Bern", "Genève", 2000, 3),
    ("Zürich", "Genève", 1500, F("0.1")),
]
BOTH_WAYS = [arc for u, v, *rest in ARCS for arc in ((u, v, *rest), (v, u, *rest))]
DEMANDS = [("Zürich", "Genève", F("1200.5")), ("Bern", "Genève", 30)]


@pytest.mark.parametrize("kind", ["csv", "matrix", "excel", "json"])
def test_directed_formats(tmp_path, kind):
    instance = read_files(tmp_path, SAMPLES[kind])
    assert (arcs_of(instance), demands_of(instance)) == (ARCS, DEMANDS)
    assert instance.arc_ids == ["e1", "e2", "e3"]


@pytest.mark.parametrize("kind", ["node-link", "sndlib-text", "sndlib-xml", "graphml", "gml"])
def test_undirected_formats(tmp_path, kind):
    instance = read_files(tmp_path, SAMPLES[kind])
    assert (arcs_of(instance), demands_of(instance)) == (BOTH_WAYS, DEMANDS)
    assert instance.arc_ids[1] == instance.arc_ids[0] + ":back"
    assert (instance.node_x[0], instance.node_y[0]) == (8.5, 47.4)


@pytest.mark.parametrize("kind", SAMPLES)
def test_content_tells_the_format_gzipped_or_not(tmp_path, kind):
    (name, content), *others = SAMPLES[kind].items()
    clean = content_hash(read_files(tmp_path, SAMPLES[kind]))
    disguise = name + ".gz" if kind in ("tntp", "repetita") else "network.dat"
    files = {disguise: gzip.compress(s.as_bytes(content)), **dict(others)}
    assert content_hash(read_files(tmp_path, files)) == clean


@pytest.mark.parametrize("kind", SAMPLES)
def test_export_reads_back_as_the_same_content(tmp_path, kind):
    instance = read_files(tmp_path, SAMPLES[kind])
    exported = read_files(tmp_path, {"export.json": instance_json.write(instance)})
    assert content_hash(exported) == content_hash(instance)


def test_the_longest_decimal_survives_export(tmp_path):
    instance = read_files(tmp_path, {"a.csv": "from,to,cost\nx,y,1." + "7" * 990})
    exported = read_files(tmp_path, {"a.json": instance_json.write(instance)})
    assert arcs_of(exported)[0][3] == F("1." + "7" * 990)


@pytest.mark.parametrize("kind", ["graphml", "gml", "node-link", "sndlib-xml", "csv"])
def test_decimals_beyond_a_float_stay_exact(tmp_path, kind):
    long = "12500.50000000000000000001"
    files = {name: text.replace("12500.5", long) for name, text in SAMPLES[kind].items()}
    assert arcs_of(read_files(tmp_path, files))[0][2] == F(long)


def test_sndlib_text_and_xml_agree_and_name_what_is_ignored(tmp_path):
    text, xml = (read_files(tmp_path, SAMPLES[kind]) for kind in ("sndlib-text", "sndlib-xml"))
    assert content_hash(text) == content_hash(xml)
    assert text.notices == xml.notices
    assert noticed(text, "modules")
    assert text.limits.paths == xml.limits.paths != {}


def sndlib(*links):
    lines = [f"L{n} ( {u} {v} ) {capacity} 0 0 0 ( )" for n, (u, v, capacity) in enumerate(links)]
    return {"n.txt": "\n".join(["LINKS (", *lines, ")"])}


def test_sndlib_links_listed_both_ways_are_not_doubled(tmp_path):
    both_ways = sndlib(("a", "b", 1), ("b", "a", 2))
    assert arcs_of(read_files(tmp_path, both_ways)) == [("a", "b", 1, 0), ("b", "a", 2, 0)]
    assert read_files(tmp_path, both_ways, undirected=True).arc_count == 4
    assert read_files(tmp_path, sndlib(("a", "b", 1), ("a", "b", 2))).arc_count == 4


def test_sndlib_links_without_installed_capacity(tmp_path):
    planned = read_files(tmp_path, sndlib(("a", "b", "0.00")))
    assert arcs_of(planned)[0][2] is None and noticed(planned, "--capacity")
    partly = read_files(tmp_path, sndlib(("a", "b", "0.00"), ("b", "c", 5)))
    assert [arc[2] for arc in arcs_of(partly)] == [0, 0, 5, 5] and noticed(partly, "closed")


def test_no_path_passes_through_a_tntp_zone(tmp_path):
    instance = read_files(tmp_path, SAMPLES["tntp"])
    graph = networkx.DiGraph(arc[:2] for arc in arcs_of(instance))
    assert demands_of(instance) == [("1", "3 (arrival)", F("1200.5")), ("2", "3 (arrival)", 30)]
    assert list(networkx.all_simple_paths(graph, "1", "3 (arrival)")) == [["1", "4", "3 (arrival)"]]
    assert instance.commodity_ids == ["1->3", "2->3"]
    assert noticed(instance, "first thru node") and noticed(instance, "1 from a node to itself")


def test_tntp_costs_coordinates_and_total(tmp_path):
    files = SAMPLES["tntp"] | {"towns_node.tntp": "node X Y ;\n1 5.5 6 ;\n2 7 8 ;\n"}
    files["towns_trips.tntp"] = s.TNTP_TRIPS.replace("3:30;", "")
    instance = read_files(tmp_path, files)
    assert [arc[3] for arc in arcs_of(instance)] == [F("1.25"), 3, F("0.1"), 7]
    assert (instance.nodes[1], instance.node_x[1]) == ("2 (arrival)", 7)
    assert noticed(instance, "not to the stated 1,237.5")
    assert arcs_of(read_files(tmp_path, files, columns={"cost": "length"}))[0][3] == 70


def test_tntp_columns_in_the_stated_order(tmp_path):
    swapped = s.TNTP_NET.replace("capacity\tlength", "Length (km)\tCapacity (veh/h)")
    assert arcs_of(read_files(tmp_path, {"x_net.tntp": swapped}))[0][2] == 70


def test_repetita_takes_the_first_file_of_demands(tmp_path):
    files = SAMPLES["repetita"] | {"towns.0001.demands": "DEMANDS 1\nlabel src dest bw\nd 0 1 4"}
    instance = read_files(tmp_path, files)
    assert arcs_of(instance)[0] == ("0", "1", F("12500.5"), F("1.25"))
    assert demands_of(instance) == [("0", "2", F("1200.5")), ("1", "2", 30)]
    assert noticed(instance, "first of 2")
    other = read_files(tmp_path, files, demands=tmp_path / "towns.0001.demands")
    assert demands_of(other) == [("0", "1", 4)] and not noticed(other, "first of 2")


def test_dimacs_supplies_define_commodities(tmp_path):
    instance = read_files(tmp_path, SAMPLES["dimacs"])
    assert demands_of(instance) == [("1", "3", 1200), ("2", "3", 30)]
    assert (instance.lower.tolist(), instance.cost.tolist()) == ([0, 5, 0], [-1, 3, 2])


def test_dimacs_with_several_sources_and_sinks_needs_demands(tmp_path):
    files = {"m.min": "p min 4 2\nn 1 1\nn 2 1\nn 3 -1\nn 4 -1\na 1 3 0 1 1\na 2 4 0 1 1"}
    with pytest.raises(InputError, match=r"several sources.*several sinks.*--demands"):
        read_files(tmp_path, files)
    files["demands.csv"] = "src,dst,amount\n2,4,1"
    assert demands_of(read_files(tmp_path, files)) == [("2", "4", 1)]


def test_repeated_labels_parallel_links_and_loops_stay_apart(tmp_path):
    text = """graph [ node [ id 0 label "Hub" ] node [ id 1 label "Hub" ] node [ id 2 label "End" ]
        edge [ source 0 target 1 LinkSpeedRaw 1e9 ] edge [ source 0 target 1 ]
        edge [ source 2 target 2 ] ]"""
    instance = read_files(tmp_path, {"z.gml": text, "demands.csv": "from,to,bw\n1,0,5"})
    assert instance.nodes == ["Hub (0)", "Hub (1)", "End"]
    assert [arc[2] for arc in arcs_of(instance)] == [10**9] * 2 + [None] * 4
    assert demands_of(instance) == [("Hub (1)", "Hub (0)", 5)]
    assert noticed(instance, "4 of 6 arcs have no capacity")


@pytest.mark.parametrize("writer", ["gml", "graphml"])
def test_files_that_networkx_and_igraph_write(tmp_path, writer):
    edges = [("p", "q", {"capacity": 2.5}), ("p", "q", {"capacity": 4.0}), ("q", "r", {})]
    getattr(networkx, f"write_{writer}")(networkx.MultiDiGraph(edges), tmp_path / "n")
    attributes = {"name": ["p", "q", "r"]}, {"capacity": [2.5, 4, None]}
    igraph.Graph(3, [(0, 1), (0, 1), (1, 2)], True, {}, *attributes).write(tmp_path / "i", writer)
    for name in "ni":
        instance = s.read_instance(tmp_path / name)
        assert arcs_of(instance) == [("p", "q", 2.5, 0), ("p", "q", 4, 0), ("q", "r", None, 0)]


def test_graphml_mixes_directed_and_undirected_edges(tmp_path):
    text = s.GRAPHML.replace('<edge source="Bern"', '<edge directed="true" source="Bern"')
    assert read_files(tmp_path, {"g.xml": text}).arc_ids == ["0", "0:back", "1", "2", "2:back"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (s.SNDLIB_TEXT.replace("( Bern Genève ) 2000", "( Bern Genf ) 2000"), "line 13.*'Genf'"),
        (s.SNDLIB_TEXT.replace(" 2000 ", " lots "), r"'e2' \(line 13\): its capacity is 'lots'"),
        (s.SNDLIB_TEXT[:-3], "cut short"),
        (s.SNDLIB_XML[:-30], "not valid XML"),
        (s.GML[:-3], "cut short"),
        (s.GML.replace("target 1", "target 9"), "unknown node '9'"),
        (s.GML.replace("id 1", "id 0"), "duplicate node id '0'"),
        (s.GRAPHML.replace("</graph>", "<hyperedge/></graph>"), "hyperedges"),
        (s.TNTP_NET.replace("LINKS> 4", "LINKS> 5"), "announces 5 links but has 4"),
        (s.TNTP_NET.replace("\t80", ""), "line 9"),
        (s.TNTP_TRIPS, "only demands"),
        (s.REPETITA_GRAPH.replace("e2 1 2", "e2 1 3"), "line 10.*unknown node '3'"),
        (s.DIMACS.replace("-1230", "-1229"), "add up to 1,"),
        (s.DIMACS.replace("0 1500 2", "1500 2"), "line 6"),
        (s.INSTANCE_JSON.replace('"Bern"', '"\\ud800"'), "not valid JSON"),
        ("<!DOCTYPE html><html></html>", "HTML"),
        (b"\xd0\xcf\x11\xe0 an old workbook", r"\.xlsx"),
        (gzip.compress(s.GML.encode())[:-9], "gzip"),
        ("", "empty"),
    ],
    ids=lambda value: str(value)[-24:],
)
def test_a_fault_is_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message) as caught:
        read_files(tmp_path, {"input": text})
    assert str(caught.value).startswith(f"{tmp_path / 'input'}: ")
