from collections import namedtuple
from decimal import Decimal
from fractions import Fraction as F

import igraph
import networkx
import numpy as np
import pandas
import pytest

import unsplit
from tests.graphstore.formats.samples import arcs_of, demands_of, noticed
from tests.support import make
from unsplit_graphstore import adapters
from unsplit_graphstore.errors import InputError
from unsplit_graphstore.reading import ReadOptions
from unsplit_graphstore.store.binary import content_hash

RICH = make(
    [("s", "t", {"capacity": 2**70, "cost": "-1/3", "lower": 1}), ("s", "t"), ("t", "007")],
    [("s", "t", "5/2", {"flow": {"e1": 2, "e2": 0.5}}), ("t", "007", 1, {"flow": {"e3": 1}})],
)


@pytest.mark.parametrize(
    "there_and_back",
    [
        lambda instance: adapters.from_igraph(adapters.to_igraph(instance)),
        lambda instance: adapters.from_networkx(adapters.to_networkx(instance)),
        lambda instance: adapters.from_pandas(*adapters.to_pandas(instance)),
    ],
)
def test_nothing_is_lost_on_the_way_there_and_back(there_and_back):
    assert content_hash(there_and_back(RICH).instance) == content_hash(RICH)


def test_multigraph_nodes_and_keys_come_back():
    graph = networkx.MultiGraph()
    graph.add_node("alone", pos=(1, 2))
    graph.add_edges_from([((0, 1), 7, "fibre", {"gbps": 10}), ((0, 1), 7, "radio", {}), (7, 7)])
    found = adapters.from_networkx(
        graph, [(7, (0, 1), 2)], ReadOptions(columns={"capacity": "gbps"})
    )
    assert found.nodes == [(0, 1), 7, "alone"]
    assert found.edges[:3] == [((0, 1), 7, "fibre"), (7, (0, 1), "fibre"), ((0, 1), 7, "radio")]
    back = adapters.to_networkx(*found, extra={"load": [0, 2, 0, 0, 0, 0]})
    assert back.number_of_edges() == 6 and back.nodes["alone"] == {"x": 1, "y": 2}
    assert back[7][0, 1]["fibre"] == {"id": "0:back", "capacity": 10, "cost": 0, "load": 2}
    assert back.graph["commodities"] == [{"id": "0", "source": 7, "target": (0, 1), "demand": 2}]


def test_a_simple_graph_comes_back_simple():
    back = adapters.to_networkx(*adapters.from_networkx(networkx.DiGraph([(1, 2, {"weight": 3})])))
    assert not back.is_multigraph() and back[1][2]["cost"] == 3


def test_nodes_with_the_same_text_stay_apart():
    graph = networkx.DiGraph([(1, "1"), ("1", "1 #2")])
    instance, nodes, _ = adapters.from_networkx(graph, [("1", "1 #2", 1), (1, "1", 1)])
    assert nodes == [1, "1", "1 #2"] and len(set(instance.nodes)) == 3
    assert (instance.source.tolist(), instance.target.tolist()) == ([1, 0], [2, 1])


@pytest.mark.parametrize(
    ("given", "expected"),
    [
        *((np.float32(0.1), F(1, 10)), (np.float64(0.1), F(1, 10)), (np.uint64(2**63), 2**63)),
        *((Decimal("0.1"), F(1, 10)), (F(1, 3), F(1, 3)), (float("inf"), None)),
        *((np.nan, None), (pandas.NA, None), (Decimal("NaN"), None)),
    ],
)
def test_kinds_of_number(given, expected):
    graph = networkx.DiGraph([("x", "y", {"capacity": given})])
    table = pandas.DataFrame({"from": ["x"], "to": ["y"], "capacity": [given]})
    for found in (adapters.from_networkx(graph), adapters.from_pandas(table)):
        assert arcs_of(found.instance) == [("x", "y", expected, 0)]


@pytest.mark.parametrize(
    "commodities",
    [
        [(1, 2, 2.5)],
        np.array([[1, 2, 2.5]]),
        [{"from": 1, "to": np.int64(2), "amount": Decimal("2.5")}],
        {"c": (1, 2, 2.5)},
        {"c": {"source": 1, "target": 2, "demand": 2.5}},
        {(1, 2): 2.5},
        {1: {1: 0, 2: 2.5}},
        pandas.DataFrame({"src": [1], "dst": [2], "demand": [2.5]}),
        pandas.DataFrame([[0, 2.5], [np.nan, 0]], index=[1, 2], columns=[1, 2]),
        pandas.DataFrame([[2.5]], index=[2], columns=[1]).rename_axis("destination"),
        pandas.Series({(2, 1): 2.5}).rename_axis(["target", "source"]),
        [*pandas.DataFrame({"target": [2], "source": [1], "demand": [2.5]}).itertuples()],
        [pandas.Series({"demand": 2.5, "to": 2, "from": 1}, dtype=object)],
        np.array([(2, 1, 2.5)], dtype=[("dst", int), ("src", int), ("bw", float)]),
        [namedtuple("Job", "peak target source")(2.5, 2, 1)],
        [namedtuple("Job", "x y z")(1, 2, 2.5)],
    ],
)
def test_shapes_of_commodities(commodities):
    found = adapters.from_networkx(networkx.DiGraph([(1, 2)]), commodities)
    assert demands_of(found.instance) == [("1", "2", 2.5)]


@pytest.mark.parametrize(
    ("commodities", "message"),
    [
        ([(1, 3, 1)], "'3' is an unknown node"),
        ([(1, 2)], r"\(source, target, demand\)"),
        ([(1, 2, np.nan)], "has no demand"),
        (pandas.DataFrame({"p": [1], "q": [2]}), "columns 'p', 'q'"),
        (5, "list"),
        (pandas.DataFrame([(1, 2, 1), (1, 2, 2)]), "a list or a matrix"),
        (pandas.DataFrame([(1, 2, 1)] * 3), "a list or a matrix"),
        (pandas.DataFrame([(7, 1, 2, 1)]), "a list or a matrix"),
        (pandas.DataFrame([(1, 2, 1, 2)], columns=["u", "v", "bw", "bw"]), "two columns"),
    ],
)
def test_faulty_commodities(commodities, message):
    with pytest.raises(InputError, match=message):
        adapters.from_networkx(networkx.DiGraph([(1, 2)]), commodities)


def test_igraph_vertices_keep_their_indices():
    found = adapters.from_igraph(igraph.Graph(4, [(3, 1), (1, 0)], True), [(3, 0, 1)])
    assert (found.nodes, found.edges) == ([3, 1, 0, 2], [0, 1])
    assert adapters.to_igraph(*found).get_edgelist() == [(3, 1), (1, 0)]


def test_igraph_commodities_by_name_or_index():
    graph = igraph.Graph(3, [(0, 1), (1, 2)], vertex_attrs={"name": ["p", "q", "q"]})
    found = adapters.from_igraph(graph, [("p", 2, 1)])
    assert found.instance.target.tolist() == [2] and found.edges == [0, 0, 1, 1]
    with pytest.raises(InputError, match="several nodes are named 'q'"):
        adapters.from_igraph(graph, [("p", "q", 1)])


def test_pandas_rows_keep_their_index_and_integer_nodes():
    columns = {"Link": ["k", "l"], "u": [10, 20], "v": [20, 30], "bw": [0.5, np.nan]}
    found = adapters.from_pandas(pandas.DataFrame(columns, index=["p", "q"]), [(10, 30, 1)])
    assert (found.instance.nodes, found.instance.arc_ids) == (["10", "20", "30"], ["k", "l"])
    arcs, commodities = adapters.to_pandas(*found, extra={"load": [1, 2]})
    assert arcs.loc["q", ["source", "capacity", "load"]].tolist() == [20, None, 2]
    assert commodities["target"].tolist() == [30]


def test_a_series_may_repeat_a_pair():
    demands = pandas.Series([1, 2], index=pandas.MultiIndex.from_tuples([(1, 2), (1, 2)]))
    found = adapters.from_networkx(networkx.DiGraph([(1, 2)]), demands)
    assert demands_of(found.instance) == [("1", "2", 1), ("1", "2", 2)]


def test_a_marked_matrix_may_have_three_numbered_columns():
    matrix = pandas.DataFrame([[0, 0, 5], [0, 0, 0], [0, 0, 0]]).rename_axis("source")
    found = adapters.from_networkx(networkx.DiGraph([(0, 2)]), matrix)
    assert demands_of(found.instance) == [("0", "2", 5)]


@pytest.mark.parametrize(("amounts", "missing"), [([1, np.nan], 1), ([np.nan, np.nan], 2)])
def test_a_gap_among_capacities_is_named(amounts, missing):
    arcs = pandas.DataFrame({"from": [1, 2], "to": [2, 3], "capacity": amounts})
    assert noticed(adapters.from_pandas(arcs).instance, f"{missing} of 2 arcs have no capacity")
    assert not noticed(adapters.from_pandas(arcs, None, ReadOptions(capacity=1)).instance, "capac")


def test_a_file_takes_its_demands_from_a_frame(tmp_path):
    (tmp_path / "a.csv").write_text("from,to\n1,2")
    demands = pandas.DataFrame({"from": [1], "to": [2], "demand": [2.5]})
    assert unsplit.read(tmp_path / "a.csv", demands=demands).commodities == {"0": ("1", "2", 2.5)}


@pytest.mark.parametrize(
    ("reader", "given", "mend"),
    [
        (unsplit.Instance.from_networkx, pandas.DataFrame(), "use from_pandas"),
        (unsplit.Instance.from_igraph, networkx.Graph(), "use from_networkx"),
        (unsplit.Instance.from_pandas, igraph.Graph(), "use from_igraph"),
        (unsplit.Instance.from_pandas, "a.csv", "unsplit.read"),
        (unsplit.Instance.from_dict, "a.json", "takes a dict"),
        (unsplit.read, pandas.DataFrame(), "from_pandas"),
    ],
)
def test_the_wrong_kind_of_network_is_named(reader, given, mend):
    with pytest.raises(InputError, match=mend):
        reader(given)
