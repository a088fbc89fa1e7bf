"""Examples and lemmas of Majthoub Almoghrabi, Skutella and Warode, "Integer and Unsplittable
Multiflows in Series-Parallel Digraphs"."""

import random
from collections import Counter
from fractions import Fraction as F

import pytest

from tests.pipeline.rounding.seriesparallel.networks import (
    mean_flows,
    random_document,
    result,
    routings,
)
from tests.support import document, load
from unsplit_graphstore.errors import InputError
from unsplit_pipeline.inspection import laid_out
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding.seriesparallel.components import components

HALF = F(1, 2)
EXAMPLE_1_MATRIX = [
    [1, 2, 1, 1, 1, HALF, 0, 0],
    [1, F(5, 4), 0, 0, 0, 0, 0, 0],
    [0, F(3, 4), 1, HALF, 0, 0, 0, 0],
    [0, 0, 0, HALF, 1, HALF, 0, 0],
    [0, 0, 0, 0, 0, F(3, 2), HALF, 0],
    [0, 0, 0, 0, 0, 0, HALF, 1],
]


def example_1():
    flows = [
        {f"e{n}": amount for n, amount in enumerate(column, 1) if amount}
        for column in zip(*EXAMPLE_1_MATRIX, strict=True)
    ]
    demands = zip([1, 2, 1, 1, 1, 2, 1, 1], flows, strict=True)
    arcs = [("s", "v")] + [("v", "t")] * 3 + [("s", "t")] * 2
    return document(arcs, [("s", "t", demand, {"flow": flow}) for demand, flow in demands])


def tree_of(given):
    return components(*laid_out(load(given), Options()))


def positive(number):
    return max(number, 0)


def lemma_5(p, q):
    return [positive(1 - q - p), min(p, 1 - q), 1 - max(p, 1 - q), positive(p - (1 - q))]


def test_example_1_is_the_mean_of_five_routings():
    given = example_1()
    found = result(given, task="decompose")
    assert len(found["routings"]) <= 5
    assert mean_flows(given, found) == {c["id"]: c["flow"] for c in given["commodities"]}
    assert not {"1", "3", "5", "8"} & {c for r in found["routings"][1:] for c in r["paths"]}


def test_example_2_weights():
    weights = Counter()
    for weight, paths in routings(result(example_1(), task="decompose")):
        weights[tuple(c for c in "26" if {"e3", "e4"} & set(paths[c]))] += weight
    assert weights == {(): F(3, 8), ("2",): F(3, 8), ("6",): F(1, 4)}


def test_figure_3_tree_and_the_shares_of_its_seventh_node():
    tree = tree_of(example_1())
    shape = [node.arc or node.kind[0] for node in tree]
    assert shape == ["p", "s", "e1", "p", "e2", "p", "e3", "e4", "p", "e5", "e6"]
    assert tree[5].shares == {"2": F(3, 8), "3": 1, "4": 1, "5": 1, "6": F(1, 4)}
    assert tree[5].options == {(): F(3, 8), ("2",): F(3, 8), ("6",): F(1, 4)}


def test_definition_3_and_lemma_5_hold_in_every_component():
    rng = random.Random(10)
    for _ in range(150):
        tree = tree_of(random_document(rng, arcs=16, commodities=7))
        partial = [[c for c, share in node.shares.items() if share < 1] for node in tree]
        for node, names in zip(tree, partial, strict=True):
            assert len(names) <= 2
            if node.kind == "parallel":
                assert len(set(partial[node.children[0]]) & set(partial[node.children[1]])) <= 1
            p, q = [*names, "dummy", "other dummy"][:2]
            weights = [node.options.get(option, 0) for option in ((), (p,), (q,), (p, q))]
            assert weights == lemma_5(node.shares.get(p, 0), node.shares.get(q, 0))


def bundle_weights(first, second, around):
    """The splits of two parallel arcs that carry these shares; other arcs take the rest."""
    arcs = [("s", "v"), ("v", "t"), ("v", "t"), ("s", "t"), ("s", "t")]
    commodities = []
    for name in "prq":
        one, two = first.get(name, 0), second.get(name, 0)
        flow = {"e1": one + two, "e2": one, "e3": two, around[name]: 1 - one - two}
        commodities.append(("s", "t", 1, {"id": name, "flow": flow}))
    tree = tree_of(document(arcs, commodities))
    bundle = next(node for node in tree if node.kind == "parallel" and node.source == "v")
    return {("".join(a), "".join(b)): weight for (a, b), weight in bundle.splits.items()}


@pytest.mark.parametrize("seed", range(25))
def test_lemma_7(seed):
    rng = random.Random(seed)
    shares = [F(rng.randint(1, 11), 12) for _ in range(3)] if seed else [F(1, 4), F(2, 3), F(3, 5)]
    p, r, q = shares  # with seed 0, Example 5
    low, middle, high = sorted([p, r, 1 - q])
    table_1 = {
        ("r", ""): positive(1 - q - middle),
        ("", "r"): positive(middle - p),
        ("pr", ""): positive(middle - r),
        ("p", "r"): low,
        ("r", "q"): 1 - high,
        ("", "rq"): positive(r - middle),
        ("pr", "q"): positive(p - middle),
        ("p", "rq"): positive(middle - (1 - q)),
    }
    found = bundle_weights(
        {"p": p, "r": 1 - r}, {"r": r, "q": q}, {"p": "e4", "r": "e4", "q": "e5"}
    )
    assert found == +Counter(table_1)


@pytest.mark.parametrize("seed", range(25))
def test_lemma_9(seed):
    rng = random.Random(seed)
    r, p = sorted(F(n, 12) for n in rng.sample(range(1, 12), 2))
    q = F(rng.randint(1, 11), 12)
    middle = sorted([p, r, 1 - q])[1]
    table_2 = {
        ("", ""): positive(1 - q - p),
        ("p", ""): middle - r,
        ("", "p"): min(r, 1 - q),
        ("", "q"): 1 - max(p, 1 - q),
        ("p", "q"): p - middle,
        ("", "pq"): positive(r - (1 - q)),
    }
    found = bundle_weights({"p": p - r}, {"p": r, "q": q}, {"p": "e4", "r": "e4", "q": "e5"})
    assert found == +Counter(table_2)


def test_figure_1_is_infeasible_although_every_cut_is_wide_enough():
    ends = [("s1", "s2"), ("s2", "t1"), ("t1", "t2"), ("s1", "t2")]
    given = document(
        [(*pair, {"capacity": 1}) for pair in ends], [("s1", "t1", 1), ("s2", "t2", 1)]
    )
    refuted = result(given, task="flow")
    assert (refuted["status"], refuted["certificate"]) == ("infeasible", {"lengths": {"e2": 1}})
    assert result(given)["lower_bound"] == 2


def test_a_transshipment_need_not_be_a_multiflow():
    arcs = [("s1", "s2", {"flow": 0}), ("s2", "t2", {"flow": 1}), ("s1", "t2", {"flow": 1})]
    with pytest.raises(InputError, match=r"no multiflow: from node 's\d' to node .*commodity"):
        result(document(arcs, [("s1", "s2", 1), ("s2", "t2", 2)]))
