"""TNTP road networks: NAME_net.tntp, with NAME_trips.tntp and NAME_node.tntp beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns
from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats import zones
from unsplit_graphstore.formats.draft import (
    Draft,
    at_lines,
    between_pairs,
    check_count,
    position,
    transposed,
)
from unsplit_graphstore.formats.source import Source, about, files_beside, open_source
from unsplit_graphstore.formats.tables import columns

_METADATA = re.compile(r"<([^<>]*)>(.*)")
_NETWORK_NAME = re.compile(r"(.*[_.-])net(?:work)?(\.[a-z]+)?(?:\.gz)?", re.IGNORECASE)
_ORIGIN = re.compile(r"origin\s*(\S+)(.*)", re.IGNORECASE)
_STANDARD_HEADER = (
    *("init_node", "term_node", "capacity", "length", "free_flow_time"),
    *("b", "power", "speed", "toll", "link_type"),
)

Lines = list[tuple[int, str]]


def read(source: Source) -> Draft:
    metadata, lines = {}, []
    for number, line in source.lines("~"):
        if entry := _METADATA.match(line):
            metadata[" ".join(entry[1].upper().split())] = entry[2].strip()
        else:
            lines.append((number, line))
    if lines and _ORIGIN.match(lines[0][1]):
        return _read_trips(lines, metadata.get("TOTAL OD FLOW"))
    draft = _read_links(source, lines)
    if "NUMBER OF LINKS" in metadata:
        check_count("links", metadata["NUMBER OF LINKS"], len(lines), draft.notices)
    draft.companion = next(iter(_beside(source.path, "trips")), None)
    for coordinates in _beside(source.path, "nodes?")[:1]:
        with about(coordinates):
            rows = (_words(line) for _, line in open_source(coordinates, source.options).lines("~"))
        places = {row[0]: position(*row[1:3]) for row in rows if len(row) >= 3}
        draft.nodes = {node: place for node, place in places.items() if place}
    _split_zones(draft, metadata.get("FIRST THRU NODE", "1"))
    return draft


def companions(network: Path) -> list[Path]:
    return _beside(network, "(?:trips|nodes?)")


def _beside(network: Path, kind: str) -> list[Path]:
    if name := _NETWORK_NAME.fullmatch(network.name):
        return files_beside(network, re.escape(name[1]) + kind + re.escape(name[2] or ""))
    return []


def _words(line: str) -> list[str]:
    return line.replace(";", " ").split()


def _read_links(source: Source, lines: Lines) -> Draft:
    rows = [_words(line) for _, line in lines]
    width = len(rows[0]) if rows else 2
    for (number, line), row in zip(lines, rows, strict=True):
        if len(row) != width or width < 2:
            raise InputError(
                f"line {number}: {quoted(line)} has {len(row)} values; every link needs its two "
                "nodes, and as many values as the first"
            )
    chosen = source.options.columns
    header = next(_stated_headers(source, width), _STANDARD_HEADER[:width])
    found = columns.require(columns.match(header, columns.ARCS, chosen), columns.ARCS, chosen)
    if not found.has_ends:
        raise InputError("a link needs a source and a target; do not leave them out with --column")
    cells = transposed(rows, width)
    fields = {field: cells[at] for field, at in found.column.items()}
    arcs = ArcColumns(**fields, place=at_lines([number for number, _ in lines]))
    return Draft(arcs, notices=found.notices("links"))


def _stated_headers(source: Source, width: int) -> Iterator[list[str]]:
    """The comments that name the columns; a few networks depart from the standard order."""
    for _, line in source.lines():
        if line[0] == "~":
            for names in (line[1:].replace(";", "").split("\t"), _words(line[1:])):
                header = [name.strip() for name in names if name.strip()]
                found = columns.match(header, columns.ARCS, {})
                if len(header) == width and found.has_ends and "capacity" in found.column:
                    yield header
        elif line[0] != "<":
            return


def _read_trips(lines: Lines, stated_total: str | None) -> Draft:
    trips: list[tuple[str, str, str]] = []
    numbers, origin = [], ""
    for number, line in lines:
        if heading := _ORIGIN.match(line):
            origin, line = heading.groups()
        words = _words(line.replace(":", " : "))
        if len(words) % 3 or set(words[1::3]) - {":"}:
            raise InputError(f"line {number}: {quoted(line)} must list DESTINATION : TRIPS; pairs")
        trips += [(origin, words[at], words[at + 2]) for at in range(0, len(words), 3)]
        numbers += [number] * (len(words) // 3)
    draft = Draft(commodities=between_pairs(trips, at_lines(numbers)))
    try:
        stated, total = float(stated_total or "nan"), sum(map(float, draft.commodities.demand))
    except ValueError:
        return draft  # the builder names a faulty amount
    if abs(total - stated) > 1e-4 * stated:
        draft.notices.append(f"the trips add up to {total:,.10g}, not to the stated {stated:,.10g}")
    return draft


def _split_zones(draft: Draft, first_thru: str) -> None:
    try:
        limit = exact.parse_number(first_thru)
    except ValueError as fault:
        raise InputError(f"<FIRST THRU NODE> {fault}") from None
    # Also of zones that no arc enters, since --undirected may add one.
    arrivals = {
        node: zones.arrival(node)
        for node in (*draft.arcs.source, *draft.arcs.target)
        if re.fullmatch(r"[0-9]{1,18}", node) and 0 < int(node) < limit
    }
    if not arrivals:
        return
    draft.arcs.target = [arrivals.get(node, node) for node in draft.arcs.target]
    for zone, arrival in arrivals.items():
        draft.nodes[arrival] = draft.nodes.setdefault(zone)
    draft.notices.append(
        f"no path may pass through the {len(arrivals):,} zones below the first thru node {limit}, "
        f"so arcs and trips into a zone end at a node of their own, such as {quoted(arrival)}"
    )
