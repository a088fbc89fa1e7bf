"""The command line."""

import errno
import gc
import io
import os
import sys
from typing import Any

import click

from unsplit.cli import generating, inspecting, results, solving, store, studying
from unsplit.cli.cluster import commands as cluster
from unsplit.cli.options import example
from unsplit.cli.terminal import INTERRUPTED, complain
from unsplit_graphstore.errors import UnsplitError


class _Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, not of the alphabet

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except UnsplitError as fault:
            complain(str(fault))
            ctx.exit(fault.exit_code)
        except OSError as fault:
            if fault.errno != errno.ENOSPC:
                raise
            complain(f"cannot write {fault.filename or 'the output'}: {fault.strerror}")
            sys.stdout = io.StringIO()  # or the exit would try to flush it once more
            ctx.exit(2)
        except MemoryError:
            complain("out of memory")
            ctx.exit(1)
        except KeyboardInterrupt:
            complain("interrupted")
            ctx.exit(INTERRUPTED)


@click.group(
    cls=_Commands,
    commands=[
        *solving.COMMANDS,
        studying.study,
        inspecting.inspect,
        *results.COMMANDS,
        store.store,
        generating.generate,
        *cluster.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    epilog=example(
        "unsplit solve network.json -o routing.json",
        "unsplit solve links.csv --demands demands.csv -o paths.csv",
        'eval "$(_UNSPLIT_COMPLETE=bash_source unsplit)"   # completion; also zsh and fish',
    ),
)
@click.version_option(package_name="unsplit", message="unsplit %(version)s")
def unsplit() -> None:
    """One path per commodity, with a proven bound on every arc.

    Exit codes: 0 done; 1 infeasible, a failed check or a failed job; 2 bad input or usage;
    3 Redis out of reach.
    """


def main() -> None:
    # Nothing here gains from threads in BLAS, and starting them takes time.
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")
    try:
        unsplit(prog_name="unsplit")
    finally:
        gc.freeze()  # or the interpreter's exit would go through every object, several times
