"""The command inspect."""

from __future__ import annotations

import json
from collections import defaultdict
from dataclasses import asdict
from fractions import Fraction
from typing import TYPE_CHECKING, Any

import click

from graphstore.errors import listed
from unsplit.cli.options import example, input_argument, solver_flags
from unsplit.cli.read_options import read_options
from unsplit.cli.terminal import notice, plain, show, working

if TYPE_CHECKING:
    from graphstore.reading import ReadOptions
    from pipeline.inspection import Inspection
    from pipeline.options import Options
    from pipeline.seriesparallel.components import Component

_COMPONENTS_SHOWN = 60
_SHARES_SHOWN = 12


@click.command(
    epilog=example("unsplit inspect network.json", "unsplit inspect depot --tree --json")
)
@input_argument
@click.option("--json", "as_json", is_flag=True, help="Print JSON, with exact numbers.")
@click.option("--tree", is_flag=True, help="Add the sp-tree, with demand shares and weights.")
@solver_flags("objective", "tolerance")
@read_options
def inspect(
    reference: str, as_json: bool, tree: bool, options: Options, reading: ReadOptions
) -> None:
    """Show an instance's size and the methods that apply."""
    from pipeline import inspection
    from pipeline.seriesparallel.components import components
    from unsplit.arguments import blaming
    from unsplit.cli.files import read_input

    instance = read_input(reference, reading)
    with blaming(reference), working(f"inspecting {reference}"):
        found = inspection.inspect(instance, options)
        has_tree = tree and "series-parallel" in found.methods
        nodes = components(*inspection.laid_out(instance, options)) if has_tree else []
    for text in found.notices + ("there is no sp-tree",) * (tree and not has_tree):
        notice(text)
    if as_json:
        document = asdict(found) | {"notices": instance.notices + found.notices}
        if tree:
            document["tree"] = list(map(_component_json, nodes)) or None
        click.echo(json.dumps(document, indent=1, default=_exact))
    else:
        _show_inspection(found)
        _show_tree(nodes)


def _exact(value: Fraction) -> int | str:
    from graphstore.exact import as_json

    return as_json(value)


def _component_json(component: Component) -> dict[str, Any]:
    options = [{"commodities": names, "weight": w} for names, w in component.options.items()]
    splits = [{"first": a, "second": b, "weight": w} for (a, b), w in component.splits.items()]
    return vars(component) | {"options": options, "splits": splits}


def _show_inspection(found: Inspection) -> None:
    from graphstore.exact import as_decimal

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
