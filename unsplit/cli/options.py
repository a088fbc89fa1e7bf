"""Flags that several commands share. Nothing heavy is imported until a command runs."""

import functools
from collections.abc import Callable
from pathlib import Path
from typing import Any

import click

from unsplit_pipeline.model.choices import (
    BACKUPS,
    DEFAULT_EFFORT,
    METHOD_NAMES,
    OBJECTIVES,
    WITHOUT_BAND,
)

Command = Callable[..., Any]


def _flag(name: str, **settings: Any) -> Callable[..., Callable[[Command], Command]]:
    return functools.partial(click.option, name, **settings)


_FLAGS = {
    "method": _flag(
        "--method",
        type=click.Choice(["auto", *METHOD_NAMES, *WITHOUT_BAND]),
        default="auto",
        metavar="NAME",
        help=f"One of {', '.join(METHOD_NAMES)}; or auto, the strongest that applies.",
    ),
    "objective": _flag(
        "--objective",
        type=click.Choice(OBJECTIVES),
        metavar="NAME",
        help="deviation, congestion or cost; moves, the fewest from --start that make it fit; or "
        "carried, the most demand that fits. Default: deviation if the input has a flow, else "
        "congestion if it has capacities, else cost.",
    ),
    "effort": _flag(
        "--effort",
        type=click.IntRange(0),
        default=DEFAULT_EFFORT,
        show_default=True,
        metavar="N",
        help="Work spent on improving a routing inside its guarantee; 0 is none.",
    ),
    "seed": _flag("--seed", type=int, default=0, metavar="N", help="Of the improvement."),
    "time_limit": _flag(
        "--time-limit",
        type=click.FloatRange(0),
        metavar="SECONDS",
        help="Give the best routing and bound so far. Results may then differ from run to run.",
    ),
    "tolerance": _flag(
        "--tolerance",
        metavar="T",
        help="How far a given flow may be repaired on an arc. Default: largest demand / 10,000.",
    ),
    "free": _flag(
        "--free", is_flag=True, help="Let commodities move that the input has on one path."
    ),
    "start": _flag(
        "--start",
        type=click.Path(dir_okay=False, path_type=Path),
        metavar="FILE",
        help="The routing in use: a result, or a table of paths.",
    ),
    "max_moves": _flag(
        "--max-moves",
        type=click.IntRange(0),
        metavar="N",
        help="Move at most N commodities from --start.",
    ),
    "target": _flag(
        "--target", metavar="U", help="The congestion that --objective moves seeks. Default: 1."
    ),
    "backup": _flag(
        "--backup",
        type=click.Choice(BACKUPS),
        help="Add a backup path that survives each such failure.",
    ),
    "threads": _flag(
        "--threads",
        type=click.IntRange(1),
        metavar="N",
        help="Default: one a core, and one inside a worker.",
    ),
    "gap": _flag(
        "--gap", metavar="G", help="Stop within this share of the optimum, such as 0.001."
    ),
    "step_limit": _flag(
        "--step-limit", type=click.IntRange(0), metavar="N", help="Where ubp and lbp give up."
    ),
}


def example(*commands: str) -> str:
    """The end of a command's help."""
    heading = "Example:" if len(commands) == 1 else "Examples:"
    return "\n".join(["\b", heading, *(f"  {command}" for command in commands)])


def solver_flags(*names: str, unused: tuple[str, ...] = ()) -> Callable[[Command], Command]:
    """Add these flags to a command, which gets them as the one keyword `options`.

    The `unused` are accepted and ignored, so that a script can give all commands the same flags.
    """

    def decorate(command: Command) -> Command:
        @functools.wraps(command)
        def with_options(**keywords: Any) -> Any:
            from unsplit.arguments import make_options

            chosen = {name: keywords.pop(name) for name in names}
            return command(options=make_options("solve", **chosen), **keywords)

        for name in reversed(names):
            _FLAGS[name]()(with_options)
        for name in unused:
            _FLAGS[name](hidden=True, expose_value=False)(with_options)
        return with_options

    return decorate


solver_options = solver_flags(*(name for name in _FLAGS if name != "gap"))
periods_option = click.option(
    "--periods",
    type=click.Path(dir_okay=False, path_type=Path),
    metavar="FILE",
    help="A study's list of demands with a column period.",
)
input_argument = click.argument("reference", metavar="INPUT")


def output_option(help_text: str, required: bool = False) -> Callable[[Command], Command]:
    file = click.Path(dir_okay=False, readable=False, allow_dash=True, path_type=Path)
    return click.option(
        "-o", "--output", type=file, metavar="FILE", help=help_text, required=required
    )
