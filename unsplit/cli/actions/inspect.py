"""Show what an instance is, and its sp-tree."""

import json
from collections import defaultdict
from dataclasses import asdict
from typing import Any

import click

from unsplit.arguments import blaming
from unsplit.cli.files import read_input
from unsplit.cli.terminal import notice, plain, show, working
from unsplit_graphstore.errors import listed
from unsplit_graphstore.exact import as_decimal, as_json
from unsplit_graphstore.reading import ReadOptions
from unsplit_pipeline import inspection
from unsplit_pipeline.inspection import Inspection
from unsplit_pipeline.model.options import Options
from unsplit_pipeline.rounding.seriesparallel.components import Component, components

_COMPONENTS_SHOWN = 60
_SHARES_SHOWN = 12


def run(reference: str, in_json: bool, tree: bool, options: Options, reading: ReadOptions) -> None:

    instance = read_input(reference, reading)
    with blaming(reference), working(f"inspecting {reference}"):
        found = inspection.inspect(instance, options)
        has_tree = tree and "series-parallel" in found.methods
        nodes = components(*inspection.laid_out(instance, options)) if has_tree else []
    for text in found.notices + ("there is no sp-tree",) * (tree and not has_tree):
        notice(text)
    if in_json:
        document = asdict(found) | {"notices": instance.notices + found.notices}
        if tree:
            document["tree"] = list(map(_component_json, nodes)) or None
        click.echo(json.dumps(document, indent=1, default=as_json))
    else:
        _show_inspection(found)
        _show_tree(nodes)


def _component_json(component: Component) -> dict[str, Any]:
    options = [{"commodities": names, "weight": w} for names, w in component.options.items()]
    splits = [{"first": a, "second": b, "weight": w} for (a, b), w in component.splits.items()]
    return vars(component) | {"options": options, "splits": splits}


def _show_inspection(found: Inspection) -> None:

    demand = f"{as_decimal(found.total_demand)}, at most {as_decimal(found.largest_demand)} each"
    rows = [
        ("name", found.name),
        ("nodes", f"{found.nodes:,}"),
        ("arcs", f"{found.arcs:,}"),
        ("commodities", f"{found.commodities:,}"),
        ("total demand", demand),
        ("flow", "given" if found.has_flow else "none given; it will be computed"),
        ("methods", ", ".join(found.methods)),
        ("auto", f"{found.auto}, for the objective {found.objective}"),
    ]
    by_reason = defaultdict(list)
    for name, reason in found.not_applicable.items():
        by_reason[reason].append(name)
    for reason, names in by_reason.items():
        rows += [("not", ", ".join(names)), ("", f"  {reason}")]
    show(rows)


def _show_tree(nodes: list[Component]) -> None:
    depth = {0: 0}
    for at, node in enumerate(nodes[:_COMPONENTS_SHOWN]):
        depth.update(dict.fromkeys(node.children, depth[at] + 1))
        indent = "  " * min(depth[at], 20)
        ends = " -> ".join("*" if end is None else end for end in (node.source, node.target))
        shares = [f"{name}: {share}" for name, share in node.shares.items()]
        shares[_SHARES_SHOWN:] = ["..."] * (len(shares) > _SHARES_SHOWN)
        label = node.kind if node.arc is None else f"arc {node.arc}"
        click.echo(plain(f"{indent}{label} ({ends})  shares {', '.join(shares) or 'none'}"))
        if len(node.options) > 1:
            weights = (f"{{{listed([*names])}}} {weight}" for names, weight in node.options.items())
            click.echo(plain(f"{indent}  options {', '.join(weights)}"))
    if len(nodes) > _COMPONENTS_SHOWN:
        click.echo(f"and {len(nodes) - _COMPONENTS_SHOWN:,} more components; --json has all")
