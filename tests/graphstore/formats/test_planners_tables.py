"""Tables as planners lay them out: with subtotals, labelled axes and words for directions."""

import pytest

from tests.graphstore.formats.samples import arcs_of, demands_of, noticed, workbook


def ends(instance):
    return " ".join(source + target for source, target, *_ in arcs_of(instance))


@pytest.mark.parametrize(
    "rows",
    [
        "x,y,1 x,z,2 x,Total,3 y,z,4 y,Total,4 Total,,7",
        "x,y,1 x,z,2 Subtotal,x,3 y,z,4 Subtotal,y,4",
        "x,y,1G x,z,2G y,z,4G Total,-,7G",
        "x,y,1 x,z,2 y,z,4 All,All,7 Average,,2.3",
    ],
)
def test_subtotals_are_no_arcs(read, rows):
    instance = read("from,to,capacity\n" + rows.replace(" ", "\n"))
    assert ends(instance) == "xy xz yz" and noticed(instance, "skipped totals")


@pytest.mark.parametrize("rows", ["x,y,1 x,Total,1", "x,y,1 x,z,2 x,Total,3 Total,y,5"])
def test_a_node_may_be_named_total(read, rows):
    instance = read("from,to,capacity\n" + rows.replace(" ", "\n"))
    assert "xTotal" in ends(instance) and noticed(instance, "read 'Total' as a node")


@pytest.mark.parametrize(
    "matrix",
    [
        "origin,x,y\ndestination,,\ny,5,",
        "destination,x,y\norigin,,\nx,,5",
        ",,Origin\n,,x,y\nDestination,y,5,",
        ",Origin\n,x,y\ny,5,",
        ",Destination\n,x,y,Total out\nx,,5,5\nTotal in,0,5,5",
    ],
)
def test_the_axes_of_a_matrix(read, matrix):
    assert demands_of(read("from,to\nx,y", matrix)) == [("x", "y", 5)]


@pytest.mark.parametrize(
    ("heading", "both", "one"),
    [
        ("Direction", "A<->B", "A->B"),
        ("Directionality", "bi", "uni"),
        ("Type", "bidirectional", "unidirectional"),
        ("both ways", "x", ""),
        ("oneway", "", "yes"),
    ],
)
def test_words_for_directions(read, heading, both, one):
    assert ends(read(f"from,to,{heading}\nx,y,{both}\ny,z,{one}")) == "xy yx yz"


def test_a_header_as_numpy_writes_it(read):
    assert arcs_of(read("# from to cap\nx y 3")) == [("x", "y", 3, 0)]


def test_gmns_tables_in_one_workbook(read):
    book = workbook(
        link="from_node_id,to_node_id,lanes,capacity (veh/h)\n1,2,3,100",
        node="node_id,zone_id\n1,2\n2,1",
        demand="o_zone_id,d_zone_id,volume\n2,1,5",
    )
    instance = read(book)
    assert (arcs_of(instance), demands_of(instance)) == ([("1", "2", 300, 0)], [("1", "2", 5)])


@pytest.mark.parametrize("link", ['"1", "target": "2"', '{"name": "1"}, "target": {"name": "2"}'])
def test_names_in_d3_may_be_numbers_and_a_link_may_be_directed(read, link):
    nodes = '[{"name": "1"}, {"name": "2"}, {"name": "3"}]'
    links = f'[{{"directed": true, "source": {link}}}]'
    assert ends(read(f'{{"nodes": {nodes}, "links": {links}}}')) == "12"
