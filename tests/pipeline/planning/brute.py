"""Small seeded instances, and every routing of them, by code that the product does not share."""

import itertools
import random
from collections import Counter
from fractions import Fraction


def small(seed, nodes=4, extra=3, commodities=4, limits=False, priorities=False, room=14):
    """A ring of links with chords; limits are loosened until some path keeps them."""
    rng = random.Random(seed)
    pairs = [(n, (n + 1) % nodes) for n in range(nodes)]
    pairs += [tuple(rng.sample(range(nodes), 2)) for _ in range(extra)]
    ends = [end for a, b in pairs for end in [(a, b), (b, a)][: rng.choice([1, 2, 2, 2])]]
    arcs = [
        {
            "id": f"e{n}",
            "source": str(a),
            "target": str(b),
            "capacity": rng.randint(room // 3, room),
        }
        | {"cost": rng.randint(0, 9), "delay": rng.randint(1, 5)}
        for n, (a, b) in enumerate(ends)
    ]
    document = {"arcs": arcs, "commodities": []}
    for number in range(commodities):
        source, target = map(str, rng.sample(range(nodes), 2))
        commodity = {
            "id": f"c{number}",
            "source": source,
            "target": target,
            "demand": rng.randint(1, 9),
        }
        if priorities and rng.random() < 0.8:
            commodity["priority"] = rng.randint(1, 3)
        if limits:
            _limit(rng, document, commodity)
        document["commodities"].append(commodity)
    return document


def _limit(rng, document, commodity):
    paths = allowed(document, commodity)
    inner = {arc["source"] for arc in document["arcs"]} - {commodity["source"], commodity["target"]}
    for name, value in {
        "max_hops": rng.randint(1, 3),
        "max_delay": rng.randint(2, 9),
        "avoid_arcs": [rng.choice(document["arcs"])["id"]],
        "avoid_nodes": [rng.choice(sorted(inner))],
        "paths": rng.sample(paths, min(len(paths), rng.randint(1, 3))),
    }.items():
        if rng.random() < 0.3 and allowed(document, commodity | {name: value}):
            commodity[name] = value


def allowed(document, commodity):
    found, walks = [], [([commodity["source"]], [])]
    while walks:
        nodes, arcs = walks.pop()
        ids = [arc["id"] for arc in arcs]
        if nodes[-1] != commodity["target"]:
            onward = (
                a for a in document["arcs"] if a["source"] == nodes[-1] and a["target"] not in nodes
            )
            walks += [([*nodes, arc["target"]], [*arcs, arc]) for arc in onward]
        elif (
            len(arcs) <= commodity.get("max_hops", len(arcs))
            and sum(arc.get("delay", 0) for arc in arcs) <= commodity.get("max_delay", 10**9)
            and not {*ids} & {*commodity.get("avoid_arcs", ())}
            and not {*nodes} & {*commodity.get("avoid_nodes", ())}
            and ids in commodity.get("paths", [ids])
        ):
            found.append(ids)
    return found


def routings(document, may_reject=False):
    choices = [allowed(document, c) + [[]] * may_reject for c in document["commodities"]]
    names = [commodity["id"] for commodity in document["commodities"]]
    return (dict(zip(names, paths, strict=True)) for paths in itertools.product(*choices))


def loads(document, paths):
    total = Counter()
    for commodity in document["commodities"]:
        total.update(dict.fromkeys(paths.get(commodity["id"], ()), commodity["demand"]))
    return total


def congestion(document, paths):
    load = loads(document, paths)
    return max(Fraction(load[arc["id"]], arc["capacity"]) for arc in document["arcs"])


def cost(document, paths):
    load = loads(document, paths)
    return sum(load[arc["id"]] * arc["cost"] for arc in document["arcs"])


def carried(document, paths):
    """By priority."""
    amounts = [0] * 4
    for commodity in document["commodities"]:
        amounts[commodity.get("priority", 4) - 1] += commodity["demand"] * bool(
            paths.get(commodity["id"])
        )
    return amounts


def moves(start, paths):
    return sum(paths[name] != path for name, path in start.items())


def assert_allowed(document, paths):
    for commodity in document["commodities"]:
        assert commodity["id"] not in paths or paths[commodity["id"]] in allowed(
            document, commodity
        )
