"""Files that could be taken for something else are read rightly, or refused with the mend."""

import json
from fractions import Fraction as F

import pytest

from tests.graphstore.formats.samples import arcs_of, demands_of, noticed, workbook
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.reading import ReadOptions, read_instance
from unsplit_graphstore.store import Store

RING = "from,to,capacity\nA,B,9\nB,C,9\nC,A,9\n"
SHIFTED_GML = """graph [ directed 1 node [ id 0 label "1" ] node [ id 1 label "2" ]
 node [ id 2 label "3" ] edge [ source 0 target 1 ] edge [ source 1 target 2 ] ]"""


def test_one_slip_does_not_turn_labels_into_ids(read):
    with pytest.raises(InputError, match=r"line 3 in demands\.csv has the unknown node '0'"):
        read(SHIFTED_GML, "from,to,demand\n1,2,1\n2,0,5")
    both = read(SHIFTED_GML, "from,to,demand\n1,2,1")
    assert demands_of(both) == [("1", "2", 1)] and noticed(both, "ids as well as their labels")


def test_ids_serve_where_no_label_is_like_them(read):
    instance = read(SHIFTED_GML.replace('label "', 'label "N'), "from,to,demand\n0,2,1")
    assert demands_of(instance) == [("N1", "N3", 1)] and noticed(instance, "'0' for 'N1'")


def test_one_slip_does_not_turn_the_ids_of_node_link_demands_into_labels(read):
    nodes = [{"id": at, "name": str(at + 1)} for at in range(3)]
    graph = {"nodes": nodes, "links": [{"source": 0, "target": 1}, {"source": 1, "target": 2}]}
    assert demands_of(read(json.dumps(graph | {"demands": {1: {2: 4}}}))) == [("2", "3", 4)]
    with pytest.raises(InputError, match="unknown node '3'"):
        read(json.dumps(graph | {"demands": {1: {2: 4, 3: 1}}}))


@pytest.mark.parametrize("stored", [False, True])
def test_undirected_roads_lead_through_no_zone(read, stored):
    roads = "<FIRST THRU NODE> 3\n<END OF METADATA>\n1 3 9 1 1 ;\n3 2 9 1 1 ;\n"
    if stored:
        Store().add(read(roads), "roads")
        instance = read_instance("roads", ReadOptions(undirected=True))
    else:
        instance = read(roads, undirected=True)
    expected = [("1", "3"), ("3", "1 (arrival)"), ("3", "2 (arrival)"), ("2", "3")]
    assert [arc[:2] for arc in arcs_of(instance)] == expected


@pytest.mark.parametrize(
    ("arcs", "demands"),
    [
        ("C,B,1\n" + RING, None),
        ("Bern,Basel\nfrom,to\nBasel,Genf", None),
        (workbook(Links="C,B,1\n" + RING), None),
        (RING, "A,B,1\nfrom,to,demand\nB,C,2"),
        (RING, ",A,1,2\n,,B,C\n,B,,3"),
    ],
    ids=range(5),
)
def test_data_above_the_header_is_no_title(read, arcs, demands):
    with pytest.raises(InputError, match=r"(line|row) 1 .*holds data.*move it"):
        read(arcs, demands)


def test_a_title_that_may_be_data_is_named(read):
    assert noticed(read("X,Y,2030\n" + RING), "skipped line 1 as a title")
    assert not noticed(read("Exported:,Monday\n" + RING), "title")


def test_a_column_without_a_heading_is_named(read):
    assert noticed(read("from,to,,capacity\nx,y,7,9"), "ignored column 3")
    assert not noticed(read(",from,to,,capacity\n0,x,y,,9\n1,y,z,,9"), "ignored")


def test_a_gap_among_costs_is_named(read):
    instance = read("from,to,cost\nx,y,2\ny,z,")
    assert arcs_of(instance)[1][3] == 0 and noticed(instance, "free to use, the first at line 3")
    assert not noticed(read(RING), "no cost")


@pytest.mark.parametrize(
    "corner", ["to/from", "Destination \\ Origin", "D/O", "Mbps (dst/src)", "from → / to ↓"]
)
def test_a_matrix_with_a_row_for_each_destination(read, corner):
    instance = read(RING, f"{corner},A,B\nA,,1\nB,2,")
    assert demands_of(instance) == [("B", "A", 1), ("A", "B", 2)]
    assert noticed(instance, "rows as destinations")


@pytest.mark.parametrize(
    "corner", ["", "from/to", "Origin", "to → / from ↓", "t/a", "Demand", "Traffic (Gbps)", "#"]
)
def test_a_matrix_with_a_row_for_each_origin(read, corner):
    instance = read(RING, f"{corner},A,B,C\nA,0,1,\nC,2,0,0")
    assert demands_of(instance) == [("A", "B", 1), ("C", "A", 2)]


def test_a_corner_that_names_only_destinations_is_unclear(read):
    with pytest.raises(InputError, match=r"line 1: the corner 'To'.*to/from"):
        read(RING, "To,A,B\nA,,1")


@pytest.mark.parametrize("demands", ["A,B,Demand\nC,A,5", "Demand,A,B\n5,C,A"])
def test_a_list_whose_columns_are_named_like_nodes(read, demands):
    assert demands_of(read(RING, demands)) == [("C", "A", 5)]


@pytest.mark.parametrize(("written", "capacity"), [("10.5", F(21, 2)), ("1.250", F(5, 4))])
def test_the_decimal_option_settles_only_what_is_open(read, written, capacity):
    instance = read(
        f"from,to,capacity\nx,y,{written}", "from;to;demand\nx;y;1.500", decimal="comma"
    )
    assert (arcs_of(instance)[0][2], demands_of(instance)[0][2]) == (capacity, 1500)


def test_the_decimal_option_is_named_where_it_may_surprise(read):
    assert noticed(read("from,to,cost\nx,y,1.250", decimal="comma"), "with a decimal point")
    assert noticed(read("from\tto\tcost\nx\ty\t1.250", decimal="comma"), "as 1250")


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    "comment", ["# a, b, c, d, e", "# links from here to there", '# say, "x', "#", "# x;y;z;w;v"]
)
def test_comments_stand_anywhere(read, separator, comment):
    def commented(text):
        return "".join(f"{comment}\n{line.replace(',', separator)}\n" for line in text.split())

    instance = read(commented(RING), commented("from/to,B,C\nA,1,2"))
    assert arcs_of(instance) == arcs_of(read(RING))
    assert demands_of(instance) == [("A", "B", 1), ("A", "C", 2)]


def test_a_header_may_be_written_as_a_comment(read):
    assert arcs_of(read("# from,to,capacity\ns,t,3")) == [("s", "t", 3, 0)]


@pytest.mark.parametrize(
    ("text", "key"),
    [
        ('{"arcs": [{"source": "a:", "target": "c", "cost": 1, "cost": 9}]}', "cost"),
        ('{"arcs": [{"source": "é", "target": "c", "id": null, "cost": 0, "cost": 0}]}', "cost"),
        ('{"arcs": [{"source": "a", "target": "c", "Cost": 1, "cost": 9}]}', "cost"),
        ('{"arcs": [{"source": "a", "target": "c"}], "nodes": [], "nodes": []}', "nodes"),
        ('{"arcs" : [{"source" : "a", "target" : "c", "id" : 1, "id" : 2}]}', "id"),
        (
            '{"arcs": [{"id": "e", "source": 1, "target": 2}], "commodities": '
            '[{"source": 1, "target": 2, "demand": 2, "flow": {"e": 1, "e": 2}}]}',
            "e",
        ),
        ('{"links": [{"source": 1, "target": 2}], "demands": {"1": {"2": 1, "2": 3}}}', "2"),
    ],
)
def test_a_repeated_json_key_is_refused(read, text, key):
    with pytest.raises(InputError, match=f"the key '{key}' comes twice"):
        read(text)


def test_json_without_repeated_keys_is_read_the_fast_way():
    arcs = [{"id": "e:back", "source": 0, "target": 1, "capacity": None, "cost": 0}] * 5000
    commodities = [{"source": 0, "target": 1, "demand": 1, "flow": {"e:back": 1}}]
    document = {"name": "", "arcs": arcs, "commodities": commodities, "nodes": [{"id": 0, "x": 0}]}
    assert instance_json.strict_draft(json.dumps(document)) is not None


def test_a_repeated_gml_key_is_named(read):
    assert noticed(
        read(SHIFTED_GML.replace("target 2", "target 2 cost 1 cost 9")), "repeats 'cost'"
    )
