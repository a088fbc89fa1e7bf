"""What all results can do, and the result that says that nothing fits."""

from pathlib import Path

from unsplit import exports, summary
from unsplit.instance import FilePath, Instance
from unsplit.report import page
from unsplit.summary import Answer
from unsplit_graphstore import instance as core
from unsplit_graphstore.atomic import write_whole
from unsplit_graphstore.errors import UnsplitError
from unsplit_graphstore.exact import Indices
from unsplit_graphstore.formats.extensions import PAGE, require_offered
from unsplit_pipeline.graphs.paths import Paths
from unsplit_pipeline.model.fractional_flow import Certificate
from unsplit_pipeline.model.outcomes import (
    Refuted,
)
from unsplit_pipeline.results.json_writer import encode


class Result:
    """What all results can do."""

    def __init__(self, _instance: Instance, _outcome: Answer) -> None:
        self._instance, self._outcome = _instance, _outcome

    @property
    def instance(self) -> Instance:
        return self._instance

    @property
    def notices(self) -> tuple[str, ...]:
        """What the run repaired or left out."""
        return self._outcome.notices

    def summary(self) -> str:
        """A few lines for a person."""
        rows = summary.summary_rows(self._outcome)
        lines = [f"{label:<11} {text}" for label, text in rows]
        return "\n".join([summary.verdict(self._outcome), *lines])

    def to_json(self) -> bytes:
        """The result JSON: the bytes that the command line writes."""
        return encode(self._on_its_own())

    def save(self, path: FilePath) -> None:
        """Write the result JSON; for .csv or .tsv its main table; for .xlsx a workbook."""
        write_whole(Path(path), exports.result_bytes(self._on_its_own(), Path(path)))

    def report(self, path: FilePath) -> None:
        """Write the HTML report."""
        require_offered(Path(path), PAGE)
        write_whole(Path(path), page(self._on_its_own()))

    def __repr__(self) -> str:
        return f"<{type(self).__name__}: {summary.verdict(self._outcome)}>"

    def _on_its_own(self) -> Answer:
        return self._outcome


def lengths_by_name(
    instance: core.Instance, certificate: Certificate | None
) -> dict[str, int] | None:
    if certificate is None:
        return None
    names = (instance.arc_ids[arc] for arc in certificate.arcs.tolist())
    return dict(zip(names, certificate.lengths.tolist(), strict=True))


def paths_by_name(
    instance: core.Instance, paths: Paths, commodities: Indices | None = None
) -> dict[str, list[str]]:
    """The paths that are not empty, which are those of `commodities` or of all."""
    owners = range(len(paths)) if commodities is None else commodities.tolist()
    return {
        instance.commodity_ids[owner]: [instance.arc_ids[arc] for arc in path]
        for owner, path in zip(owners, paths.lists(), strict=True)
        if path
    }


class Infeasibility(Result):
    """The proof that no multiflow keeps the limits."""

    _outcome: Refuted

    @property
    def reason(self) -> str:
        return self._outcome.reason

    @property
    def certificate(self) -> dict[str, int] | None:
        """Lengths by arc id, under which the demands need more than the capacities offer.

        None where lower limits are the cause.
        """
        return lengths_by_name(self._outcome.instance, self._outcome.certificate)


class InfeasibleError(UnsplitError):
    """No multiflow keeps the limits; `proof` says why."""

    def __init__(self, proof: Infeasibility) -> None:
        super().__init__(proof)
        self.proof = proof

    def __str__(self) -> str:
        return f"infeasible: {self.proof.reason}"
