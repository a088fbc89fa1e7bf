"""Office Open XML workbooks, transitional and strict, through openpyxl."""

import io
import posixpath
import re
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from unsplit_graphstore.formats.sheets.sheet import Sheet, Span, cell_of
from unsplit_graphstore.formats.xml_tree import parse_xml

_STRICT = b"http://purl.oclc.org/ooxml/"
_TRANSITIONAL = b"http://schemas.openxmlformats.org/"
_STRICT_NAMESPACE = re.compile(re.escape(_STRICT) + rb"(\w+)/")
# openpyxl tells of merged cells and hidden rows only if it builds an object for every cell.
_MERGED = re.compile(rb"<(?:\w+:)?mergeCell\s[^<>]*?ref=[\"']([A-Z]+\d+:[A-Z]+\d+)")
_HIDDEN_ROW = re.compile(rb"<(?:\w+:)?row(?=[^<>]*\shidden=[\"'](?:1|true))[^<>]*\sr=[\"'](\d+)")
_LEFT_TO_USER = {"calcId": "124519", "calcMode": "manual", "calcOnSave": "0"}  # by XlsxWriter
_FORMULA = re.compile(rb"<(?:\w+:)?f[\s>/]")


def read(archive: zipfile.ZipFile) -> list[Sheet]:
    import openpyxl
    from openpyxl.utils import range_boundaries

    parts = {name: archive.read(name) for name in archive.namelist() if "/media/" not in name}
    xml_of, is_stale = _contents(parts)
    file = _as_transitional(parts)
    with warnings.catch_warnings(action="ignore"):  # about styles and extensions
        values = openpyxl.load_workbook(file, read_only=True, data_only=True)
        has_formulas = any(map(_FORMULA.search, xml_of.values()))
        formulas = openpyxl.load_workbook(file, read_only=True) if has_formulas else None
        sheets = []
        for page in values.worksheets:
            xml, sheet = xml_of[page.title], Sheet(page.title, page.sheet_state != "visible")
            written = formulas[page.title] if formulas and _FORMULA.search(xml) else None
            _add_rows(sheet, page, written, is_stale)
            sheet.hidden = set(map(int, _HIDDEN_ROW.findall(xml)))
            for area in _MERGED.findall(xml):
                left, top, right, bottom = range_boundaries(area.decode())
                sheet.merged.append(Span(top, left - 1, bottom, right - 1))
            sheets.append(sheet)
    return sheets


def _contents(parts: dict[str, bytes]) -> tuple[dict[str, bytes], bool]:
    """Each sheet's XML by its title, and whether the writer left all formulas to be computed."""

    def related(part: str) -> dict[str, tuple[str, str]]:
        folder, name = posixpath.split(part)
        links = parse_xml(
            parts[posixpath.join(folder, "_rels", name + ".rels")].decode("utf-8-sig")
        )
        targets = (posixpath.join(folder, link.attrib["Target"]) for link in links)
        return {
            link.attrib["Id"]: (link.attrib["Type"], posixpath.normpath(target).lstrip("/"))
            for link, target in zip(links, targets, strict=True)
        }

    main = next(part for kind, part in related("").values() if kind.endswith("/officeDocument"))
    book, links = parse_xml(parts[main].decode("utf-8-sig")), related(main)
    xml_of = {
        sheet.attrib["name"]: parts.get(links[value][1], b"")
        for sheet in book.iterfind("sheets/sheet")
        for key, value in sheet.items()
        if key.endswith("}id") and value in links
    }
    return xml_of, any(
        said.get("fullCalcOnLoad") in ("1", "true") or _LEFT_TO_USER.items() <= said.attrib.items()
        for said in book.iter("calcPr")
    )


def _as_transitional(parts: dict[str, bytes]) -> io.BytesIO:
    """The strict form differs, in what is read here, only by its namespaces."""
    file = io.BytesIO()
    with zipfile.ZipFile(file, "w") as archive:
        for name, data in parts.items():
            archive.writestr(name, _STRICT_NAMESPACE.sub(_TRANSITIONAL + rb"\1/2006/", data))
    return file


def _add_rows(sheet: Sheet, values: Any, formulas: Any, is_stale: bool) -> None:
    is_formula = set()
    for number, cells in _rows(formulas) if formulas else ():
        sheet.count(number, 0)
        is_formula |= {(number, at) for at, cell in enumerate(cells) if cell.data_type == "f"}
    for number, cells in _rows(values):
        row: list[object] = []
        for at, cell in enumerate(cells):
            # XlsxWriter stores 0 for a formula, and openpyxl nothing.
            is_blank = cell.data_type == "n" and (
                cell.value is None or (is_stale and not cell.value)
            )
            if is_blank and (number, at) in is_formula:
                row.append(sheet.uncomputed(number, at))
            elif cell.data_type == "e":
                row.append(sheet.error(number, at, str(cell.value)))
            else:
                is_number = cell.data_type == "n" and cell.value is not None
                row.append(cell_of(cell.value, cell.number_format if is_number else None))
        sheet.add_row(number, row)


def _rows(page: Any) -> Iterator[tuple[int, tuple[Any, ...]]]:
    page.reset_dimensions()  # the stated size may be wrong, or huge
    return enumerate(page.iter_rows(), 1)
