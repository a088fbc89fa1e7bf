"""Read the moves, the rejections or the backups of a result."""

from dataclasses import replace

import numpy as np

from unsplit_graphstore.errors import CheckError, InputError, quoted
from unsplit_graphstore.exact import Indices
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.choices import BACKUPS
from unsplit_pipeline.model.outcomes import Routed
from unsplit_pipeline.model.planning import Admission, Protection, Rerouting
from unsplit_pipeline.results.by_name import Numbering, paths_by_name
from unsplit_pipeline.results.json_schema import ResultJson, optional

_FIELDS = {
    "reroute": ("peak", "old_paths"),
    "admit": ("rejected", "carried_bound"),
    "protect": ("backups", "unprotected", "protected_congestion"),
}


def planned(routed: Routed, result: ResultJson, idle: set[str]) -> Routed:
    for method, names in _FIELDS.items():
        for name in names if method != routed.method else ():
            if getattr(result, name) not in (None, []):
                raise CheckError(f'it has "{name}", which only the method {method} can state')
    if routed.method not in _FIELDS:
        return routed
    instance = routed.instance
    commodities, arcs = (
        Numbering("commodity", instance.commodity_ids),
        Numbering("arc", instance.arc_ids),
    )

    def numbers(names: list[int | str]) -> Indices:
        return np.array(commodities.of(names), np.int64)

    def require_listed(name: str, lacking: Paths) -> None:
        if sorted(numbers(getattr(result, name))) != np.flatnonzero(lacking.lengths == 0).tolist():
            raise CheckError(f'"{name}" does not list the commodities that it should')

    if routed.method == "reroute":
        moves, old = numbers(result.moves), None
        if result.old_paths is not None:
            old = paths_by_name(instance, result.old_paths, idle, may_lack=True).taken(moves)
        elif (result.peak, result.start_congestion, result.start_cost) != (None, None, None):
            raise CheckError('it has figures of the start, but no "old_paths" to check them by')
        figures = map(optional, (result.peak, result.start_congestion, result.start_cost))
        plan = Rerouting(moves, old, numbers(result.placed), *figures)  # type: ignore[arg-type]
        return replace(
            routed,
            rerouting=replace(plan, max_moves=result.max_moves, target=optional(result.target)),
        )
    if routed.method == "admit":
        require_listed("rejected", routed.paths)
        blocks = (
            result.blocked_by.get(instance.commodity_ids[at]) for at in routed.rejected.tolist()
        )
        cuts: dict[tuple[int | str, ...], int] = {}
        cut = [
            -1 if not block or block.cut is None else cuts.setdefault(tuple(block.cut), len(cuts))
            for block in blocks
        ]
        admission = Admission(
            np.array(cut, np.int64), Paths.of(map(arcs.of, cuts)), optional(result.carried_bound)
        )
        return replace(routed, admission=admission)
    if result.backup not in BACKUPS:
        raise InputError(f"its kind of backup {quoted(result.backup)} is unknown")
    backups = paths_by_name(instance, result.backups or {}, idle, may_lack=True)
    require_listed("unprotected", backups)
    worst = optional(result.protected_congestion), result.worst_failure
    return replace(
        routed, protection=Protection(result.backup, backups, *worst, numbers(result.unproven))
    )
