"""Files of JSON lines that the lock's holder appends to, such as that of the results.

Appending needs nothing that network disks lack. A line begins with a checksum of its rest, so a
torn or damaged one is known and costs only itself. The last line with a key is the one that counts.
"""

import json
import os
import time
import zlib
from collections.abc import Iterable, Iterator, Sequence
from pathlib import Path
from typing import IO, Any, NamedTuple

from elsp_cli.experiments.store.folder import check_format, replacing, writing
from elsp_cli.model.errors import InputError
from elsp_cli.support.replacing import sync_folder

_OPENING = b'{"journal": "elsp"'
_SYNC_SECONDS = 1.0
_BLOCK_BYTES = 1 << 16
_CHECKSUM_BYTES = len('["01234567",')
_compact_json = json.JSONEncoder(separators=(",", ":"), check_circular=False).encode
_leading_json = json.JSONDecoder().raw_decode  # a third faster than json.loads


class Journal(NamedTuple):
    """A file's name, the fields of its lines, and the format in which it is written."""

    name: str
    fields: tuple[str, ...]
    format: int = 2

    @property
    def header(self) -> str:
        about = {"journal": "elsp", "format": self.format, "fields": ["checksum", *self.fields]}
        return json.dumps(about) + "\n"


class JournalReader:
    """Yields each sound line's fields. Afterwards, `damaged` counts the others."""

    def __init__(self, folder: Path, journal: Journal, start: int = 0) -> None:
        self.path, self._start, self._latest = folder / journal.name, start, journal.format
        self.format, self.damaged, self.torn = journal.format, 0, False

    def __iter__(self) -> Iterator[list[Any]]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            file.seek(max(self._start, self._read_header(file)))
            for line in file:
                if not line.endswith(b"\n"):
                    self.torn = True
                elif fields := _parse(line):
                    yield fields
                else:
                    self.damaged += 1

    def _read_header(self, file: IO[bytes]) -> int:
        """Returns where the entries begin."""
        line = file.readline(10_000)
        if not line.endswith(b"\n") and _OPENING.startswith(line.rstrip(b"\0")[: len(_OPENING)]):
            return 0  # torn while the journal was new
        try:
            header = json.loads(line)
            self.format, _ = header["format"], header["journal"]
        except (ValueError, KeyError, TypeError):
            if not any(map(_parse, file)):
                raise InputError(f"{self.path} is not a journal of elsp; move it away") from None
            self.damaged += 1
        check_format(self.path, self.format, self._latest)
        return len(line)


def _line(fields: Sequence[object]) -> str:
    rest = _compact_json(fields)[1:] + "\n"
    return f'["{zlib.crc32(rest.encode()):08x}",{rest}'


def _parse(line: bytes) -> list[Any] | None:
    # A copy through Windows may have gained carriage returns.
    checksum, rest = line[:_CHECKSUM_BYTES], line[_CHECKSUM_BYTES:].rstrip() + b"\n"
    if checksum != b'["%08x",' % zlib.crc32(rest):
        return None
    fields, _ = _leading_json("[" + rest.decode())
    return fields


def rewrite(folder: Path, journal: Journal, entries: Iterable[Sequence[object]]) -> None:
    with replacing(folder / journal.name) as file:
        file.write(journal.header)
        file.writelines(map(_line, entries))


class JournalWriter:
    """Appends from `start`, the end of the last whole line; a torn one after it is dropped."""

    def __init__(self, folder: Path, journal: Journal) -> None:
        self._path = folder / journal.name
        self._synced_at, self._unsynced, self._broken = time.monotonic(), False, False
        with writing(self._path):
            self._file = self._path.open("a+b", buffering=0)
            end = self._file.truncate(_end_of_last_line(self._file))
            if not end:
                self._write(journal.header)
                sync_folder(folder)
        self.start = end or len(journal.header)

    def append(self, entries: Iterable[Sequence[object]]) -> None:
        """Survives our own death at once, and a power cut within a second."""
        with writing(self._path):
            self._write("".join(map(_line, entries)))
            if self._unsynced and time.monotonic() - self._synced_at > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced_at, self._unsynced = time.monotonic(), False

    def close(self) -> None:
        with writing(self._path), self._file:
            os.fsync(self._file.fileno())

    def _write(self, text: str) -> None:
        # After a failed write, a new line keeps the torn entry from spoiling the next.
        data = (("\n" if self._broken and text else "") + text).encode()
        while data:
            self._unsynced = self._broken = True
            data = data[self._file.write(data) :]
            self._broken = False


def _end_of_last_line(file: IO[bytes]) -> int:
    for start in reversed(range(0, file.seek(0, os.SEEK_END), _BLOCK_BYTES)):
        file.seek(start)
        if (place := file.read(_BLOCK_BYTES).rfind(b"\n")) >= 0:
            return start + place + 1
    return 0
