"""CSV, TSV and their kin as a `Table`."""

import csv
import io
import re
from collections.abc import Iterator
from itertools import islice, repeat

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.published import gmns
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.tables import arc_table, columns, table
from unsplit_graphstore.formats.tables.rows import HEADER_WITHIN_ROWS, Grid, IsNode, Table, trimmed

_SEPARATORS = ("\t", ";", ",", "|", " ")
_STATED_SEPARATOR = re.compile(r'"?sep=(.)"?(?=\n)', re.IGNORECASE)
_MAX_COLUMNS = 2**14  # as in Excel
_SAMPLE_LENGTH = 2**18
_RARE_SPACES = "".join(c for c in map(chr, range(0x3001)) if c.isspace() and c not in " \n")
_INVISIBLE = dict.fromkeys(map(ord, "\0\u200b\ufeff"))


class _QuotingError(InputError):
    """Expected when a file is split at the wrong separator."""


def read(source: Source) -> Draft:
    rows = read_table(source)
    draft = table.read_arcs(rows, source.options)
    if (header := table.arcs_header(rows, source.options)) and arc_table.is_gmns(header[1]):
        gmns.add_companions(draft, source, lambda other: read_table(other, gmns.NODES))
    return draft


def read_demands(source: Source, is_node: IsNode) -> Draft:
    return table.read_demands(read_table(source), source.options, is_node)


def has_arcs(source: Source) -> bool:
    return table.arcs_header(read_table(source), source.options) is not None


def read_table(source: Source, vocabulary: columns.Vocabulary | None = None) -> Table:
    """A table of arcs or demands, or one whose headings are in the vocabulary."""
    text = source.text.rstrip()
    if any(chr(character) in text for character in _INVISIBLE):
        text = text.translate(_INVISIBLE)
    if stated := _STATED_SEPARATOR.match(text):
        text = text[stated.end() :]
    if stated and stated[1] in _SEPARATORS:
        separator = stated[1]
    elif vocabulary:
        separator = max(_SEPARATORS, key=lambda candidate: _headings(text, candidate, vocabulary))
    else:
        separator = max(_SEPARATORS, key=lambda candidate: _fit(text, candidate, source))
    if grid := _grid(text, separator):
        return Table(grid, range(1, len(grid) + 1), separator)
    rows, numbers = [], []
    for number, cells in _rows(text, separator):
        rows.append(cells)
        numbers.append(number)
    return Table(rows, numbers, separator)


def _grid(text: str, separator: str) -> Grid | None:
    """The fast way; None unless rows are of one width, with nothing to unquote, strip or skip."""
    if len(text) < _SAMPLE_LENGTH or separator == " ":
        return None
    if any(sign in text for sign in f'"#{_RARE_SPACES}' if sign != separator):
        return None
    lines = text.split("\n")
    cuts = lines[0].count(separator)
    if set(map(str.count, lines, repeat(separator))) != {cuts} or separator * cuts in lines:
        return None
    joined = separator.join(lines)
    is_padded = " " in text and (" " + separator in joined or separator + " " in separator + joined)
    if is_padded or max(map(len, lines)) > _MAX_COLUMNS:
        return None
    return Grid(joined.split(separator), cuts + 1)


def _sample(text: str, separator: str) -> Table:
    rows = []
    try:
        for _, cells in islice(_rows(text[:_SAMPLE_LENGTH], separator), HEADER_WITHIN_ROWS):
            rows.append(cells)
    except _QuotingError:
        pass  # judge by the rows before the fault, which the full reading reports
    return Table(rows, [], separator)


def _headings(text: str, separator: str, vocabulary: columns.Vocabulary) -> int:
    rows = _sample(text, separator).rows
    return max((len(columns.match(row, vocabulary, {}).column) for row in rows), default=0)


def _fit(text: str, separator: str, source: Source) -> tuple[bool, bool, int]:
    """Best is a separator that shows a header, then one that splits most rows; a space is last."""
    sample, options = _sample(text, separator), source.options
    rows = sample.rows
    header = table.arcs_header(sample, options) or table.demands_header(sample, options)
    first = header[0] if header else 0
    widths = {at: len(row) for at, row in enumerate(rows) if not sample.is_comment(row)}
    split = sum(width > 1 for width in widths.values())
    return (
        header is not None and 2 * split > sum(at >= first for at in widths),
        split > 0 and separator != " ",
        split,
    )


def _rows(text: str, separator: str) -> Iterator[tuple[int, list[str]]]:
    """The rows that hold something, each with the number of its first line."""
    # The csv module takes a space after a closing quote for a fault.
    text = re.sub(rf'" +(?=[{separator}\n]|\Z)', '"', text) if separator != " " else text
    number = 1

    def lines() -> Iterator[str]:
        for at, line in enumerate(io.StringIO(text), 1):
            # A quotation mark in a comment opens no cell, which would take in the next lines.
            is_comment = at == number and line.lstrip(" ").startswith("# ")
            yield line.replace('"', "") if is_comment else line

    reader = csv.reader(lines(), delimiter=separator, skipinitialspace=True, strict=True)
    try:
        for row in reader:
            if len(row) > _MAX_COLUMNS:
                raise InputError(f"line {number} has more than the limit of {_MAX_COLUMNS:,} cells")
            if row and (cells := trimmed(list(map(str.strip, row)))):
                yield number, cells
            number = reader.line_num + 1
    except csv.Error:
        raise _QuotingError(
            f"line {number} is not a row of a table; check its quotation marks"
        ) from None
