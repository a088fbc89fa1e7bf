import doctest
import pickle
import random
from collections import Counter
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

import igraph
import networkx as nx
import numpy as np
import pandas as pd
import pytest

import unsplit
from tests.product.samples import bridge, ring, two_links
from tests.support import document

FIXTURES = Path(__file__).parents[1] / "fixtures"


def test_every_public_name_is_there_and_errors_share_a_root():
    found = [getattr(unsplit, name) for name in unsplit.__all__]
    errors = [item for item in found if isinstance(item, type) and issubclass(item, Exception)]
    assert len(errors) == 7 and all(issubclass(error, unsplit.UnsplitError) for error in errors)
    assert doctest.testmod(unsplit.api) == (0, 3)


def test_the_library_gives_the_bytes_of_the_command_and_prints_nothing(cli, saved, capfd):
    file = saved(ring())
    routing = unsplit.solve(unsplit.read(file), seed=np.int64(3))
    assert capfd.readouterr() == ("", "")
    assert routing.to_json() == cli("solve", file, "--seed", 3, "-o", "-").stdout_bytes
    assert routing.gap == routing.congestion / routing.lower_bound - 1
    assert routing.summary().startswith("routed 4 commodities on 8 arcs")


def test_a_multigraph_keeps_its_nodes_and_keys():
    graph = nx.MultiDiGraph()
    graph.add_edge((0, 0), 7, key="thin", capacity=Decimal("0.3"))
    graph.add_edge((0, 0), 7, key="wide", capacity=np.float64(0.5))
    wanted = [((0, 0), 7, Fraction(3, 10)), ((0, 0), 7, np.float32(0.5))]
    routing = unsplit.solve(unsplit.Instance.from_networkx(graph, wanted))
    assert routing.congestion == 1
    assert list(routing.edge_paths.values()) == [[((0, 0), 7, "thin")], [((0, 0), 7, "wide")]]
    assert list(routing.node_paths.values()) == [[(0, 0), 7]] * 2
    assert routing.to_networkx()[0, 0][7]["thin"]["load"] == Fraction(3, 10)


def test_igraph_and_pandas_come_back_with_loads():
    graph = igraph.Graph([(0, 1), (1, 2)], directed=True, edge_attrs={"capacity": [4, 5]})
    routing = unsplit.solve(unsplit.Instance.from_igraph(graph, {(0, 2): 3}))
    assert routing.to_igraph().es["load"] == [3, 3]
    arcs = pd.DataFrame({"from": [1, 2], "to": [2, 3], "bw": [4, 5]})
    wanted = pd.DataFrame({"source": [3], "target": [1], "demand": [2]})
    instance = unsplit.Instance.from_pandas(arcs, wanted, undirected=True)
    loads, commodities = unsplit.solve(instance).to_pandas()
    assert (loads["load"].sum(), commodities["path"][0]) == (4, [3, 2, 1])
    assert instance.arcs["0"][:3] == (1, 2, 4)


def test_a_combination_iterates_samples_and_reprices():
    combination = unsplit.decompose(two_links(flow="5/2"))
    assert (len(combination), combination.weights) == (2, [Fraction(1, 6), Fraction(5, 6)])
    assert sum(term.weight * term.loads["e1"] for term in combination) == Fraction(5, 2)
    rng = random.Random(0)
    drawn = Counter(combination.sample(rng).loads["e1"] for _ in range(600))
    assert 70 < drawn[5] < 130 and drawn[2] == 600 - drawn[5]
    assert (combination.cheapest().cost, combination.cheapest({"e1": 2.5}).cost) == (5, 11)
    assert unsplit.verify(two_links(flow="5/2"), combination[-1]).paths == combination[1].paths
    with pytest.raises(unsplit.InputError, match="no arc 'e9'"):
        combination.cheapest({"e9": 1})


@pytest.mark.parametrize(
    ("given", "method"), [(two_links(flow="5/2"), "integer"), (bridge(), "rounded-demands")]
)
def test_a_saved_combination_has_the_same_terms(given, method, tmp_path):
    combination = unsplit.decompose(given, method=method)
    combination.save(tmp_path / "saved.json")
    opened = unsplit.verify(given, tmp_path / "saved.json")
    assert len(opened) > 1
    assert [(t.weight, t.loads, t.paths, t.demands) for t in opened] == [
        (t.weight, t.loads, t.paths, t.demands) for t in combination
    ]


def test_infeasibility_carries_its_proof():
    with pytest.raises(unsplit.InfeasibleError, match="must carry 5") as caught:
        unsplit.flow(two_links(capacity=2))
    proof = pickle.loads(pickle.dumps(caught.value)).proof
    assert proof.certificate == {"e1": 1, "e2": 1}
    assert unsplit.verify(two_links(capacity=2), proof).reason == proof.reason


@pytest.mark.parametrize("options", [{"method": "best"}, {"effort": -1}, {"tolerance": "x"}])
def test_bad_options_are_input_errors(options):
    with pytest.raises(unsplit.InputError):
        unsplit.solve(two_links(), **options)


@pytest.mark.parametrize("method", ["series-parallel", "upper", "planar", "doubling", "general"])
def test_a_commodity_on_one_path_stays_unless_it_is_freed(method):
    own = [("s", "t", 2, {"flow": {"e2": 2}}), ("s", "t", 5, {"flow": {"e1": 4, "e2": 1}})]
    given = document([("s", "t", {"capacity": 9}), ("s", "t", {"capacity": 1})], own)
    options = {"method": method, "objective": "congestion"}
    assert unsplit.solve(given, **options).paths == {"1": ["e2"], "2": ["e1"]}
    assert unsplit.solve(given, **options, free=True).paths == {"1": ["e1"], "2": ["e1"]}


def test_research_functions():
    research, given = unsplit.research, two_links(flow="5/2")
    assert [node.kind for node in research.sp_tree(given)] == ["parallel", "arc", "arc"]
    split = {"e1": Fraction(1, 2), "e2": Fraction(5, 2)}
    assert research.almost_unsplittable(given) == {"1": {"e1": 2}, "2": split}
    demand, covered = {"1": 3, "2": 4}, Counter()
    for routing in research.cover(bridge()):
        for commodity, path in routing.items():
            covered.update(dict.fromkeys(path, demand[commodity]))
    assert all(covered[arc["id"]] >= arc["flow"] for arc in bridge()["arcs"])
    experiment = research.hull_experiment(document([("s", "t", {"flow": 1})] * 2, [("s", "t", 2)]))
    assert [weight for weight, _ in experiment.combination] == [Fraction(1, 2)] * 2
    with pytest.raises(unsplit.NotApplicableError):
        research.sp_tree(bridge())


@pytest.mark.parametrize(
    ("name", "kind"),
    [("solve", "Routing"), ("decompose", "Combination"), ("flow", "Multiflow")],
)
def test_results_of_format_version_1_open(name, kind):
    folder = FIXTURES / "results-v1"
    opened = unsplit.verify(folder / "instance.json", folder / f"{name}.json")
    assert (type(opened).__name__, opened.lower_bound) == (kind, Fraction(11, 12))
    assert opened.fractional == {"upper": Fraction(11, 4), "lower": Fraction(11, 4)}


def test_the_planners_results_of_format_version_1_open():
    folder = FIXTURES / "planning-v1"
    paths, reroute, admit, protect, study = (
        unsplit.verify(folder / "instance.json", folder / f"{name}.json")
        for name in ("paths", "reroute", "admit", "protect", "study")
    )
    assert (paths.congestion, paths.optimal) == (Fraction(9, 8), True)
    assert (reroute.moves, reroute.congestion) == (["b"], Fraction(19, 16))
    assert (admit.rejected, admit.carried) == (["a"], Fraction(21, 4))
    assert (protect.backups.keys(), protect.protected_congestion) == ({*"abc"}, Fraction(11, 6))
    assert (len(study.scenarios), study.worst.congestion) == (6, Fraction(11, 4))
    assert study.worst_loads["lower"] == (Fraction(27, 8), "upper / x1.5")


def test_a_table_is_no_result(tmp_path):
    (table := tmp_path / "paths.csv").write_text("commodity,path\na,upper\n")
    with pytest.raises(unsplit.InputError, match=r"write one with -o FILE\.json"):
        unsplit.verify(two_links(), table)


@pytest.mark.parametrize("others", [[], [("b", "c", 1)]], ids=["one source", "several"])
@pytest.mark.parametrize("wanted", [{"lower": 2}, {"cost": -5, "capacity": 2}])
def test_a_flow_keeps_the_cycles_that_a_routing_must_lose(wanted, others):
    given = document([("s", "t"), ("t", "s", wanted), ("b", "c")], [("s", "t", 1), *others])
    assert unsplit.flow(given, objective="cost").flows["1"] == {"e1": 3, "e2": 2}
    routing = unsplit.solve(given, objective="cost")
    assert routing.fractional["e2"] == 0 and "lost" in routing.notices[-1]


def test_numpy_pandas_and_decimals_serve_as_options():
    assert unsplit.solve(two_links(), time_limit=Decimal(3), seed=np.int64(1)).congestion == 1
    combination = unsplit.decompose(two_links())
    assert combination.sample(np.int64(3)).paths == combination.sample(3).paths
    assert combination.cheapest(pd.Series({"e1": 9})).loads == {"e1": 2, "e2": 3}
    assert [routing.weight for routing in combination[::-1]] == combination.weights[::-1]


def test_an_integer_term_claims_no_paths():
    assert "in whole units" in unsplit.decompose(two_links(), method="integer")[0].summary()
