"""The command generate."""

from pathlib import Path

import click

from unsplit.cli.options import example, output_option
from unsplit_pipeline.model.choices import FAMILIES

_MOST = 20_000_000


@click.command(epilog=example("unsplit generate sp 10000 1000 --seed 7 -o trial.json"))
@click.argument("family", type=click.Choice(FAMILIES), metavar="FAMILY")
@click.argument("arcs", type=click.IntRange(1, _MOST))
@click.argument("commodities", type=click.IntRange(1, _MOST))
@click.option("--seed", type=int, default=1, show_default=True, metavar="N")
@click.option("--no-flow", is_flag=True, help="Leave the fractional flow out.")
@click.option("--doubling", is_flag=True, help="Demands are powers of two.")
@output_option("Default: standard output.")
def generate(
    family: str,
    arcs: int,
    commodities: int,
    seed: int,
    no_flow: bool,
    doubling: bool,
    output: Path | None,
) -> None:
    """Write a seeded instance as JSON.

    \b
    FAMILY is one of
      sp      series-parallel, composed at random
      ladder  series-parallel, nested as deep as it is large
      chain   groups of parallel arcs, one after another
      links   parallel arcs between two nodes
      grid    one source, planar
      layers  one source, not planar
    """
    from unsplit.cli.actions.generate import run

    run(family, arcs, commodities, seed, not no_flow, doubling, output)
