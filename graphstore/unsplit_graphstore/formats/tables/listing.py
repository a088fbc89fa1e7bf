"""A table of names beside the instance, such as paths or failures, as text or in a workbook."""

from collections.abc import Callable, Container
from dataclasses import dataclass
from pathlib import Path

from unsplit_graphstore.errors import InputError, listed
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.recognition import recognise
from unsplit_graphstore.formats.source import open_source
from unsplit_graphstore.formats.tables import columns
from unsplit_graphstore.formats.tables.rows import Table
from unsplit_graphstore.lookup import loosely


@dataclass(frozen=True)
class Kind:
    title: str  # of its sheet in a workbook
    vocabulary: columns.Vocabulary
    suffices: Callable[[Container[str]], bool]  # of the fields that a row names, to be the header
    wanted: str  # the same in words


def read_listing(
    path: Path, kind: Kind, options: ReadOptions
) -> tuple[dict[str, list[str]], list[int]]:
    """The text of each field that the table has, and the numbers of the rows in the file."""
    source = open_source(path, ReadOptions(encoding=options.encoding))
    if recognise(source) == "excel":
        from unsplit_graphstore.formats.sheets import read_sheets

        sheets = read_sheets(source.data)
        titled = [sheet for title, sheet in sheets.items() if loosely(title) == kind.title]
        tables = titled or list(sheets.values())
    else:
        from unsplit_graphstore.formats.tables import delimited

        tables = [delimited.read_table(source, kind.vocabulary)]
    for table in tables:
        if header := _header(table, kind):
            at, match = header
            columns.require(match, kind.vocabulary, {})
            rows = [(n, row) for n, row in table.body(at, []) if row != table.rows[at]]
            table.vouch_for([n for n, _ in rows], set(match.column.values()))
            fields = {f: [str(row[c]) for _, row in rows] for f, c in match.column.items()}
            return fields, [table.numbers[n] for n, _ in rows]
    if not tables[0].rows:
        raise InputError("it is empty")
    at, widest = max(tables[0].top(), key=lambda row: len(row[1]))
    raise InputError(
        f"found no header row that names {kind.wanted}; {tables[0].place(at)} has "
        f"{listed(widest, 8)}"
    )


def _header(table: Table, kind: Kind) -> tuple[int, columns.Match] | None:
    """The fullest match, since a title may be one of the headings."""
    found = [(at, columns.match(row, kind.vocabulary, {})) for at, row in table.top()]
    headers = [(at, match) for at, match in found if kind.suffices(match.column)]
    return max(headers, key=lambda header: len(header[1].column), default=None)
