"""What a user can say about how to read an input. Light enough for `--help` to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path

from unsplit_graphstore.errors import InputError, quoted

FORMATS = ("json", "table", "excel", "sndlib", "tntp", "repetita", "dimacs", "graphml", "gml")
DECIMAL_MARKS = ("point", "comma")
ARC_FIELDS = ("source", "target", "id", "capacity", "lower", "cost", "flow")
DEMAND_FIELDS = ("demand", "demand-source", "demand-target", "demand-id")


@dataclass(frozen=True)
class ReadOptions:
    demands: Path | str | None = None  # a file whose commodities replace the input's
    capacity: int | float | Fraction | Decimal | str | None = None  # of every arc
    undirected: bool = False  # each arc of the input is a link, and becomes two
    columns: Mapping[str, str] = field(default_factory=dict)  # field: its column, or "" for none
    encoding: str | None = None  # of text that is not Unicode and declares none
    decimal: str | None = None  # one of DECIMAL_MARKS, in tables
    sheet: str | None = None  # of the arcs, in a workbook
    demand_sheet: str | None = None
    format: str | None = None  # one of FORMATS

    def __post_init__(self) -> None:
        choices = [("format", self.format, FORMATS), ("decimal mark", self.decimal, DECIMAL_MARKS)]
        known_fields = ARC_FIELDS + DEMAND_FIELDS
        for what, value, known in [*choices, *(("field", f, known_fields) for f in self.columns)]:
            if value is not None and value not in known:
                raise InputError(f"unknown {what} {quoted(value)}; use one of {', '.join(known)}")


AS_IT_IS = ReadOptions()
