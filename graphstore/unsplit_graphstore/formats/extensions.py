"""A file must not be written under an extension that promises another format."""

from collections.abc import Sequence
from pathlib import Path

from unsplit_graphstore.errors import InputError

JSON = (".json",)
TABLE = (".csv", ".tsv")
WORKBOOK = (".xlsx",)
PAGE = (".html", ".htm")

_KNOWN = (
    *(*JSON, *TABLE, *WORKBOOK, *PAGE),
    *(".xlsm", ".xls", ".ods", ".parquet", ".feather", ".sqlite", ".pkl", ".pickle"),
    *(".xml", ".yaml", ".yml", ".toml", ".geojson", ".graphml", ".gml", ".gexf", ".dot"),
    *(".tntp", ".graph", ".demands", ".dimacs", ".igraph", ".lp", ".mps"),
    *(".pdf", ".docx", ".png", ".jpg", ".jpeg", ".svg", ".gz", ".zip", ".bz2", ".xz", ".zst"),
)


def require_offered(path: Path, offered: Sequence[str]) -> None:
    """An unknown extension, or none, promises nothing."""
    extension = path.suffix.lower()
    if extension in _KNOWN and extension not in offered:
        raise InputError(
            f"{path}: this cannot be written as {extension}; end the name in {' or '.join(offered)}"
        )
