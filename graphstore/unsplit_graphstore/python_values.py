"""Values from NumPy and pandas, with None for each of their ways to say "absent"."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import numpy as np

from unsplit_graphstore.errors import InputError

# By a method that only this kind has, so that no library need be imported.
_KINDS = {
    "from_networkx": ("is_multigraph", "a NetworkX graph"),
    "from_igraph": ("get_edgelist", "an igraph graph"),
    "from_pandas": ("itertuples", "a DataFrame of arcs"),
}


def plain(value: Any) -> Any:
    if isinstance(value, float | np.floating):
        return None if np.isnan(value) else value  # a float32 must keep its own short decimal
    if isinstance(value, Decimal):
        return None if value.is_nan() else value
    if isinstance(value, np.integer | np.str_ | np.bool_):
        return value.item()
    return None if type(value).__name__ in ("NAType", "NaTType") else value


def plain_row(row: Mapping[Any, Any]) -> dict[str, Any]:
    return {str(key): plain(value) for key, value in row.items()}


def is_frame(value: object) -> bool:
    return hasattr(value, "columns") and hasattr(value, "iloc")


def require_kind(given: object, wanted: str) -> None:
    """`wanted` is the name of the method that was called."""
    fitting = [name for name, (mark, _) in _KINDS.items() if hasattr(type(given), mark)]
    if wanted not in fitting:
        mend = f"use {fitting[0]}" if fitting else "unsplit.read takes a file"
        raise InputError(f"{wanted} takes {_KINDS[wanted][1]}, not {type(given).__name__}; {mend}")


def frame_columns(frame: Any) -> list[list[Any]]:
    """Column by column, since a row of a frame would turn its integers into floats."""
    return [
        list(map(plain, column.to_numpy() if column.dtype == np.float32 else column.tolist()))
        for _, column in frame.items()
    ]
