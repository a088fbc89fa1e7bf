"""Write a seeded instance."""

from pathlib import Path

from unsplit.cli.files import STANDARD_OUTPUT, write_output
from unsplit.cli.terminal import working
from unsplit_graphstore.formats import instance_json
from unsplit_graphstore.formats.extensions import JSON, require_offered
from unsplit_pipeline.generate import generate


def run(
    family: str,
    arcs: int,
    commodities: int,
    seed: int,
    with_flow: bool,
    doubling: bool,
    output: Path | None,
) -> None:
    require_offered(output or STANDARD_OUTPUT, JSON)
    with working("generating"):
        instance = generate(family, arcs, commodities, seed, with_flow, doubling)
    write_output(output or STANDARD_OUTPUT, instance_json.write(instance))
