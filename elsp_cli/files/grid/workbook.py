"""The visible sheets of an xlsx workbook."""

import io
import re
import zipfile
import zlib
from collections.abc import Iterator

from elsp_cli.files.grid.sheet import MAX_ROWS, Cell, Sheet
from elsp_cli.files.grid.workbook_display import Display, column_number
from elsp_cli.model.errors import InputError

MAX_UNPACKED_BYTES = 60_000_000
MAX_CELLS = 5_000_000
_ZIP_FAULTS = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError
_FILLED_CELL = re.compile(rb"""\sr=["']([A-Z]{1,9})(\d{1,12})["'][^<>]*(?<!/)>""")


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected workbook; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes) -> Iterator[Sheet]:
    """A formula gives the value saved with it; one that ended in an error gives an empty cell."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        _check_size(archive)
        display = Display(archive)
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(data))
        for about in workbook.sheets_metadata:
            if about.visible == SheetVisibleEnum.Visible and about.typ == SheetTypeEnum.WorkSheet:
                stored = workbook.get_sheet_by_name(about.name).to_python(skip_empty_area=False)
                rows = [list(map(_cell, row)) for row in stored]
                display.restore(about.name, rows)
                yield Sheet(rows, name=about.name)
    except InputError:
        raise
    except (*_ZIP_FAULTS, CalamineError) as error:
        raise InputError(f"the workbook is damaged: {error}") from error


def _cell(value: object) -> Cell:
    if type(value) is float or type(value) is int:
        return float(value)
    return str(value).strip()


def _check_size(archive: zipfile.ZipFile) -> None:
    """The reader unpacks whole sheets, and allocates every cell up to the farthest filled one."""
    if not any(name.endswith("workbook.xml") for name in archive.namelist()):
        raise InputError("this is not an xlsx workbook; save it as xlsx or CSV")
    if sum(member.file_size for member in archive.infolist()) > MAX_UNPACKED_BYTES:
        raise InputError(
            f"the workbook unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
        )
    for member in archive.infolist():
        if places := _FILLED_CELL.findall(archive.read(member)):
            height = max(int(row) for _, row in places)
            width = max(column_number(each.decode()) for each in {letters for letters, _ in places})
            if height > MAX_ROWS or height * width > MAX_CELLS:
                raise InputError(
                    f"a sheet reaches row {height:,} and column {width:,}; "
                    f"the limits are {MAX_ROWS:,} rows and {MAX_CELLS:,} cells"
                )
