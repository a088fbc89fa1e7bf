"""From the names in a result back to the numbers of an instance."""

from collections.abc import Collection, Iterable, Mapping, Sequence
from itertools import chain

import numpy as np

from unsplit_graphstore import exact
from unsplit_graphstore.errors import CheckError, quoted
from unsplit_graphstore.instance import Instance
from unsplit_pipeline.graphs.arrays import first_of, offsets
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.results.json_schema import CertificateJson, number


class Numbering:
    """The positions of the ids of one kind."""

    def __init__(self, kind: str, ids: list[str]) -> None:
        self._kind = kind
        self._number: dict[object, int] = {name: at for at, name in enumerate(ids)}

    def __contains__(self, name: str) -> bool:
        return name in self._number

    def of(self, names: Iterable[object]) -> list[int]:
        try:
            return list(map(self._number.__getitem__, map(str, names)))
        except KeyError as unknown:
            raise CheckError(f"the instance has no {self._kind} {quoted(*unknown.args)}") from None

    def paths(self, named: Collection[Sequence[object]]) -> Paths:
        """All at once, since a study has millions of steps."""
        start = offsets(np.fromiter(map(len, named), np.int64, len(named)))
        try:
            steps = map(self._number.__getitem__, chain.from_iterable(named))
            return Paths(start, np.fromiter(steps, np.int64, start[-1]))
        except KeyError:  # an id that is written as a number, or is unknown
            return Paths(start, np.array(self.of(chain.from_iterable(named)), np.int64))


def paths_by_name(
    instance: Instance,
    named: Mapping[str, Sequence[object]],
    spare: Collection[str],
    may_lack: bool = False,
) -> Paths:
    """One path for each commodity; those of `spare` ids that the instance lacks are left out."""
    commodities = Numbering("commodity", instance.commodity_ids)
    commodities.of(name for name in named if name not in spare)
    arcs = Numbering("arc", instance.arc_ids)
    paths = arcs.paths([named.get(name, ()) for name in instance.commodity_ids])
    if not may_lack and (commodity := first_of(paths.lengths == 0)) is not None:
        raise CheckError(f"{instance.commodity_label(commodity)} has no path")
    return paths


def read_certificate(arcs: Numbering, stated: CertificateJson | None) -> Certificate | None:
    if stated is None:
        return None
    lengths, _ = exact.common_scale(map(number, stated.lengths.values()))
    return Certificate(np.array(arcs.of(stated.lengths), np.int64), lengths, stated.integer)
