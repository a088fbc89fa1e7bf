"""The flags of every command that reads an INPUT."""

import functools
from collections.abc import Callable
from dataclasses import fields
from pathlib import Path
from typing import Any

import click

from unsplit_graphstore.formats.options import (
    ARC_FIELDS,
    DECIMAL_MARKS,
    DEMAND_FIELDS,
    FORMATS,
    ReadOptions,
)

_FIELDS = ARC_FIELDS + DEMAND_FIELDS


def _columns(_context: object, _flag: object, pairs: tuple[str, ...]) -> dict[str, str]:
    columns = {}
    for pair in pairs:
        field, equals, column = pair.partition("=")
        field = field.strip().lower().replace("_", "-")
        if not equals or field not in _FIELDS:
            raise click.BadParameter(f"write FIELD=NAME, with one of {', '.join(_FIELDS)}")
        columns[field] = column
    return columns


_FLAGS = [
    click.option(
        "--demands",
        type=click.Path(path_type=Path),
        metavar="FILE",
        help="Take the commodities from this list or origin-destination matrix.",
    ),
    click.option("--capacity", metavar="C", help="Give every arc this capacity."),
    click.option("--undirected", is_flag=True, help="Make two arcs of each row, one each way."),
    click.option("--max-hops", metavar="N", help="For commodities without a hop limit."),
    click.option("--max-delay", metavar="T", help="For commodities without a delay limit."),
    click.option(
        "--stretch",
        metavar="R",
        help="Limit each commodity to R times its least delay or, without delays, its fewest hops.",
    ),
    click.option("--ignore-limits", is_flag=True, help="Drop the input's limits on paths."),
    click.option(
        "--column",
        "columns",
        multiple=True,
        callback=_columns,
        metavar="FIELD=NAME",
        help="The column or attribute that holds a field, as in capacity=Gbps. Repeatable.",
    ),
    click.option("--encoding", metavar="NAME", help="Of text that is not Unicode, such as cp1252."),
    click.option(
        "--decimal",
        type=click.Choice(DECIMAL_MARKS),
        help="A table's decimal mark, where it is unclear.",
    ),
    click.option("--sheet", metavar="NAME", help="The workbook's sheet of arcs."),
    click.option("--demand-sheet", metavar="NAME", help="The workbook's sheet of demands."),
    click.option(
        "--input-format",
        "format",
        type=click.Choice(FORMATS),
        metavar="NAME",
        help=f"Where the content does not tell: {', '.join(FORMATS)}.",
    ),
]


def read_options(command: Callable[..., Any]) -> Callable[..., Any]:
    """Add the flags to a command, which receives them as `reading: ReadOptions`."""

    @functools.wraps(command)
    def with_reading(*arguments: Any, **keywords: Any) -> Any:
        chosen = {field.name: keywords.pop(field.name) for field in fields(ReadOptions)}
        return command(*arguments, reading=ReadOptions(**chosen), **keywords)

    for flag in reversed(_FLAGS):
        flag(with_reading)
    return with_reading
