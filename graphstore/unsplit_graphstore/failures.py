"""What can fail: links, arcs, nodes, shared-risk groups, or the user's own scenarios."""

import re
from collections import defaultdict
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.failing_together import (
    ANY,
    KINDS,
    Parts,
    arcs_by_link,
    arcs_by_node,
    arcs_by_risk,
)
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.source import about
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.listing import Kind, read_listing
from unsplit_graphstore.formats.twins import near_twins
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import without_text_mark
from unsplit_graphstore.python_values import frame_columns, is_frame

__all__ = ["KINDS", "Failure", "failures", "read_failures"]

_PARTS = {
    "link": ["link", "links", "linkid", "failedlink", "failedlinks", "edge", "edges", "circuit"],
    "arc": ["arc", "arcs", "arcid", "failedarc", "failedarcs"],
    "node": ["node", "nodes", "nodeid", "failednode", "failednodes", "site", "router"],
    "risk": list(columns.ARCS["risks"]),
    ANY: ["failed", "fails", "element", "elements", "down"],
}
_SCENARIOS = Kind(
    "failures",
    {"scenario": ["scenario", "scenarioid", "scenarioname", "failure", "case", "name", "id"]}
    | _PARTS,
    lambda found: any(part in found for part in _PARTS),
    "a scenario and a link, arc or node",
)

Entry = tuple[str, str, Any, str]  # a scenario, one of _PARTS, a name or a list, and its place


@packable
@dataclass(frozen=True, eq=False)
class Failure:
    name: str
    arcs: Indices  # in ascending order
    node: int = -1  # the node that fails, if the failure is that of one node


def failures(instance: Instance, kind: str) -> list[Failure]:
    """Every single failure of one of the `KINDS`."""
    if kind not in KINDS:
        raise InputError(f"unknown kind of failure {quoted(kind)}; use {', '.join(KINDS)}")
    if kind == "arcs":
        return [_failure(name, [arc]) for arc, name in enumerate(instance.arc_ids)]
    links = arcs_by_link(instance)
    if kind == "links":
        return [_failure(name, arcs) for name, arcs in links.items()]
    if kind == "nodes":
        at_nodes = arcs_by_node(instance, links)
        return [_failure(instance.nodes[node], at_nodes[node], node) for node in sorted(at_nodes)]
    if not (groups := arcs_by_risk(instance, links)):
        raise InputError(
            "no arc is in a shared-risk group; give the arcs a column or field `risks` that "
            "lists their groups, or name it with --column risks=NAME"
        )
    return [_failure(name, arcs) for name, arcs in groups.items()]


def read_failures(
    source: Any, instance: Instance, options: ReadOptions = AS_IT_IS
) -> list[Failure]:
    """From a table's file, a DataFrame, or a mapping from each scenario to names.

    In place of names, a mapping may say what they are: {"storm": {"nodes": ["A"], "arcs": ["7"]}}.
    """
    if isinstance(source, str | PathLike):
        with about(Path(source)):
            fields, rows = read_listing(Path(source), _SCENARIOS, options)
            return _scenarios(_table_entries(fields, rows), instance)
    if is_frame(source):
        header, cells = list(map(str, source.columns)), frame_columns(source)
        found = columns.match(header, _SCENARIOS.vocabulary, {}).column
        if not _SCENARIOS.suffices(found):
            raise InputError(f"the failures have {listed(header)}; name {_SCENARIOS.wanted}")
        named = {field: cells[at] for field, at in found.items()}
        return _scenarios(_table_entries(named, source.index.tolist()), instance)
    if isinstance(source, Mapping):
        return _scenarios(_mapping_entries(source), instance)
    raise InputError(
        f"the failures are a {type(source).__name__}; give one of {', '.join(KINDS)}, a file, a "
        "DataFrame, or a dict from each scenario to the links, arcs or nodes that fail in it"
    )


def _failure(name: str, arcs: Iterable[int], node: int = -1) -> Failure:
    return Failure(name, np.array(sorted(arcs), np.int64), node)


def _table_entries(fields: Mapping[str, list[Any]], rows: list[Any]) -> Iterator[Entry]:
    """Without a column of scenarios, each row is one."""
    words = (
        name for name in map(str, fields.get("scenario", ())) if re.search(r"[^\W\d]{3}", name)
    )
    if twins := near_twins(dict.fromkeys(words)):
        raise InputError(f"the scenarios {twins}; spell them alike, or more unlike")
    for at, row in enumerate(rows):
        cells = {part: fields[part][at] for part in _PARTS if part in fields}
        cells = {p: cell for p, cell in cells.items() if cell is not None and str(cell) != ""}
        scenario = (
            fields["scenario"][at] if "scenario" in fields else " + ".join(map(str, cells.values()))
        )
        if scenario is None or scenario == "":
            if cells:
                raise InputError(f"row {row} names no scenario; give it one")
        else:
            for part, cell in cells.items() or [(ANY, [])]:
                yield without_text_mark(str(scenario)), part, cell, f" (row {row})"


def _mapping_entries(source: Mapping[Any, Any]) -> Iterator[Entry]:
    for scenario, names in source.items():
        yield str(scenario), ANY, [] if isinstance(names, Mapping) else names, ""
        for heading, cell in names.items() if isinstance(names, Mapping) else ():
            found = columns.match([str(heading)], _PARTS, {}).column
            if not found:
                raise InputError(
                    f"scenario {quoted(scenario)} lists {quoted(heading)}; use {', '.join(KINDS)}"
                )
            yield str(scenario), next(iter(found)), cell, ""


def _scenarios(entries: Iterable[Entry], instance: Instance) -> list[Failure]:
    parts = Parts(instance)
    arcs: dict[str, set[int]] = defaultdict(set)
    nodes: dict[str, set[int]] = defaultdict(set)
    for scenario, part, cell, place in entries:
        failed = arcs[scenario]
        for name in parts.names(part, cell):
            try:
                down, node = parts.find(part, name)
            except LookupError as fault:
                raise InputError(f"scenario {quoted(scenario)}{place}: {fault}") from None
            failed.update(down)
            nodes[scenario].add(node)
    if not arcs:
        raise InputError("it lists no scenarios")
    if empty := [scenario for scenario in arcs if not nodes[scenario]]:
        raise InputError(f"nothing fails in scenario {listed(empty)}; name a {ANY} for it")
    return [
        _failure(name, arcs[name], min(nodes[name]) if len(nodes[name]) == 1 else -1)
        for name in arcs
    ]
