"""A result as the bytes of a file: JSON, or tables for a spreadsheet."""

from collections.abc import Iterator
from fractions import Fraction
from pathlib import Path

from unsplit_graphstore.formats.extensions import JSON, TABLE, require_offered
from unsplit_graphstore.instance import UNLIMITED, Instance
from unsplit_graphstore.spreadsheet import csv_bytes
from unsplit_pipeline.model.outcomes import Decomposed, Flowed, Outcome, Refuted, Routed, Solved
from unsplit_pipeline.results.json_writer import encode

Rows = Iterator[list[object]]
_STEP = " > "


def is_table(path: Path) -> bool:
    return path.suffix.lower() in TABLE


def result_bytes(outcome: Outcome, path: Path) -> bytes:
    """What a file of that name holds."""
    require_offered(path, JSON if isinstance(outcome, Decomposed | Refuted) else JSON + TABLE)
    if not is_table(path):
        return encode(outcome)
    header = ["commodity", "source", "target", "demand"]
    if isinstance(outcome, Routed):
        return _table(path, [*header, "hops", "cost", "nodes", "arcs"], _path_rows(outcome))
    assert isinstance(outcome, Flowed)
    return _table(path, [*header, "arc", "flow"], _flow_rows(outcome))


def loads_bytes(solved: Solved, path: Path) -> bytes:
    header = ["arc", "source", "target", "capacity", "cost", "fractional", "load", "utilisation"]
    return _table(path, header, _load_rows(solved))


def _table(path: Path, header: list[str], rows: Rows) -> bytes:
    return csv_bytes(header, rows, "\t" if path.suffix.lower() == ".tsv" else ",")


def _commodity_cells(instance: Instance, commodity: int) -> list[object]:
    ends = (instance.nodes[ends[commodity]] for ends in (instance.source, instance.target))
    return [instance.commodity_ids[commodity], *ends, instance.amount(instance.demand[commodity])]


def _path_rows(routed: Routed) -> Rows:
    instance = routed.instance
    head, cost = instance.head.tolist(), instance.cost.tolist()
    for commodity, path in enumerate(routed.paths.lists()):
        nodes = [instance.source[commodity], *(head[arc] for arc in path)]
        length = Fraction(sum(cost[arc] for arc in path), instance.cost_scale)
        yield [
            *_commodity_cells(instance, commodity),
            len(path),
            length * instance.amount(instance.demand[commodity]),
            _STEP.join(instance.nodes[node] for node in nodes),
            _STEP.join(instance.arc_ids[arc] for arc in path),
        ]


def _flow_rows(flowed: Flowed) -> Rows:
    instance, own = flowed.instance, flowed.flows
    for owner, arc, amount in zip(own.owner.tolist(), own.arc.tolist(), own.amount, strict=True):
        yield [*_commodity_cells(instance, owner), instance.arc_ids[arc], instance.amount(amount)]


def _load_rows(solved: Solved) -> Rows:
    instance = solved.instance
    ends = instance.tail, instance.head
    columns = *ends, instance.capacity, instance.cost, solved.fractional.x, solved.loads
    rows = zip(instance.arc_ids, *(column.tolist() for column in columns), strict=True)
    for name, tail, head, capacity, cost, flow, load in rows:
        yield [
            name,
            instance.nodes[tail],
            instance.nodes[head],
            None if capacity == UNLIMITED else instance.amount(capacity),
            Fraction(cost, instance.cost_scale),
            instance.amount(flow),
            instance.amount(load),
            Fraction(load, capacity) if capacity > 0 else None,
        ]
