"""Reading a file from Python, with the options of the command line."""

from collections.abc import Mapping
from typing import Any

from unsplit.instance import FilePath, Instance, from_file
from unsplit_graphstore.reading import ReadOptions


def read(
    source: FilePath,
    *,
    demands: Any = None,
    capacity: Any = None,
    undirected: bool = False,
    columns: Mapping[str, str] | None = None,
    encoding: str | None = None,
    decimal: str | None = None,
    sheet: str | None = None,
    demand_sheet: str | None = None,
    input_format: str | None = None,
    max_hops: int | None = None,
    max_delay: Any = None,
    stretch: Any = None,
    ignore_limits: bool = False,
) -> Instance:
    """The instance in a file of any format that unsplit knows, or under a stored name or hash."""
    options = ReadOptions(
        capacity=capacity,
        undirected=undirected,
        columns=columns or {},
        encoding=encoding,
        decimal=decimal,
        sheet=sheet,
        demand_sheet=demand_sheet,
        format=input_format,
        max_hops=max_hops,
        max_delay=max_delay,
        stretch=stretch,
        ignore_limits=ignore_limits,
    )
    return from_file(source, demands, options)
