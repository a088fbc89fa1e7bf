"""The sheets of a workbook in any format, as tables."""

import io
import zipfile

from unsplit_graphstore.errors import InputError
from unsplit_graphstore.formats.sheets import ods, xls, xlsx
from unsplit_graphstore.formats.sheets.sheet import Sheet
from unsplit_graphstore.formats.source import require_size
from unsplit_graphstore.formats.tables.rows import Table


def read_sheets(data: bytes) -> dict[str, Table]:
    """Those that hold something, by title."""
    try:
        found = xls.read(data) if data.startswith(xls.SIGNATURE) else _from_archive(data)
        tables = [sheet.table() for sheet in found]
    except InputError:
        raise
    except Exception:  # the libraries pass on whatever their parsers raise
        raise InputError(
            "it is damaged, protected by a password, or no workbook; open it in a spreadsheet "
            "program and save it as .xlsx, or unpack it if it is an archive"
        ) from None
    sheets = {str(table.sheet): table for table in tables if table.rows}
    if not sheets:
        raise InputError("the workbook is empty")
    return sheets


def _from_archive(data: bytes) -> list[Sheet]:
    with zipfile.ZipFile(io.BytesIO(data)) as archive:
        require_size(sum(part.file_size for part in archive.infolist()), len(data))
        if "xl/workbook.bin" in archive.namelist():
            raise InputError("it is a binary Excel workbook (.xlsb); save it as .xlsx")
        return ods.read(archive) if "content.xml" in archive.namelist() else xlsx.read(archive)
