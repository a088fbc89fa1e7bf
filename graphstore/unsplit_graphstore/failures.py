"""What can fail: links, arcs, nodes, shared-risk groups, or the user's own scenarios."""

from collections import defaultdict, deque
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any

import numpy as np

from unsplit_graphstore.adapters.values import frame_columns, is_frame
from unsplit_graphstore.codec import packable
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.formats.links import BACK
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.source import about
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.listing import Kind, read_listing
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.lookup import ITEMS, Names, as_list, split_names, without_text_mark
from unsplit_graphstore.walks import Network

KINDS = ("links", "arcs", "nodes", "risks")

_ANY = "link, arc or node"
_PARTS = {
    "link": ["link", "links", "linkid", "failedlink", "failedlinks", "edge", "edges", "circuit"],
    "arc": ["arc", "arcs", "arcid", "failedarc", "failedarcs"],
    "node": ["node", "nodes", "nodeid", "failednode", "failednodes", "site", "router"],
    "risk": list(columns.ARCS["risks"]),
    _ANY: ["failed", "fails", "element", "elements", "down"],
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
    links = _links(instance)
    if kind == "links":
        return [_failure(name, arcs) for name, arcs in links.items()]
    if kind == "nodes":
        at_nodes = _at_nodes(instance, links)
        return [_failure(instance.nodes[node], at_nodes[node], node) for node in sorted(at_nodes)]
    if not (groups := _in_groups(instance, links)):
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


def _links(instance: Instance) -> dict[str, list[int]]:
    """By `link`, else L with L:back, else opposite arcs in their order."""
    ids = set(instance.arc_ids)
    links = defaultdict(list)
    unpaired: dict[tuple[int, int], deque[str]] = defaultdict(deque)
    rows = zip(instance.arc_ids, instance.tail.tolist(), instance.head.tolist(), strict=True)
    for arc, (name, tail, head) in enumerate(rows):
        forward = name.removesuffix(BACK)
        if instance.link and instance.link[arc]:
            name = instance.link[arc]
        elif forward in ids and forward + BACK in ids:
            name = forward
        elif unpaired[head, tail]:
            name = unpaired[head, tail].popleft()
        else:
            unpaired[tail, head].append(name)
        links[name].append(arc)
    return dict(links)


def _at_nodes(instance: Instance, links: dict[str, list[int]]) -> dict[int, set[int]]:
    found, tail, head = defaultdict(set), instance.tail.tolist(), instance.head.tolist()
    for arcs in links.values():
        for node in {ends[arc] for arc in arcs for ends in (tail, head)}:
            found[node].update(arcs)
    return dict(found)


def _in_groups(instance: Instance, links: dict[str, list[int]]) -> dict[str, set[int]]:
    found = defaultdict(set)
    if instance.risks:
        for arcs in links.values():
            for group in dict.fromkeys(group for arc in arcs for group in instance.risks[arc]):
                found[group].update(arcs)
    return dict(found)


def _table_entries(fields: Mapping[str, list[Any]], rows: list[Any]) -> Iterator[Entry]:
    """Without a column of scenarios, each row is one."""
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
            for part, cell in cells.items() or [(_ANY, [])]:
                yield without_text_mark(str(scenario)), part, cell, f" (row {row})"


def _mapping_entries(source: Mapping[Any, Any]) -> Iterator[Entry]:
    for scenario, names in source.items():
        yield str(scenario), _ANY, [] if isinstance(names, Mapping) else names, ""
        for heading, cell in names.items() if isinstance(names, Mapping) else ():
            found = columns.match([str(heading)], _PARTS, {}).column
            if not found:
                raise InputError(
                    f"scenario {quoted(scenario)} lists {quoted(heading)}; use {', '.join(KINDS)}"
                )
            yield str(scenario), next(iter(found)), cell, ""


def _scenarios(entries: Iterable[Entry], instance: Instance) -> list[Failure]:
    parts = _Parts(instance)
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
        raise InputError(f"nothing fails in scenario {listed(empty)}; name a {_ANY} for it")
    return [
        _failure(name, arcs[name], min(nodes[name]) if len(nodes[name]) == 1 else -1)
        for name in arcs
    ]


class _Parts:
    """The arcs that fail with what a user names."""

    def __init__(self, instance: Instance) -> None:
        self._network, links = Network(instance), _links(instance)
        self._at_nodes = _at_nodes(instance, links)
        self._link_of = {arc: arcs for arcs in links.values() for arc in arcs}
        self._sets: dict[str, Mapping[str, Iterable[int]]] = {
            "link": links,
            "risk": _in_groups(instance, links),
        }
        self._titles = {part: list(sets) for part, sets in self._sets.items()}
        self._names = {part: Names(titles) for part, titles in self._titles.items()}
        self._names |= {"arc": self._network.arcs, "node": self._network.nodes}

    def names(self, part: str, cell: Any) -> list[str]:
        def is_known(name: str) -> bool:
            return bool(self._meanings(part, name))

        items = None if is_known(str(cell)) else as_list(cell)
        return split_names(str(cell), ITEMS, is_known) if items is None else [*map(str, items)]

    def find(self, part: str, name: str) -> tuple[Iterable[int], int]:
        """With the node, or -1."""
        meanings = self._meanings(part, name)
        if not meanings:
            mend = self._names.get(part, self._names["link"]).hint(name, "correct the name")
            raise LookupError(f"there is no {part} {quoted(name)}; {mend}")
        if len(meanings) > 1:
            raise LookupError(
                f"{quoted(name)} is both a {' and a '.join(meanings)}; list it under one of "
                + ", ".join(KINDS)
            )
        return next(iter(meanings.values()))

    def _meanings(self, part: str, name: str) -> dict[str, tuple[Iterable[int], int]]:
        found: dict[str, tuple[Iterable[int], int]] = {}
        for kind, sets in self._sets.items():
            if part in (kind, _ANY) and (at := self._names[kind].find(name)) is not None:
                found[kind] = sets[self._titles[kind][at]], -1
        arc = self._network.arcs.find(name)
        if arc is not None and part in ("link", "arc", _ANY) and "link" not in found:
            found["arc"] = self._link_of[arc] if part == "link" else [arc], -1
        if part in ("node", _ANY) and (nodes := self._network.nodes_named(name)):
            found["node"] = (
                [arc for node in nodes for arc in self._at_nodes.get(node, ())],
                nodes[0],
            )
        return found
