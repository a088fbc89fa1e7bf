"""Commands that a summary suggests, safe to paste into a shell whatever the names hold."""

import os
import shlex
from dataclasses import fields

import click

from unsplit_graphstore.formats.options import ReadOptions


def input_words() -> str | None:
    """The running command's INPUT, with the options for reading it."""
    context = click.get_current_context(silent=True)
    if context is None or "reference" not in context.params:
        return None
    reference, reading = context.params["reference"], {field.name for field in fields(ReadOptions)}
    words = [f"./{reference}" if reference.startswith("-") else reference]
    for option in context.command.params:
        value = context.params.get(option.name) if option.name in reading else None
        if value is True:
            words.append(option.opts[0])
        elif isinstance(value, dict):
            for field, column in value.items():
                words += [option.opts[0], f"{field}={column}"]
        elif value:
            words += [option.opts[0], str(value)]
    return " ".join(map(_shell_word, words))


def _shell_word(word: str) -> str:
    if word.isprintable():
        return shlex.quote(word)
    # Only letters, digits and escapes, so that it is harmless in a shell without $'...' too.
    signs = (chr(b) if b < 128 and chr(b).isalnum() else f"\\{b:03o}" for b in os.fsencode(word))
    return f"$'{''.join(signs)}'"
