"""REPETITA: NAME.graph, with NAME.0000.demands beside it. Nodes are named by their index."""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from unsplit_graphstore.build import ArcColumns, CommodityColumns
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import (
    Draft,
    at_lines,
    check_count,
    position,
    require_declared,
    transposed,
)
from unsplit_graphstore.formats.source import Source, files_beside
from unsplit_graphstore.formats.tables import columns

_SECTION = re.compile(r"(NODES|EDGES|DEMANDS)\s+(\d+)", re.IGNORECASE)
_HEADERS = {
    "nodes": ("label", "x", "y"),
    "edges": ("label", "src", "dest", "weight", "bw", "delay"),
    "demands": ("label", "src", "dest", "bw"),
}


@dataclass
class _Section:
    declared: str = "0"
    rows: list[list[str]] = field(default_factory=list)
    lines: list[int] = field(default_factory=list)


def read(source: Source) -> Draft:
    draft = Draft()
    sections = _sections(source)
    for name, section in sections.items():
        check_count(name, section.declared, len(section.rows), draft.notices)
    for index, (label, x, y) in enumerate(sections["nodes"].rows):
        draft.nodes[str(index)] = position(x, y)
        draft.aliases[label] = str(index)
    ids, origins, destinations, amounts = transposed(sections["demands"].rows, 4)
    place = at_lines(sections["demands"].lines)
    draft.commodities = CommodityColumns(origins, destinations, amounts, _unique(ids), place=place)
    if sections["edges"].rows:
        _add_arcs(draft, sections["edges"], source)
        _find_demands(draft, source)
    return draft


def _sections(source: Source) -> dict[str, _Section]:
    sections = {name: _Section() for name in _HEADERS}
    name = None
    for number, line in source.lines():
        words = line.split()
        if opening := _SECTION.fullmatch(line):
            name = opening[1].lower()
            sections[name].declared = opening[2]
        elif name is None:
            raise InputError(f"line {number}: {quoted(line)} must be NODES, EDGES or DEMANDS n")
        elif len(words) != len(_HEADERS[name]):
            raise InputError(f"line {number}: {quoted(line)} must give {' '.join(_HEADERS[name])}")
        elif tuple(line.lower().split()) != _HEADERS[name]:
            sections[name].rows.append(words)
            sections[name].lines.append(number)
    return sections


def _add_arcs(draft: Draft, edges: _Section, source: Source) -> None:
    ids, tails, heads, *cells = transposed(edges.rows, len(_HEADERS["edges"]))
    chosen = source.options.columns
    found = columns.match(_HEADERS["edges"][3:], columns.ARC_ATTRIBUTES, chosen)
    draft.notices += columns.require(found, columns.ARC_ATTRIBUTES, chosen).notices("edges")
    amounts = {name: cells[at] for name, at in found.column.items()}
    draft.arcs = ArcColumns(tails, heads, _unique(ids), **amounts, place=at_lines(edges.lines))
    require_declared(draft.arcs, draft.nodes)


def _unique(labels: Sequence[Any]) -> Sequence[Any] | None:
    """The format lets labels repeat; positions serve as ids then."""
    return labels if len(set(labels)) == len(labels) else None


def companions(network: Path) -> list[Path]:
    stem = re.sub(r"(?i)(\.graph)?(\.gz)?$", "", network.name)
    return files_beside(network, re.escape(stem) + r"(\.\d+)?\.demands")


def _find_demands(draft: Draft, source: Source) -> None:
    found = companions(source.path)
    if found and not draft.commodities.source:
        draft.companion = found[0]
        if len(found) > 1:
            draft.notices.append(
                f"took {quoted(found[0].name)}, the first of {len(found)} files of demands; "
                "--demands FILE takes another"
            )
