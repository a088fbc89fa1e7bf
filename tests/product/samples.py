"""Small instances that several tests use."""

from tests.support import document


def two_links(**fields):
    arcs = [("s", "t", {"capacity": 3, "cost": cost, **fields}) for cost in (1, 2)]
    return document(arcs, [("s", "t", 2), ("s", "t", 3)])


def ring(capacity=6):
    """Four nodes linked both ways, with demands across: neither series-parallel nor one source."""
    pairs = [("a", "b"), ("b", "c"), ("c", "d"), ("d", "a")]
    arcs = [(*ends, {"capacity": capacity, "cost": 1}) for p in pairs for ends in (p, p[::-1])]
    return document(arcs, [("a", "c", 3), ("a", "c", 2), ("b", "d", 4), ("c", "a", 5)])


def bridge():
    """One source, planar, and not series-parallel."""
    ends = [("s", "a", 4), ("s", "b", 3), ("a", "b", 1), ("a", "t", 3), ("b", "t", 4)]
    return document([(u, v, {"flow": x}) for u, v, x in ends], [("s", "t", 3), ("s", "t", 4)])


def detour(*demands, direct=10, around=10, **fields):
    """From a to b directly on e1, or by c on e2 and e3."""
    arcs = [
        ("a", "b", {"capacity": direct, "cost": 1, "delay": 1}),
        ("a", "c", {"capacity": around, "cost": 1, "delay": 2}),
        ("c", "b", {"capacity": around, "cost": 2, "delay": 3}),
    ]
    commodities = [("a", "b", *(d if isinstance(d, tuple) else (d,))) for d in demands]
    return document(arcs, commodities) | fields
