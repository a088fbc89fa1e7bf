"""The command inspect."""

from __future__ import annotations

from typing import TYPE_CHECKING

import click

from unsplit.cli.options import example, input_argument, solver_flags
from unsplit.cli.read_options import read_options

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_pipeline.model.options import Options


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
    from unsplit.cli.actions.inspect import run

    run(reference, as_json, tree, options, reading)
