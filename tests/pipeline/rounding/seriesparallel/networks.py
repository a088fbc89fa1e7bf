"""Random series-parallel instances, and what brute force says of them."""

import json
from collections import Counter, defaultdict
from fractions import Fraction

from tests.support import document, load
from unsplit_graphstore import codec
from unsplit_pipeline import stages
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.results.json_writer import encode


def random_arcs(rng, count):
    """Series-parallel once its sources and its sinks are joined."""
    arcs, nodes = [(0, 1)], 2
    while len(arcs) < count:
        tail, head = arcs.pop(rng.randrange(len(arcs)))
        if rng.random() < 0.45:
            arcs += [(tail, nodes), (nodes, head)]
            nodes += 1
        else:
            arcs += [(tail, head)] * 2
    if rng.random() < 0.3:
        arcs = [(-n - 1 if tail == 0 else tail, head) for n, (tail, head) in enumerate(arcs)]
    rng.shuffle(arcs)
    return arcs


def all_paths(arcs, source):
    """Every path from the source, as positions in `arcs`, by its last node."""
    found, pending = defaultdict(list), [(source, ())]
    while pending:
        node, path = pending.pop()
        if path:
            found[node].append(path)
        pending += [(head, (*path, n)) for n, (tail, head) in enumerate(arcs) if tail == node]
    return found


def random_document(rng, arcs=12, commodities=5, flow="totals", unit=1):
    """`flow` is "totals", "own" or None."""
    ends = random_arcs(rng, rng.randint(1, arcs))
    total, wanted = Counter(), []
    for _ in range(rng.randint(1, commodities)):
        source = rng.choice(ends)[0]
        target, paths = rng.choice(list(all_paths(ends, source).items()))
        own, demand = Counter(), 0
        for _ in range(rng.randint(1, 4)):
            amount = unit * Fraction(rng.randint(1, 9), rng.choice([1, 1, 2, 3]))
            demand += amount
            own.update(dict.fromkeys((f"e{n + 1}" for n in rng.choice(paths)), amount))
        total.update(own)
        wanted.append((source, target, demand, {"flow": dict(own)} if flow == "own" else {}))
    rows = []
    for n, (tail, head) in enumerate(ends, 1):
        fields = {"cost": rng.randint(-3, 9)}
        if rng.random() < 0.9:
            fields["capacity"] = unit * rng.choice([0, *range(1, 40)])
        if flow == "totals":
            fields["flow"] = total[f"e{n}"]
        rows.append((tail, head, fields))
    return document(rows, wanted)


def result(instance_document, **options):
    """The result JSON, parsed."""
    options.setdefault("effort", 0)
    return json.loads(encode(stages.run(load(instance_document), Options(**options))))


def routings(decomposition):
    """Each routing's weight and all its paths."""
    paths = {}
    for routing in decomposition["routings"]:
        paths = paths | routing["paths"]
        yield Fraction(routing["weight"]), paths


def loads(instance_document, paths):
    found = Counter()
    for commodity in instance_document["commodities"]:
        found.update(dict.fromkeys(paths[commodity["id"]], Fraction(commodity["demand"])))
    return found


def mean_flows(instance_document, decomposition):
    """Each commodity's flow in the mean of the routings."""
    means = {commodity["id"]: Counter() for commodity in instance_document["commodities"]}
    for weight, paths in routings(decomposition):
        for commodity in instance_document["commodities"]:
            share = weight * Fraction(commodity["demand"])
            means[commodity["id"]].update(dict.fromkeys(paths[commodity["id"]], share))
    return means


def exact_values(amounts):
    return Counter({name: Fraction(amount) for name, amount in amounts.items()})


def in_tasks(instance, options, chunk):
    planned = codec.unpack(codec.pack(stages.plan(instance, options, chunk)))
    values = []
    for task in planned.tasks:
        value = stages.run_task(task, [values[earlier] for earlier in task.inputs])
        values.append(codec.unpack(codec.pack(value)))
    return stages.finish(planned.context, values[-1])
