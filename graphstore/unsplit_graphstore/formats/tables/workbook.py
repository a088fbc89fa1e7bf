"""Workbooks: a sheet of arcs, one of demands and perhaps one of node coordinates."""

import re
from collections.abc import Callable

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.node_names import NodeNames
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.published import gmns
from unsplit_graphstore.formats.sheets import read_sheets
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.tables import arc_table, matrix, table
from unsplit_graphstore.formats.tables.rows import IsNode, Table
from unsplit_graphstore.lookup import loosely

_ARCS_TITLE = re.compile(r"\b(arc|link|edge|network|topology|road|lane)", re.IGNORECASE)
_DEMANDS_TITLE = re.compile(r"demand|commodit|traffic|trip|matrix|order|service", re.IGNORECASE)

Sheets = dict[str, Table]


def read(source: Source) -> Draft:
    options, sheets = source.options, read_sheets(source.data)
    arcs = _choose(sheets, options.sheet, "--sheet", lambda sheet: _holds_arcs(sheet, options))
    links = sheets.pop(arcs or next(iter(sheets)))
    draft = table.read_arcs(links, options)
    if (header := table.arcs_header(links, options)) and arc_table.is_gmns(header[1]):
        for name in [name for name in sheets if gmns.has_zones(sheets[name])][:1]:
            gmns.add_nodes(draft, sheets.pop(name))
    if options.demands is None:
        is_node = NodeNames(draft).is_node
        if title := _demand_sheet(sheets, options, is_node):
            demands = table.read_demands(sheets.pop(title), options, is_node)
            draft.commodities = demands.commodities
            draft.has_zone_demands = demands.has_zone_demands
            draft.units |= demands.units
            draft.notices += demands.notices
    for title, sheet in list(sheets.items()):
        if not draft.nodes and (nodes := table.read_positions(sheet)):
            draft.nodes = nodes
            del sheets[title]
    if sheets:
        draft.notices.append(
            f"did not read the sheets {listed(list(sheets))}; --sheet and --demand-sheet choose"
        )
    return draft


def read_demands(source: Source, is_node: IsNode) -> Draft:
    sheets = read_sheets(source.data)
    title = _demand_sheet(sheets, source.options, is_node) or next(iter(sheets))
    return table.read_demands(sheets[title], source.options, is_node)


def _holds_arcs(sheet: Table, options: ReadOptions) -> bool:
    arcs = table.arcs_header(sheet, options)
    if arcs is None or (sheet.sheet or "").casefold() == (options.demand_sheet or "").casefold():
        return False
    for_arcs, for_demands = (t.search(sheet.sheet or "") for t in (_ARCS_TITLE, _DEMANDS_TITLE))
    if for_arcs or for_demands:
        return not for_demands or (for_arcs is not None and "capacity" in arcs[1].column)
    demands = table.demands_header(sheet, options)
    if demands is None or (
        demands[1].heading("demand") == "total" and "capacity" in arcs[1].column
    ):
        return True
    return demands[1].column["demand"] in arcs[1].column.values()


def _demand_sheet(sheets: Sheets, options: ReadOptions, is_node: IsNode) -> str | None:
    def holds_demands(sheet: Table) -> bool:
        if table.demands_header(sheet, options):
            return not _holds_arcs(sheet, options) or not _ARCS_TITLE.search(sheet.sheet or "")
        return matrix.find_header(sheet, is_node) is not None

    found = _choose(sheets, options.demand_sheet, "--demand-sheet", holds_demands)
    return found or next(filter(_DEMANDS_TITLE.search, sheets), None)


def _choose(
    sheets: Sheets, chosen: str | None, flag: str, fits: Callable[[Table], bool]
) -> str | None:
    if chosen is not None:
        for title in sheets:
            if loosely(title) == loosely(chosen):
                return title
        raise InputError(f"{flag} {quoted(chosen)} is none of the sheets {listed(list(sheets))}")
    fitting = [title for title, sheet in sheets.items() if fits(sheet)]
    fitting = [title for title in fitting if not sheets[title].is_hidden] or fitting
    if flag == "--sheet":  # GNPy's sheet of equipment has the ends of links too
        fitting = [title for title in fitting if _ARCS_TITLE.search(title)] or fitting
    if len(fitting) > 1:
        raise InputError(f"the sheets {listed(fitting)} look alike; choose one with {flag} NAME")
    return next(iter(fitting), None)
