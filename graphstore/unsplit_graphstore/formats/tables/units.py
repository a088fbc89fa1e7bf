"""The units that headings name. They are compared, never converted."""

import re

_KNOWN = re.compile(
    r"([kmgt]b(?:ps|it/?s|/s)|(?<![a-z])(?:b(?:ps|it/s)|kg|t|ton(?:ne)?s|pallets))[)\]]?$"
)
_PER_SECOND = re.compile(r"b(?:it)?(?:/|p)?s(?:ec)?$")
_TONNES = re.compile(r"^ton(?:ne)?s?$")


def named_in(heading: str) -> str | None:
    """The usual unit that a heading is or ends in, as Mbps and linkGbps do."""
    found = _KNOWN.search(heading.casefold())
    return found[1] if found else None


def differ(first: str, second: str) -> bool:
    return _one_spelling(first) != _one_spelling(second)


def _one_spelling(unit: str) -> str:
    spelled = _TONNES.sub("t", _PER_SECOND.sub("bps", unit.replace(" ", "")))
    return "".join(filter(str.isalnum, spelled))
