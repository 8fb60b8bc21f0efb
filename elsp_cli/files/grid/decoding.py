"""A user's file as bytes, within the size limit, and as text in whichever encoding it has."""

import codecs
from pathlib import Path
from typing import IO, NamedTuple

from elsp_cli.files.grid.code_pages import guess_code_page
from elsp_cli.model.errors import InputError

# UTF-32's marks come first, because one of them begins with UTF-16's.
_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8"),
)


class Decoded(NamedTuple):
    """`guess` is the code page, where it had to be guessed."""

    text: str
    guess: str | None


def decode_text(data: bytes, encoding: str | None = None) -> Decoded:
    """In the given encoding, else the one that the bytes are marked with, UTF-8 or a code page."""
    encoding = encoding or _marked_encoding(data)
    guess = None if encoding else guess_code_page(data)
    return Decoded(_decode(data, encoding or guess or "utf-8"), guess)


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


def _marked_encoding(data: bytes) -> str | None:
    """The encoding that a byte-order mark, or UTF-16's zero bytes, give away."""
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:400].count(0) > len(data[:400]) / 4:
        return "utf-16-le" if data[1:400:2].count(0) > data[:400:2].count(0) else "utf-16-be"
    return None


def _decode(data: bytes, encoding: str) -> str:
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
