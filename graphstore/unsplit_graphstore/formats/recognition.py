"""Which format a file has, by its content, and the reader for it."""

import re
from importlib import import_module
from types import ModuleType

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.exact import MAX_DIGITS
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.graphs import node_link
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.tables.rows import IsNode

_READERS = {
    "table": "tables.delimited",
    "excel": "tables.workbook",
    **{kind: f"published.{kind}" for kind in ("sndlib", "tntp", "repetita", "dimacs", "pyntm")},
    **{kind: f"graphs.{kind}" for kind in ("graphml", "gml", "gexf")},
    "edgelist": "graphs.edge_list",
}
_WORKBOOKS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_EDGE_LIST = re.compile(r"(?i).*\.(?:edgelist|edges|el)(?:\.gz)?")
_HEAD_LENGTH = 2**18
_SIGNATURES = {
    "json": r"\A\s*(?://.*\n\s*)?(?:\{|\[\s*[\[{\]])",
    "tntp": r"^[^\S\n]*+<(?:NUMBER OF \w+|END OF METADATA|TOTAL OD FLOW)>"
    r"|\A\s*Origin\s+\d+\s+\d+\s*:",
    "graphml": r"\A\s*<(?s:.*?)(?<=[<:])graphml\b",
    "gexf": r"\A\s*<(?s:.*?)(?<=[<:])gexf\b",
    "pyntm": r"^[^\w\n]*+INTERFACES_TABLE[^\w\n]*+$",
    "sndlib": r"\A\s*<(?s:.*?)(?<=[<:])network\b|^\?SNDlib|^[^\S\n]*+(?:NODES|LINKS) *\( *$",
    "repetita": r"\A\s*(?:NODES|DEMANDS)[^\S\n]+\d+[^\S\n]*$",
    "dimacs": r"^[^\S\n]*+p[^\S\n]+[a-z]+[^\S\n]+\d+[^\S\n]+\d+[^\S\n]*$",
    "gml": r"(?:^|\")[^\S\n]*+graph\s*+\[",
    "edgelist": r"\A(?:[^\S\n]*+(?:#.*)?\n)*+[^\n{\"]++(?<=[\s,;])\{(?:['\"].*)?\}[^\S\n]*$",
}
_UNREADABLE = {
    b"%PDF": "a PDF document; export its table as CSV",
    b"BZh9": "compressed with bzip2; unpack it, or use gzip",
    b"\xfd7zXZ": "compressed with xz; unpack it, or use gzip",
    b"\x28\xb5\x2f\xfd": "compressed with zstd; unpack it, or use gzip",
    b"\x1f\x8b": "compressed twice; unpack it",
    b"PAR1\x15": "a Parquet file; export it as CSV",
}


def read_network(source: Source) -> Draft:
    return _read(source.options.format or recognise(source), source)


def read_demands(source: Source, is_node: IsNode) -> Draft:
    """The commodities in a file of any format."""
    kind = recognise(source)
    if kind not in ("table", "excel"):
        return _read(kind, source)
    draft: Draft = _module(_READERS[kind]).read_demands(source, is_node)
    return draft


def recognise(source: Source) -> str:
    """One of `options.FORMATS`."""
    if source.data.startswith(_WORKBOOKS):
        return "excel"
    for start, what in _UNREADABLE.items():
        if source.data.startswith(start):
            raise InputError(f"it is {what}")
    if _is_plain_json(source):
        return "json"
    head = source.text[:_HEAD_LENGTH]
    for kind, signature in _SIGNATURES.items():
        if re.search(signature, head, re.IGNORECASE | re.MULTILINE):
            return kind
    if re.match(r"\s*<(?:[?!]|html)", head, re.IGNORECASE):
        raise InputError("it is XML or HTML, but neither GraphML, GEXF nor an SNDlib network")
    if 4 * head.count("\0") > len(head):
        raise InputError("it is binary data, in no format that unsplit reads")
    if _EDGE_LIST.fullmatch(source.path.name) and not _module(_READERS["table"]).has_arcs(source):
        return "edgelist"
    return "table"


def _is_plain_json(source: Source) -> bool:
    """Large instances are, and are parsed without a copy as text."""
    return re.match(rb'\s*\{\s*"', source.data) is not None and source.data.isascii()


def _read_json(source: Source) -> Draft:
    data = source.data if _is_plain_json(source) else source.verbatim_text
    if draft := instance_json.strict_draft(data):
        return draft
    parsed, chosen = instance_json.parse_json(data, MAX_DIGITS), source.options.columns
    if node_link.is_node_link(parsed):
        return node_link.read(parsed, chosen)
    if isinstance(parsed, list) or (isinstance(parsed, dict) and [*parsed] == ["demands"]):
        draft = Draft()
        given = parsed if isinstance(parsed, list) else parsed["demands"]
        draft.commodities = node_link.read_demands(given, chosen, draft)
        return draft
    return instance_json.lenient_draft(parsed)


def _read(kind: str, source: Source) -> Draft:
    draft: Draft = _read_json(source) if kind == "json" else _module(_READERS[kind]).read(source)
    return draft


def _module(name: str) -> ModuleType:
    """Imported once a file needs it, so that a small instance waits for no other format."""
    return import_module(f"{__package__}.{name}")
