"""OpenDocument spreadsheets.

Read here because calamine and pandas drop what changes a table's meaning: merged cells, hidden
rows and the units in number formats.
"""

import re
import zipfile
from collections.abc import Iterator
from xml.etree.ElementTree import Element

from unsplit_graphstore.formats.quantities import Quantity, split_unit
from unsplit_graphstore.formats.sheets.sheet import Sheet, Span, cell_of
from unsplit_graphstore.formats.xml_tree import parse_xml

_NUMBERS = ("float", "percentage", "currency")
_ROW_GROUPS = ("table-row-group", "table-header-rows", "table-rows")
_DURATION = re.compile(r"PT(\d+)H(\d\d)M(\d\d)S")


def read(archive: zipfile.ZipFile) -> list[Sheet]:
    names = [name for name in ("styles.xml", "content.xml") if name in archive.namelist()]
    roots = [parse_xml(archive.read(name).decode("utf-8-sig")) for name in names]
    formats = _number_formats(roots)
    hidden = {
        _attributes(style).get("name")
        for style in roots[-1].iter("style")
        if any(_attributes(of).get("display") == "false" for of in style.iter("table-properties"))
    }
    sheets = []
    for page in roots[-1].iterfind("body/spreadsheet/table"):
        about = _attributes(page)
        sheet, number = Sheet(about.get("name", ""), about.get("style-name", "") in hidden), 1
        for row in _rows(page):
            number += _add_row(sheet, number, row, formats)
        sheets.append(sheet)
    return sheets


def _attributes(element: Element) -> dict[str, str]:
    """Without namespaces. LibreOffice's own value-type comes last, and tells of errors."""
    return {key.rpartition("}")[2]: value for key, value in element.items()}


def _number_formats(roots: list[Element]) -> dict[str, str]:
    """By the name of a cell's style, in Excel's notation."""
    shown = {}
    for style in (style for root in roots for style in root.iter("number-style")):
        factor = max((_attributes(part).get("display-factor", "") for part in style), default="")
        text = "".join(part.text or "" for part in style.iterfind("text")).replace('"', "")
        shown[_attributes(style).get("name")] = f'0{"," * (factor.count("0") // 3)}"{text}"'
    styles = (_attributes(style) for root in roots for style in root.iter("style"))
    return {s["name"]: shown[key] for s in styles if (key := s.get("data-style-name", "")) in shown}


def _rows(parent: Element) -> Iterator[Element]:
    for child in parent:  # the parser has limited the depth
        if child.tag == "table-row":
            yield child
        elif child.tag in _ROW_GROUPS:
            yield from _rows(child)


def _add_row(sheet: Sheet, number: int, row: Element, formats: dict[str, str]) -> int:
    """Returns how many rows it stands for."""
    cells: list[object] = []
    column = 0
    for cell in row:
        about = _attributes(cell)
        times = int(about.get("number-columns-repeated", 1))
        if cell.tag == "table-cell":
            down, across = (int(about.get(f"number-{w}-spanned", 1)) for w in ("rows", "columns"))
            if down > 1 or across > 1:
                sheet.merged.append(Span(number, column, number + down - 1, column + across - 1))
            value = _value(cell, about, formats)
            if about.get("value-type") == "error" or ("formula" in about and value is None):
                is_error = value is not None
                value = (
                    sheet.error(number, column, str(value))
                    if is_error
                    else sheet.uncomputed(number, column)
                )
            if value not in (None, ""):
                sheet.count(number, column + times - len(cells))
                cells += [""] * (column - len(cells)) + [value] * times
        column += times
    about = _attributes(row)
    times = int(about.get("number-rows-repeated", 1))
    for copy in range(number, number + times) if cells else ():
        sheet.add_row(copy, list(cells))
        if about.get("visibility", "visible") != "visible":
            sheet.hidden.add(copy)
    return times


def _value(cell: Element, about: dict[str, str], formats: dict[str, str]) -> object:
    kind, text = about.get("value-type"), "\n".join(map(_text, cell.iterfind("p")))
    if kind in _NUMBERS and "value" in about:
        number = cell_of(float(about["value"]), formats.get(about.get("style-name", "")))
        shown = None if about.get("style-name") in formats else split_unit(text)
        return Quantity(number, shown.unit) if isinstance(shown, Quantity) else number
    if kind == "time" and (duration := _DURATION.fullmatch(about.get("time-value", ""))):
        return ":".join(duration.groups())
    stated = about.get("boolean-value") or about.get("date-value") or about.get("string-value")
    return cell_of(stated or text) if stated or text or cell.find("p") is not None else None


def _text(element: Element) -> str:
    if element.tag == "s":
        return " " * min(int(_attributes(element).get("c", 1)), 100)
    inner = "".join(_text(child) + (child.tail or "") for child in element)
    return {"tab": "\t", "line-break": "\n"}.get(element.tag, (element.text or "") + inner)
