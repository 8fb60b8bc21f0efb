"""A user's file as bytes, within the size limit, and as text in whichever encoding it has."""

import codecs
import re
from pathlib import Path
from typing import IO

from elsp_cli.model.errors import InputError

# UTF-32's marks come first, because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)
_CODE_PAGES = "cp1252", "cp1250", "cp1251", "cp1253", "cp1254", "gb18030", "big5", "cp932", "cp949"
_NOT_WESTERN = re.compile(r"[^\x00-\x7f]{3}|[^\x00-\x7fÀ-ÿŒœŠšŽž€£¥¢°µ²½¼§®©™–—‘’“”…\xa0]")


def read_bytes(source: Path | IO[bytes], limit: int) -> bytes:
    try:
        with source.open("rb") if isinstance(source, Path) else source as file:
            data = file.read(limit + 1)
    except OSError as error:
        raise InputError(f"cannot be read: {error.strerror}") from error
    if len(data) > limit:
        raise InputError(f"the file is larger than the limit of {limit / 1e6:g} MB")
    if not data.strip():
        raise InputError("the file is empty")
    return data


def marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:400].count(0) > len(data[:400]) / 4:
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return None


def decode(data: bytes, encoding: str) -> str:
    try:
        return data.decode(encoding).removeprefix("\ufeff")
    except LookupError as error:
        raise InputError(f"unknown encoding {encoding!r}; try utf-8 or cp1252") from error
    except UnicodeDecodeError as error:
        line = data.count(b"\n", 0, error.start) + 1
        raise InputError(
            f"line {line} is not {encoding} text (byte 0x{data[error.start]:02x}); "
            "save the file as UTF-8"
        ) from error


def guess_code_page(data: bytes) -> str | None:
    """The likeliest Windows code page; None for UTF-8, be it damaged."""
    if data.isascii():
        return None
    attempt = data.decode("utf-8", errors="ignore")
    lost = len(data) - len(attempt.encode())
    if len(attempt) - len(attempt.encode("ascii", errors="ignore")) >= 2 * lost:
        return None
    # A table has too few words for statistics to tell the Latin code pages apart.
    if not _NOT_WESTERN.search(data.decode("cp1252", errors="replace")):
        return "cp1252"
    from charset_normalizer import from_bytes

    words = b" ".join(re.findall(rb"[^,;\t\r\n\x80-\xff]*[\x80-\xff][^,;\t\r\n]*", data[:20_000]))
    ranked = from_bytes(words or data, cp_isolation=list(_CODE_PAGES), threshold=1.0)
    return min(
        (match.encoding for match in ranked),
        key=lambda encoding: _oddities(data.decode(encoding, errors="replace")),
        default=None,
    )


def _oddities(text: str) -> int:
    """Names are made of letters, where a wrong code page tends to give signs."""
    return len(re.findall(r"[^\x00-\x7f\w€£¥\xa0]|[\uff61-\uff9f²³¹¼-¾]", text))
