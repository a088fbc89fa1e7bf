import pytest

from tests.pipeline.rounding.seriesparallel.networks import result
from tests.support import document, make
from unsplit_graphstore.errors import InputError, NotApplicableError
from unsplit_pipeline.structure.properties import Structure

BRIDGE = [("s", "a"), ("s", "b"), ("a", "b"), ("a", "t"), ("b", "t")]


def test_a_bridge_is_refused_with_the_nodes_that_do_not_reduce():
    given = document([("r", "q"), ("q", "s"), *BRIDGE], [("r", "t", 1)])
    with pytest.raises(NotApplicableError, match=r"not series-parallel.*'s', 'a', 'b', 't'"):
        result(given, method="series-parallel")


@pytest.mark.parametrize(
    ("arcs", "commodities"),
    [
        ([("a", "c"), ("b", "c"), ("c", "d"), ("c", "e")], [("a", "e", 1), ("b", "d", 1)]),
        ([("a", "b"), ("c", "d")], [("a", "b", 1), ("c", "d", 1)]),
        (BRIDGE, [("s", "b", 1)]),
        ([("s", "t"), ("t", "s"), ("s", "s"), ("x", "y"), ("y", "x")], [("s", "t", 1)]),
        ([*BRIDGE[:2], ("a", "b", {"capacity": 0}), *BRIDGE[3:]], [("s", "t", 1)]),
        ([(*arc, {"flow": int(arc != ("a", "b"))}) for arc in BRIDGE], [("s", "t", 2)]),
    ],
    ids=["joined ends", "two parts", "unusable", "cycles", "closed", "without flow"],
)
def test_what_counts_as_series_parallel(arcs, commodities):
    assert result(document(arcs, commodities))["method"] == "series-parallel"


def test_the_whole_graph_may_reduce_where_the_usable_arcs_do_not():
    usable = [("a", "c"), ("a", "d"), ("b", "e"), ("e", "d")]
    commodities = [("a", "c", 1), ("a", "d", 1), ("b", "d", 1)]
    assert Structure(make(usable, commodities)).alignment is None
    assert Structure(make([*usable, ("c", "d")], commodities)).alignment is not None


@pytest.mark.parametrize("arcs", [[("a", "b"), ("c", "b")], [("c", "a"), ("a", "b"), ("b", "a")]])
def test_an_unreachable_sink_is_bad_input(arcs):
    with pytest.raises(InputError, match=r"commodity '2' cannot reach its target.*'a' to 'c'"):
        result(document(arcs, [("a", "b", 1), ("a", "c", 1)]))


def test_a_sink_behind_closed_arcs_is_infeasible():
    found = result(document([("a", "b", {"capacity": 0}), ("b", "a")], [("a", "b", 1)]))
    assert (found["status"], found["certificate"]) == ("infeasible", {"lengths": {"e1": 1}})
