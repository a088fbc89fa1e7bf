"""What a user can say about how to read an input. Light enough for `--help` to import."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from fractions import Fraction
from pathlib import Path
from typing import Any

from unsplit_graphstore.errors import InputError, quoted

FORMATS = (
    *("json", "table", "excel", "sndlib", "tntp", "repetita", "dimacs", "pyntm"),
    *("graphml", "gml", "gexf", "edgelist"),
)
DECIMAL_MARKS = ("point", "comma")
ARC_FIELDS = (
    *("source", "target", "id", "capacity", "lower", "cost", "flow"),
    *("delay", "link", "risks", "direction", "lanes", "unit"),
)
DEMAND_FIELDS = (
    *("demand", "demand-source", "demand-target", "demand-id", "demand-unit", "period"),
    *("max-hops", "max-delay", "avoid-arcs", "avoid-nodes", "avoid", "paths", "priority"),
)
ARC_ONLY_FIELDS = ARC_FIELDS[2:]

Amount = int | float | Fraction | Decimal | str


@dataclass(frozen=True)
class ReadOptions:
    demands: Path | str | None = None  # a file whose commodities replace the input's
    capacity: Amount | None = None  # of every arc
    undirected: bool = False  # each arc of the input is a link, and becomes two
    columns: Mapping[str, str] = field(default_factory=dict)  # field: its column, or "" for none
    encoding: str | None = None  # of text that is not Unicode and declares none
    decimal: str | None = None  # one of DECIMAL_MARKS, in tables
    sheet: str | None = None  # of the arcs, in a workbook
    demand_sheet: str | None = None
    format: str | None = None  # one of FORMATS
    max_hops: Amount | None = None  # of the commodities without a limit of their own
    max_delay: Amount | None = None
    stretch: Amount | None = None  # times each commodity's least delay, or fewest hops
    ignore_limits: bool = False  # those of the input

    @property
    def limits(self) -> dict[str, Any]:
        """The keywords of `limits.with_limits`."""
        names = ("max_hops", "max_delay", "stretch", "ignore_limits")
        return {name: getattr(self, name) for name in names}

    def __post_init__(self) -> None:
        columns = {str(field).replace("_", "-"): name for field, name in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        choices = [("format", self.format, FORMATS), ("decimal mark", self.decimal, DECIMAL_MARKS)]
        known_fields = ARC_FIELDS + DEMAND_FIELDS
        for what, value, known in [*choices, *(("field", f, known_fields) for f in self.columns)]:
            if value is not None and value not in known:
                raise InputError(f"unknown {what} {quoted(value)}; use one of {', '.join(known)}")


AS_IT_IS = ReadOptions()
