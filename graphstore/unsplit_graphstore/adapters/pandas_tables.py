"""pandas tables of arcs."""

from collections.abc import Sequence
from typing import Any

from unsplit_graphstore.adapters import outgoing
from unsplit_graphstore.adapters.incoming import Labelled, UserGraph, labelled
from unsplit_graphstore.errors import InputError, listed, quoted
from unsplit_graphstore.formats.options import AS_IT_IS, ReadOptions
from unsplit_graphstore.formats.tables import arc_table, columns
from unsplit_graphstore.instance import Instance
from unsplit_graphstore.python_values import frame_columns, require_kind


def from_pandas(arcs: Any, commodities: Any = None, options: ReadOptions = AS_IT_IS) -> Labelled:
    """An arc's edge is the index of its row."""
    require_kind(arcs, "from_pandas")
    header, cells, index = list(map(str, arcs.columns)), frame_columns(arcs), arcs.index.tolist()
    found = columns.match(header, columns.ARCS, options.columns)
    column = found.column
    if not found.has_ends:
        raise InputError(
            f"the arcs have the columns {listed(header, 8)}; name source and target among them"
        )
    pairs = list(zip(cells[column["source"]], cells[column["target"]], strict=True))
    position: dict[Any, int] = {}
    for row, pair in enumerate(pairs):
        for node in pair:
            if node is None:
                raise InputError(f"the arc in row {quoted(index[row])} lacks an end; give it both")
            position.setdefault(node, len(position))
    found = arc_table.completed(found, (), cells.__getitem__, options.columns)
    fields = {f: [None if _is_empty(c) else c for c in cells[at]] for f, at in found.column.items()}
    graph = UserGraph(
        nodes=list(position),
        node_attributes=[{}] * len(position),
        ends=[(position[tail], position[head]) for tail, head in pairs],
        edge_attributes=(),
        edge_key=lambda row, _backward: index[row],
        directed=True,
        attributes=arcs.attrs,
        table=(found, fields),
    )
    return labelled(graph, commodities, options)


def _is_empty(cell: object) -> bool:
    return isinstance(cell, str) and cell.lower() in ("", "nan")


def to_pandas(
    instance: Instance,
    nodes: Sequence[Any] | None = None,
    edges: Sequence[Any] | None = None,
    extra: outgoing.Extra | None = None,
) -> tuple[Any, Any]:
    """The table of arcs, indexed by `edges`, and the table of commodities."""
    import pandas

    def frame(table: outgoing.Columns) -> Any:
        # Left to itself, pandas rounds integers to floats in a column that has a gap.
        kinds = {name: object if None in column else None for name, column in table.items()}
        return pandas.DataFrame({n: pandas.Series(table[n], dtype=kinds[n]) for n in table})

    nodes = outgoing.node_labels(instance, nodes)
    source, target = map(list, zip(*outgoing.arc_ends(instance, nodes), strict=True))
    amounts = outgoing.arc_columns(instance, extra)
    arcs = frame({"id": amounts.pop("id"), "source": source, "target": target, **amounts})
    if edges is not None:
        arcs.index = pandas.Index(edges)
    arcs.attrs.update(outgoing.unit_attributes(instance))
    return arcs, frame(outgoing.commodity_columns(instance, nodes))
