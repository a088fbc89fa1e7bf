"""TNTP road networks: NAME_net.tntp, with NAME_trips.tntp and NAME_node.tntp beside it."""

import re
from collections.abc import Iterator
from pathlib import Path

from unsplit_graphstore import exact
from unsplit_graphstore.build import ArcColumns
from unsplit_graphstore.errors import InputError, listed, quoted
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
from unsplit_graphstore.formats.tables.rows import trimmed

_METADATA = re.compile(r"<([^<>]*)>(.*)")
_NETWORK_NAME = re.compile(r"(.*[_.-])net(?:work)?(\.[a-z]+)?(?:\.gz)?", re.IGNORECASE)
_GAP = r"[\W_]*"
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
            lines = list(open_source(coordinates, source.options).lines("~"))
            rows = (
                _words(line if len(_words(line)) > 2 else line.replace(",", " "))
                for _, line in lines
            )
            places = {row[0]: position(*row[1:3]) for row in rows if len(row) >= 3}
        draft.nodes = {node: place for node, place in places.items() if place}
    if not draft.nodes:
        draft.notices += _unread_beside(
            source.path,
            "node",
            "for coordinates, name it as the network, with _node for _net",
        )
    if draft.companion is None:
        draft.notices += _unread_beside(source.path, "trip", "give it with --demands")
    _split_zones(draft, metadata.get("FIRST THRU NODE", "1"))
    return draft


def companions(network: Path) -> list[Path]:
    return _beside(network, "(?:trips|nodes?)")


def _beside(network: Path, kind: str) -> list[Path]:
    """Those of the network's name, whatever its punctuation. Its own extension comes first."""
    name = _NETWORK_NAME.fullmatch(network.name)
    stem = columns.fold(name[1] if name else network.name.partition(".")[0])
    letters = _GAP + _GAP.join(map(re.escape, stem)) + _GAP
    extension = name[2] or "" if name else network.suffix
    found = files_beside(
        network, rf"{letters}{kind}(?:{re.escape(extension)}|\.(?:tntp|txt|dat|csv))?"
    )
    return sorted(found, key=lambda path: extension.lower() not in path.name.lower())


def _unread_beside(network: Path, word: str, mend: str) -> list[str]:
    """A notice on a file that may belong to the network, and belongs to no other."""
    others = files_beside(network, rf".*{_GAP}net(?:work)?\.\w+")
    taken = {path for other in others if other != network for path in companions(other)}
    start = columns.fold(network.name)[:4]
    near = [
        path.name
        for path in files_beside(network, rf".*{word}.*")
        if path not in {network, *taken}
        and (".tntp" in path.name.lower() or columns.fold(path.name).startswith(start))
    ]
    return [f"did not read {listed(near, 3)}; {mend}"] if near else []


def _words(line: str) -> list[str]:
    return line.replace(";", " ").split()


def _read_links(source: Source, lines: Lines) -> Draft:
    rows = _rows(source, lines)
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
    for field in (field for field in ("source", "target", "capacity", "cost") if field in fields):
        if "" in fields[field]:
            number = lines[fields[field].index("")][0]
            raise InputError(f"line {number}: the cell of the link's {field} is empty; fill it")
    arcs = ArcColumns(**fields, place=at_lines([number for number, _ in lines]))
    return Draft(arcs, notices=found.notices("links"), units=found.units)


def _rows(source: Source, lines: Lines) -> list[list[str]]:
    """Values stand between any white space, but only tabs show where one is missing."""
    rows = [_words(line) for _, line in lines]
    cells = [[cell.strip() for cell in line.rstrip(";").split("\t")] for _, line in lines]
    width = max((len(trimmed(list(row))) for row in cells), default=0)
    widths = set(map(len, rows))
    if widths == {width} or any(len(cell.split()) > 1 for row in cells for cell in row):
        return rows
    is_stated = next(_stated_headers(source, width), None) is not None
    if not is_stated and (len(widths) == 1 or width != max(widths, default=0)):
        return rows
    # A tab before the semicolon leaves one cell more, which must not pass for an empty value.
    extra = int(all(row[-1] == "" for row in cells))
    pairs = zip(rows, cells, strict=True)
    return [tabbed[:width] if len(tabbed) == width + extra else row for row, tabbed in pairs]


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
