"""The sheets of an xlsx workbook. One that cannot be read does not keep the others from it."""

import io
import re
import zipfile
import zlib
from datetime import timedelta
from pathlib import PurePosixPath
from typing import Any
from xml.etree.ElementTree import Element, ParseError, fromstring

from elsp_cli.files.columns.cells import Cell
from elsp_cli.files.grid.sheet import Merged, Sheet
from elsp_cli.files.grid.sheet_xml import SheetXml, clock_text, telling_formats
from elsp_cli.model.errors import InputError

MAX_UNPACKED_BYTES = 60_000_000
_TOO_LARGE = f"unpacks to more than the limit of {MAX_UNPACKED_BYTES / 1e6:g} MB"
_DAMAGE = zipfile.BadZipFile, zlib.error, EOFError, RuntimeError, ValueError, KeyError, ParseError
_SHARED_PARTS = "workbook.xml", "workbook.xml.rels", "styles.xml", "sharedstrings.xml"


def is_workbook(data: bytes) -> bool:
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise InputError("this is an old or a password-protected workbook; save it as xlsx or CSV")
    return data.startswith(b"PK\x03\x04")


def read_workbook(data: bytes) -> list[Sheet]:
    """A formula gives the value saved with it."""
    from python_calamine import CalamineError

    try:
        return _Workbook(_in_usual_places(data)).sheets()
    except InputError:
        raise
    except (*_DAMAGE, CalamineError) as error:
        raise InputError(f"the workbook is damaged: {error}") from error


def _in_usual_places(data: bytes) -> bytes:
    """Some programs write xl\\workbook.xml or book/xl/workbook.xml, which the library misses."""
    archive = zipfile.ZipFile(io.BytesIO(data))
    members = {each.filename.replace("\\", "/"): each for each in archive.infolist()}
    books = [name for name in members if PurePosixPath(name).name.lower() == "workbook.xml"]
    if not books:
        raise InputError("this is not an xlsx workbook; save it as xlsx or CSV")
    book = min(books, key=len)
    if members[book].filename.lower() == "xl/workbook.xml":
        return data
    root = book[: -len("workbook.xml")]
    parts = {name: each for name, each in members.items() if name.endswith((".xml", ".rels"))}
    if sum(each.file_size for each in parts.values()) > MAX_UNPACKED_BYTES:
        raise InputError(f"the workbook {_TOO_LARGE}")
    with zipfile.ZipFile(repacked := io.BytesIO(), "w") as new:
        for name, each in parts.items():
            content = archive.read(each)
            if name.endswith("_rels/.rels"):
                new.writestr(
                    "_rels/.rels", re.sub(rb'[^"]*workbook.xml', b"xl/workbook.xml", content)
                )
            elif name.startswith(root):
                if name.endswith(".rels"):  # from "/root/worksheets/..." to "worksheets/..."
                    content = re.sub(rb'(?<=Target=")/[^/"]*/', b"", content.replace(b"\\", b"/"))
                new.writestr(f"xl/{name.removeprefix(root)}", content)
    return repacked.getvalue()


class _Workbook:
    def __init__(self, data: bytes) -> None:
        from python_calamine import CalamineWorkbook

        self._archive = zipfile.ZipFile(io.BytesIO(data))
        self._members = {each.filename.lower(): each for each in self._archive.infolist()}
        shared = [each for name, each in self._members.items() if name.endswith(_SHARED_PARTS)]
        self._bytes_left = MAX_UNPACKED_BYTES - sum(each.file_size for each in shared)
        if self._bytes_left < 0:
            raise InputError(f"the workbook {_TOO_LARGE}")
        self._formats = telling_formats(self._part("xl/styles.xml"))
        settings = self._part("xl/workbook.xml").iterfind("{*}calcPr")
        self._uncalculated = any(each.get("fullCalcOnLoad") in ("1", "true") for each in settings)
        self._values = CalamineWorkbook.from_filelike(io.BytesIO(data))

    def sheets(self) -> list[Sheet]:
        from python_calamine import SheetTypeEnum, SheetVisibleEnum

        about = [s for s in self._values.sheets_metadata if s.typ == SheetTypeEnum.WorkSheet]
        sheets = {each.name: Sheet([], each.name, hidden=True) for each in about}
        parts = self._sheet_parts()
        visible = [each.name for each in about if each.visible == SheetVisibleEnum.Visible]
        # The smallest first, so that a huge sheet cannot use up the others' share of the limit.
        for name in sorted(visible, key=lambda name: parts[name].file_size):
            sheets[name] = self._sheet(name, parts[name])
        return list(sheets.values())

    def _sheet(self, name: str, part: zipfile.ZipInfo) -> Sheet:
        if part.file_size > self._bytes_left:
            return Sheet([], name, fault=f"it {_TOO_LARGE}")
        try:
            with self._archive.open(part) as file:
                xml = SheetXml(file, self._formats, self._uncalculated)
            sheet = self._values.get_sheet_by_name(name)
            stored = sheet.to_python(skip_empty_area=False)
        except InputError as error:
            return Sheet([], name, fault=str(error))
        except (KeyboardInterrupt, SystemExit):
            raise
        except BaseException as error:  # a panic in the library is no Exception
            return Sheet([], name, fault=f"it is damaged, or has a date out of range ({error})")
        self._bytes_left -= part.file_size
        rows = [[v if type(v) is float else _cell(v) for v in row] for row in stored]
        xml.restore(rows)
        merged = tuple(
            Merged(range(top, bottom + 1), range(left, right + 1))
            for (top, left), (bottom, right) in sheet.merged_cell_ranges or ()
        )
        return Sheet(rows, name, merged=merged)

    def _sheet_parts(self) -> dict[str, zipfile.ZipInfo]:
        links = self._part("xl/_rels/workbook.xml.rels")
        paths = {
            link.get("Id"): str(PurePosixPath("xl", link.get("Target", ""))).lstrip("/").lower()
            for link in links
        }
        return {
            sheet.get("name", ""): self._members[paths[value].replace("xl/xl/", "xl/")]
            for sheet in self._part("xl/workbook.xml").iterfind("{*}sheets/{*}sheet")
            for key, value in sheet.items()
            if key.endswith("}id") and value in paths
        }

    def _part(self, name: str) -> Element:
        if name not in self._members:  # a part that is missing has nothing to add
            return Element("missing")
        return fromstring(self._archive.read(self._members[name]))


def _cell(value: Any) -> Cell:
    if type(value) is int:
        return float(value)
    if isinstance(value, timedelta):
        return clock_text(value.total_seconds())
    return str(value).strip()
