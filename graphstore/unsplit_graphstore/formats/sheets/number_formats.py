"""The unit that a number format shows, as 0.0 "Gbps" does."""

import re
from functools import lru_cache

from unsplit_graphstore.formats import units
from unsplit_graphstore.formats.quantities import Quantity
from unsplit_graphstore.formats.units import Unit

_TOKEN = re.compile(
    r'"(?P<text>[^"]*)"|\\(?P<sign>.)|\[\$(?P<currency>[^\]-]*)[^\]]*\]|\[[^\]]*\]|[_*].'
    r"|(?i:general)|[Ee][+-]|[0#?](?P<thousands>,+)(?![0#?,])|(?P<bare>[^\W\d_]|[$€£¥/;])"
)


def with_unit(number: object, number_format: str) -> object:
    unit = _unit(number_format)
    return Quantity(number, unit) if unit else number


@lru_cache(maxsize=1024)
def _unit(number_format: str) -> Unit | None:
    """Of the number as it is stored. Each comma after the digits shows a thousandth of it."""
    sections = [["", ""]]  # for numbers of different signs or sizes: the text, and those commas
    for token in _TOKEN.finditer(number_format):
        if token["bare"] == ";":
            sections.append(["", ""])
        elif token.lastgroup:
            sections[-1][token.lastgroup == "thousands"] += token[token.lastgroup]
    is_conditional = re.search(r"\[[<>=]", number_format)
    text, commas = min(sections[: 3 if is_conditional else 1], key=lambda part: len(part[1]))
    text = text.strip(" ()-+")
    if not commas and units.known(text):
        return units.known(text)
    if not commas:
        return units.named(text) if len(text) > 2 and text.isalpha() else None
    shown = units.known(text) if len(text) > 1 else None  # 0,"k" only shortens a number
    return shown and units.smaller(shown, len(commas))
