"""The commands of the graph store."""

from __future__ import annotations

import json
from pathlib import Path
from typing import TYPE_CHECKING

import click

from unsplit.cli.options import example, input_argument, output_option
from unsplit.cli.read_options import read_options
from unsplit.cli.terminal import complain, notice, plain, show
from unsplit_graphstore.errors import InputError, quoted

if TYPE_CHECKING:
    from unsplit_graphstore.reading import ReadOptions
    from unsplit_graphstore.store import Entry, Store

_FIELDS = ("name", "hash", "nodes", "arcs", "commodities")
_json_option = click.option("--json", "as_json", is_flag=True, help="Print JSON.")


def _store() -> Store:
    from unsplit_graphstore.store import Store

    return Store()


def _fields(entry: Entry) -> dict[str, object]:
    return {field: getattr(entry, field) for field in _FIELDS}


@click.group(
    epilog=example("unsplit store add network.json --name backbone", "unsplit solve backbone")
)
def store() -> None:
    """Keep instances under a name and a content hash.

    The store is in the folder UNSPLIT_HOME.
    """


@store.command(epilog=example("unsplit store add links.csv --demands demands.csv --name backbone"))
@click.argument("references", metavar="INPUT...", nargs=-1, required=True)
@click.option("--name", help="Default: the instance's own name, else the file's stem.")
@read_options
def add(references: tuple[str, ...], name: str | None, reading: ReadOptions) -> None:
    """Store instances, and print each one's hash and name."""
    from unsplit.cli.files import read_input

    if name is not None and len(references) > 1:
        raise InputError("--name takes one input; add the others on their own")
    failed = False
    for reference in references:
        try:
            instance = read_input(reference, reading)
            before = _store().find(instance.name if name is None else name)
            entry = _store().add(instance, name)
        except InputError as fault:
            complain(str(fault))
            failed = True
            continue
        if before and before.name == entry.name and before.hash != entry.hash:
            notice(f"what was stored as {quoted(entry.name)} is kept under its hash {before.hash}")
        click.echo(f"{entry.hash}  {plain(entry.name)}")
    if failed:
        raise click.exceptions.Exit(InputError.exit_code)


@store.command("list", epilog=example("unsplit store list"))
@_json_option
def list_entries(as_json: bool) -> None:
    """List the stored instances."""
    entries = list(map(_fields, _store().entries()))
    if as_json:
        click.echo(json.dumps(entries, indent=1))
    elif entries:
        short = (entry | {"hash": str(entry["hash"])[:16]} for entry in entries)
        show([_FIELDS, *([*map(str, entry.values())] for entry in short)])
    else:
        notice("the store is empty")


@store.command("show", epilog=example("unsplit store show backbone"))
@click.argument("reference", metavar="NAME_OR_HASH")
@_json_option
def show_entry(reference: str, as_json: bool) -> None:
    """Check that a stored instance is whole, and describe it."""
    for text in _store().load(reference).notices:
        notice(text)
    entry = _store().find(reference)
    fields = _fields(entry) if entry else {}
    if as_json:
        click.echo(json.dumps(fields, indent=1))
    else:
        show([(field, str(value)) for field, value in fields.items()])


@store.command(epilog=example("unsplit store export germany50.xml --capacity 40 -o germany50.json"))
@input_argument
@output_option("Default: standard output.")
@click.option(
    "--periods",
    type=click.Path(path_type=Path),
    metavar="FILE",
    help="Demands by period. An INPUT without demands gets each commodity's highest.",
)
@read_options
def export(reference: str, output: Path | None, periods: Path | None, reading: ReadOptions) -> None:
    """Write any input as instance JSON."""
    from unsplit.cli.files import export_instance

    export_instance(reference, reading, output, periods)


@store.command(epilog=example("unsplit store remove backbone"))
@click.argument("references", metavar="NAME_OR_HASH...", nargs=-1, required=True)
def remove(references: tuple[str, ...]) -> None:
    """Remove stored instances."""
    for reference in references:
        click.echo(f"removed {plain(_store().remove(reference).name)}")
