"""The inputs of a batch, and the name of each one's result file."""

import os
import re
from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.reading import input_files

_NOT_IN_FILE_NAMES = re.compile(r'[\x00-\x1f/\\:*?"<>|]')
_LONGEST_STEM = 200  # bytes, which leaves room for an id


@dataclass(frozen=True)
class Input:
    reference: str
    stem: str
    stem_is_shared: bool

    def result_name(self, job_id: str) -> str:
        return f"{self.stem}-{job_id}.json" if self.stem_is_shared else f"{self.stem}.json"


def expand(
    references: Sequence[str], demands: str | Path | None
) -> tuple[list[Input], list[tuple[str, InputError]]]:
    """The inputs with each folder replaced by its networks, and the folders that gave none."""
    found: list[str] = []
    refused = []
    for reference in references:
        try:
            found += _files_in(reference, demands) if os.path.isdir(reference) else [reference]  # noqa: PTH112
        except InputError as fault:
            refused.append((reference, fault))
    stems = {reference: _stem(reference) for reference in found}
    sharing = defaultdict(set)  # some file systems do not tell A from a
    for reference, stem in stems.items():
        sharing[stem.casefold()].add(os.path.realpath(reference))
    return [Input(r, stems[r], len(sharing[stems[r].casefold()]) > 1) for r in found], refused


def _files_in(folder: str, demands: str | Path | None) -> list[str]:
    no_network = demands and os.path.realpath(demands)
    files = [path for path in input_files(Path(folder)) if os.path.realpath(path) != no_network]
    if not files:
        raise InputError(f"{folder}: there is no network file in this folder")
    return list(map(str, files))


def _stem(reference: str) -> str:
    if os.path.lexists(reference):
        stem = Path(re.sub(r"(?i)\.gz$", "", reference)).stem
    else:  # the name of a stored instance
        stem = _NOT_IN_FILE_NAMES.sub("_", reference)
    encoded = os.fsencode(stem)
    return (
        stem if len(encoded) <= _LONGEST_STEM else encoded[:_LONGEST_STEM].decode(errors="ignore")
    )
