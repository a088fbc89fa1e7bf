"""GML. Read here because igraph rounds its decimals, and NetworkX refuses parallel edges."""

import html
import re
from collections import Counter
from typing import Any

from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.draft import Draft
from unsplit_graphstore.formats.graphs.attributes import Edge, graph_draft
from unsplit_graphstore.formats.source import MAX_NESTING, Source

Pairs = list[tuple[str, Any]]  # a value is text, or pairs again

_TOKEN = re.compile(r'#[^\n]*|"[^"]*"|[\[\]"]|[^\s\[\]"]+')
_KEY = re.compile(r"[^\W\d][\w.-]*")
_ENTITY = re.compile(r"&#?\w{1,10};")


def read(source: Source) -> Draft:
    graphs = _lists(_parse(source.text), "graph")
    if len(graphs) != 1:
        raise InputError(f"a GML file must hold one graph [ ... ], and this has {len(graphs)}")
    two_way = _values(graphs[0]).get("directed", "0").lower() in ("0", "false")
    nodes: list[tuple[str, dict[str, str]]] = []
    for node in _lists(graphs[0], "node"):
        drawn = [pair for graphics in _lists(node, "graphics") for pair in graphics]
        attributes = _values(drawn + node)
        if "id" not in attributes:
            raise InputError(f"the node at position {len(nodes)} has no id; give it one")
        nodes.append((attributes.pop("id"), attributes))
    edges = [
        Edge(edge.pop("source", None), edge.pop("target", None), two_way, edge)
        for edge in map(_values, _lists(graphs[0], "edge"))
    ]
    draft = graph_draft(nodes, edges, source.options.columns)
    for at, pairs in enumerate(_lists(graphs[0], "edge")):
        times = Counter(key for key, value in pairs if isinstance(value, str))
        if repeated := [key for key in times if times[key] > 1]:
            draft.notices.append(
                f"the edge at position {at} repeats {listed(repeated)}; of a repeated key the last "
                "value was read"
            )
            break
    return draft


def _lists(pairs: Pairs, key: str) -> list[Pairs]:
    return [value for name, value in pairs if name.lower() == key and isinstance(value, list)]


def _values(pairs: Pairs) -> dict[str, str]:
    own = ("id", "label", "source", "target", "directed")
    plain = ((name, value) for name, value in pairs if isinstance(value, str))
    return {name.lower() if name.lower() in own else name: value for name, value in plain}


def _parse(text: str) -> Pairs:
    open_lists: list[Pairs] = [[]]
    key = None
    for found in _TOKEN.finditer(text):
        token = found[0]
        if token[0] == "#":
            continue
        if key is None and token == "]" and len(open_lists) > 1:
            open_lists.pop()
        elif key is None and _KEY.fullmatch(token):
            key = token
        elif key is None or token in ("]", '"'):
            line = text.count("\n", 0, found.start()) + 1
            wanted = "a key" if key is None else f"the value of {quoted(key)}"
            raise InputError(f"not valid GML at line {line}: {quoted(token)} stands for {wanted}")
        else:
            value: Any = [] if token == "[" else _unquoted(token)
            open_lists[-1].append((key, value))
            key = None
            if token == "[":
                open_lists.append(value)
            if len(open_lists) > MAX_NESTING:
                raise InputError(f"the GML is nested deeper than the limit of {MAX_NESTING} levels")
    if key is not None or len(open_lists) > 1:
        raise InputError("the GML ends before its last ]; the file may be cut short")
    return open_lists[0]


def _unquoted(token: str) -> str:
    return _ENTITY.sub(lambda entity: html.unescape(entity[0]), token.strip('"')).strip()
