"""Columns that are headed like a delay or a limit, and hold something else."""

from unsplit_graphstore.build import is_given, is_unlimited
from unsplit_graphstore.errors import quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.limit_columns import LIMITS, LISTS, is_blank
from unsplit_graphstore.formats.options import ReadOptions
from unsplit_graphstore.formats.quantities import number_in

_YES_OR_NO = {"yes", "no", "y", "n", "true", "false", "x"}


def set_aside(draft: Draft, options: ReadOptions) -> None:
    """Leave them out with a notice, unless the user has named them or needs them."""
    commodities = draft.commodities
    chosen = {field.replace("-", "_") for field in options.columns}
    for field in LIMITS:
        column = getattr(commodities, field)
        if options.ignore_limits:
            setattr(commodities, field, None)
        elif is_given(column) and field not in chosen and not draft.is_own_format:
            cells = list(dict.fromkeys(str(cell) for cell in column if not is_blank(cell)))
            if cells and not (_are_names(cells, draft) if field in LISTS else _are_limits(cells)):
                setattr(commodities, field, None)
                draft.notices.append(f"ignored the demands' {field}, such as {quoted(cells[0])}")
    if draft.arcs.delay is None or not is_given(draft.arcs.delay):
        return
    draft.arcs.delay = [None if is_blank(cell) else cell for cell in draft.arcs.delay]
    wanted = options.max_delay is not None or options.stretch is not None or "delay" in chosen
    if wanted or is_given(commodities.max_delay):
        return
    for cell in dict.fromkeys(str(cell) for cell in draft.arcs.delay if cell is not None):
        delay = number_in(cell)
        if delay is None or (delay < 0 and not draft.is_own_format):
            draft.arcs.delay = None
            draft.units.pop("delay", None)
            draft.notices.append(
                f"ignored the arcs' delays, since {quoted(cell)} is no number of 0 or more"
            )
            return


def _are_names(cells: list[str], draft: Draft) -> bool:
    words = {cell.lower() for cell in cells}
    if not words <= _YES_OR_NO and words != {"0", "1"}:
        return True
    return set(cells) <= {*draft.node_names(), *map(str, draft.arcs.id or ())}


def _are_limits(cells: list[str]) -> bool:
    return any(is_unlimited(cell) or number_in(cell) is not None for cell in cells)
