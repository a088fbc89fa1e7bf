"""The errors that reach users, each with the exit code of the command line."""

import re

LONGEST_NAME_SHOWN = 80

_CONTROL = re.compile(r"[\x00-\x1f\x7f-\x9f\u2028-\u202e\u2066-\u2069\ud800-\udfff\ufffe\uffff]")


class UnsplitError(Exception):
    """The root of every error that unsplit raises on purpose."""

    exit_code = 1


class InputError(UnsplitError, ValueError):
    """A file, an instance or an option cannot be used. The message says how to mend it."""

    exit_code = 2


class NotApplicableError(InputError):
    """The method asked for does not apply to the instance."""


class CheckError(UnsplitError):
    """A result does not keep its promise."""


class LimitError(UnsplitError):
    """A method stopped at its stated limit of work, without an answer."""


class ClusterUnreachableError(UnsplitError):
    """The Redis server does not answer, or refuses the login."""

    exit_code = 3


def quoted(name: object) -> str:
    """A user's name as it stands in a message: in quotes, escaped, and of bounded length."""
    text = str(name)
    if len(text) > LONGEST_NAME_SHOWN:
        text = text[:LONGEST_NAME_SHOWN] + "..."
    return repr(text)


def listed(names: list[str], most: int = 5) -> str:
    """The first few names, quoted, and how many more there are."""
    shown = ", ".join(map(quoted, names[:most]))
    return shown if len(names) <= most else f"{shown} and {len(names) - most:,} more"


def counted(count: int, one: str, many: str | None = None) -> str:
    return f"{count:,} {one if count == 1 else many or one + 's'}"


def visible(text: str) -> str:
    """The text with escapes for control characters, which a program would obey or choke on."""
    return text if text.isprintable() else _CONTROL.sub(lambda sign: ascii(sign[0])[1:-1], text)
