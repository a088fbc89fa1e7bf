"""NetworkX's edge lists: two nodes on each line, then a dict of attributes, a weight or nothing."""

import ast
import re
from typing import Any

from unsplit_graphstore.errors import InputError, quoted
from unsplit_graphstore.formats.draft import Draft, at_lines
from unsplit_graphstore.formats.graphs.attributes import Edge, graph_draft
from unsplit_graphstore.formats.source import Source
from unsplit_graphstore.formats.twins import join_twins

_WORD = re.compile(r"\([^()]*\)|[^\s,;]+")  # a node may be a tuple
_LONGEST_LINE = 100_000


def read(source: Source) -> Draft:
    edges, numbers = [], []
    for number, line in source.lines():
        if line[0] not in "#%":
            try:
                edges.append(_edge(line))
            except (ValueError, SyntaxError, MemoryError, RecursionError):
                raise InputError(
                    f"line {number}: {quoted(line)} must have two nodes and then perhaps a weight "
                    "or attributes such as {'capacity': 10}; names with spaces need tabs between "
                    "them, and more columns need a header"
                ) from None
            numbers.append(number)
    draft = graph_draft([], edges, source.options.columns)
    draft.arcs.place = at_lines(numbers)
    join_twins(draft)
    draft.notices.append(
        "an edge list does not say whether it is directed, so each line was read as one arc; "
        "--undirected makes two of each"
    )
    return draft


def _edge(line: str) -> Edge:
    before, brace, after = line.partition("{")
    words = _words(before if brace else before.partition(" #")[0])
    if len(words) not in ((2,) if brace else (2, 3)) or len(line) > _LONGEST_LINE:
        raise ValueError(line)
    attributes = (
        _attributes(brace + after) if brace else dict(zip(["weight"], words[2:], strict=False))
    )
    return Edge(words[0], words[1], False, attributes)


def _words(text: str) -> list[str]:
    for separator in "\t;,":
        words = [word.strip() for word in text.strip().strip(separator).split(separator)]
        if len(words) > 1 and "(" not in text and all(words):
            return words
    return _WORD.findall(text)


def _attributes(text: str) -> dict[str, Any]:
    written = ast.parse(text, mode="eval").body
    if not isinstance(written, ast.Dict):
        raise ValueError(text)
    keys = [str(_value(key, text)) for key in written.keys if key]
    if len(set(keys)) < len(written.keys):
        raise ValueError(text)
    return {key: _value(value, text) for key, value in zip(keys, written.values, strict=True)}


def _value(node: ast.expr, text: str) -> Any:
    """Nothing is run. A decimal stays the text that was written, and so does what is no literal."""
    if isinstance(node, ast.Call) and len(node.args) == 1:  # NumPy writes np.float64(2.5)
        return _value(node.args[0], text)
    try:
        value = ast.literal_eval(node)
    except (ValueError, TypeError):
        return ast.get_source_segment(text, node)
    return ast.get_source_segment(text, node) if isinstance(value, float | complex) else value
