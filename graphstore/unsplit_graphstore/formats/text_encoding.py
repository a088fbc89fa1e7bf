"""Bytes as text, in the encoding that a file marks or the user names."""

import codecs
import re

from unsplit_graphstore.errors import InputError, quoted

_MARKS = (  # UTF-32's mark begins with UTF-16's
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_DECLARED = re.compile(rb"\s*<\?xml[^>]{0,100}?encoding\s*=\s*[\"']([\w.-]+)")
# Letters of western Europe, at most two in a row, and the usual typographic signs.
_LETTER = "[À-ÖØ-öø-ÿŒœŠšŽž]"
_WESTERN = re.compile(
    rf"(?<=[A-Za-z]){_LETTER}{{1,2}}|{_LETTER}{{1,2}}(?=[A-Za-z])|\bà\b"
    r"|(?<![^\0-\x7f])[\xa0€°µ\u2013\u2014\u2018\u2019“”](?![^\0-\x7f])"
)
_MEND = "name its encoding with --encoding, such as cp1252, cp1251 or gbk, or save it as UTF-8"


def decode(data: bytes, encoding: str | None, notices: list[str]) -> str:
    """A byte-order mark overrules `encoding`, which overrules an XML declaration."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    declared = _DECLARED.match(data)
    known = marked or encoding or _unmarked_utf16(data) or (declared and declared[1].decode())
    try:
        return data.decode(known or "utf-8").lstrip("\ufeff")
    except LookupError:
        raise InputError(f"unknown encoding {quoted(known)}; {_MEND}") from None
    except UnicodeError as fault:
        at = getattr(fault, "start", 0)
    line = data.count(b"\n", 0, at) + 1
    if not known and _is_western(data):
        sample = data[max(at - 10, 0) : at + 10].decode("cp1252")
        notices.append(
            f"the text is not UTF-8, and was read as Windows-1252, as in {quoted(sample)} "
            f"(line {line}); if that looks wrong, give --encoding"
        )
        return data.decode("cp1252")
    raise InputError(f"line {line} is not {known or 'UTF-8'} text; {_MEND}")


def _unmarked_utf16(data: bytes) -> str | None:
    """Every format starts in ASCII, which in UTF-16 has a zero in every other byte."""
    for name, zeros, letters in (("utf-16-le", 1, 0), ("utf-16-be", 0, 1)):
        if len(data) >= 8 and not any(data[zeros:8:2]) and all(data[letters:8:2]):
            return name
    return None


def _is_western(data: bytes) -> bool:
    partly_utf8 = not data.decode("utf-8", "ignore").isascii()
    return not partly_utf8 and _WESTERN.sub("", data.decode("cp1252", "replace")).isascii()
