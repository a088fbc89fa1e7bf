"""pyNTM's model file: tables of interfaces, nodes, demands and LSPs, each under its title."""

import re
from dataclasses import replace
from typing import Any

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.tables import columns, delimited, table
from unsplit_graphstore.formats.tables.rows import Table

_TITLE = re.compile(r"[A-Z_]+_TABLE", re.IGNORECASE)
_ENDS = {"source": "node_object_name", "target": "remote_node_object_name"}
_SEPARATED = re.compile(r"(?i)node_object_name\"?[ ]*[,;|]")


def read(source: Source) -> Draft:
    tables = _tables(source)
    if "INTERFACES_TABLE" not in tables:
        raise InputError("a pyNTM model must have an INTERFACES_TABLE; add it")
    options = source.options
    interfaces = replace(options, columns={**_ENDS, **options.columns})
    draft = table.read_arcs(tables.pop("INTERFACES_TABLE"), interfaces)
    arcs = draft.arcs
    if arcs.id and _repeats(arcs.id):  # an interface's name need differ only within its node
        arcs.id = [f"{node}:{name}" for node, name in zip(arcs.source, arcs.id, strict=True)]
    if nodes := tables.pop("NODES_TABLE", None):
        draft.nodes = table.read_positions(nodes)
        for row in nodes.rows[1:]:
            if row[0] and not nodes.is_comment(row):
                draft.nodes.setdefault(row[0], None)
    if (demands := tables.pop("DEMANDS_TABLE", None)) and demands.rows:
        found = table.read_demands(demands, options, lambda _: False)
        draft.commodities = found.commodities
        draft.notices += found.notices
        draft.units |= found.units
        if _repeats(found.commodities.id):  # names need differ only between the same ends
            draft.commodities.id = None
    draft.notices += [f"ignored the {title}" for title in tables if len(tables[title].rows) > 1]
    return draft


def _repeats(names: Any) -> bool:
    given = [name for name in names or () if name is not None]
    return len(set(given)) < len(given)


def _tables(source: Source) -> dict[str, Table]:
    if _SEPARATED.search(source.text):  # saved by a spreadsheet
        whole = delimited.read_table(source, {e: [columns.fold(n)] for e, n in _ENDS.items()})
    else:
        lines = list(source.lines())
        # A spreadsheet that took each line for one cell has added quotation marks or commas.
        bare = [(number, line.replace('"', "").rstrip(",;")) for number, line in lines]
        lines = [(number, line) for number, line in bare if line.strip()]
        whole = Table(_cells([line for _, line in lines]), [number for number, _ in lines], "\t")
    starts = [at for at, row in enumerate(whole.rows) if len(row) == 1 and _TITLE.fullmatch(row[0])]
    tables = {}
    for start, end in zip(starts, [*starts[1:], len(whole.rows)], strict=False):
        if (title := whole.rows[start][0].upper()) in tables:
            raise InputError(f"{whole.place(start)} begins a second {title}; join the two")
        rows = slice(start + 1, end)
        tables[title] = replace(whole, rows=whole.rows[rows], numbers=whole.numbers[rows])
    return tables


def _cells(lines: list[str]) -> list[list[str]]:
    """pyNTM splits at any white space. Tabs alone count where they give the header's width."""
    rows: list[list[str]] = []
    width = 0
    for line in lines:
        tabbed = [cell.strip() for cell in line.strip().split("\t")]
        cells = (
            [line] if line.startswith("# ") else tabbed if len(tabbed) == width else line.split()
        )
        if rows and _TITLE.fullmatch(rows[-1][0]):
            width = len(cells)
        rows.append(cells)
    return rows
