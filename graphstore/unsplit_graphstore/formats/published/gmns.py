"""GMNS: node.csv and demand.csv beside link.csv, and demands between zones."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats import zones
from unsplit_graphstore.formats.draft import Draft, position, with_ends
from unsplit_graphstore.formats.links import row_ids
from unsplit_graphstore.formats.source import Source, about, files_beside, open_source, shown
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.numerals import is_number
from unsplit_graphstore.formats.tables.rows import TOTAL, Table
from unsplit_graphstore.lookup import Names, plainly

NODES = {**columns.NODES, "zone": ["zoneid", "zone", "taz"], "type": ["nodetype", "iscentroid"]}

_LINK_FILE = re.compile(r"(?i)(.*?)links?([^/]*?\.(?:csv|tsv|txt))(?:\.gz)?")
_CENTROID = re.compile(r"(?i)centroid|true|1")


def link_file(folder: Path) -> Path | None:
    """The table of links, if the folder is a GMNS network."""
    return next(iter(files_beside(folder / "link.csv", r"link\.csv")), None)


def companions(network: Path, kind: str = "(?:node|demand)") -> list[Path]:
    name = _LINK_FILE.fullmatch(network.name)
    return (
        files_beside(network, f"{re.escape(name[1])}{kind}s?{re.escape(name[2])}") if name else []
    )


def add_companions(draft: Draft, source: Source, read_table: Callable[[Source], Table]) -> None:
    for path in companions(source.path, "demand")[:1]:
        draft.companion = path
        draft.notices.append(f"took the demands in {shown(path.name)}; --demands FILE takes others")
    for path in companions(source.path, "node")[:1]:
        with about(path):
            add_nodes(draft, read_table(open_source(path, source.options)))


def has_zones(table: Table) -> bool:
    return any({"id", "zone"} <= {*columns.match(row, NODES, {}).column} for _, row in table.top())


def add_nodes(draft: Draft, table: Table) -> None:
    matches = [(at, columns.match(row, NODES, {}).column) for at, row in table.top()]
    header, column = max(matches, key=lambda match: len(match[1]), default=(0, {}))
    if "id" not in column:
        raise InputError("found no header row that names node_id; add one")
    on_arcs = sorted(draft.node_names())
    names, members = Names(on_arcs), defaultdict(list)
    centroids: dict[str, list[str]] = defaultdict(list)
    for at, cells in table.body(header, []):
        row = defaultdict(str, {field: _text(cells[place]) for field, place in column.items()})
        node = row["id"] if (found := names.find(row["id"])) is None else on_arcs[found]
        if not row["id"] or (found is None and TOTAL.fullmatch(str(cells[0]))):
            continue
        if node in draft.nodes:
            raise InputError(f"{table.place(at)} repeats the node {quoted(node)}; keep one row")
        draft.nodes[node] = position(*(row[axis].replace(",", ".") for axis in "xy"))
        if (zone := plainly(row["zone"])) not in ("", "nan"):
            members[zone].append(node)
            centroids[zone] += [node] * bool(_CENTROID.fullmatch(row["type"]))
    draft.zones = {zone: centroids[zone] or nodes for zone, nodes in members.items()}


def _text(cell: object) -> str:
    """Full-width digits become plain."""
    plain = unicodedata.normalize("NFKC", str(cell))
    return plain if is_number(plain) else str(cell)


def place_zones(draft: Draft) -> bool:
    """Put demands between zones at the zones' nodes. Whether the network has grown by that."""
    commodities = draft.commodities
    if not draft.has_zone_demands and not draft.zones:
        return False
    used = sorted({str(end) for end in (*commodities.source, *commodities.target) if end})
    nodes = {name: draft.zones.get(plainly(name), []) for name in used}
    if not draft.zones:
        draft.notices.append("the demands name zones, and each was taken for the node of its name")
        return False
    if not draft.has_zone_demands and not (all(nodes.values()) and {*used} - draft.node_names()):
        if any(found and found != [name] for name, found in nodes.items()):
            draft.notices.append(
                "took the demands' ends for nodes; head them o_zone_id and d_zone_id for zones"
            )
        return False
    if unknown := [name for name in used if not nodes[name]]:
        raise InputError(
            f"the demands name the zone {listed(unknown)}, which no node has as its zone_id; "
            "give one that zone, or head the demands o_node_id and d_node_id if they are nodes"
        )
    wide = {f"zone {plainly(name)}": found for name, found in nodes.items() if len(found) > 1}
    meant = {n: found[0] if len(found) == 1 else f"zone {plainly(n)}" for n, found in nodes.items()}
    draft.commodities, draft.aliases = with_ends(commodities, meant), {}
    if moved := [name for name in used if meant[name] != name and len(nodes[name]) == 1]:
        draft.notices.append(
            f"the demands are between the zones' nodes, such as {quoted(meant[moved[0]])} for the "
            f"zone {quoted(moved[0])}"
        )
    if wide:
        _connect(draft, wide)
    return bool(wide)


def _connect(draft: Draft, members: dict[str, list[str]]) -> None:
    """Free, unlimited arcs between each zone and its nodes. No path passes through a zone."""
    arcs, count = draft.arcs, len(draft.arcs.source)
    out = [(zone, node) for zone, nodes in members.items() for node in nodes]
    ends = out + [(node, zones.arrival(zone)) for zone, node in out]
    added = {"id": [f"{tail}->{head}" for tail, head in ends]}
    added |= {"source": [tail for tail, _ in ends], "target": [head for _, head in ends]}
    arcs.id, place = row_ids(arcs), arcs.place
    for field, column in list(vars(arcs).items()):
        if column is not None and field != "place":
            setattr(arcs, field, [*column, *added.get(field, [None] * len(ends))])
    arcs.place = place and (lambda row: place(row) if row < count else "added for a zone")
    draft.notices.append(
        f"{len(members):,} zones have several nodes and no centroid, so their demands may begin "
        f"and end at any of those, over added arcs such as {quoted(added['id'][0])}"
    )
