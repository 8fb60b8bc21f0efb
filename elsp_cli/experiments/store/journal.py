"""Every result ever computed in a folder, one JSON line each, appended by the lock's holder.

Appending needs nothing that network disks lack. A line begins with a checksum of its rest, so a
torn or damaged one is known and costs only itself. The last line with a key is the one that counts.
"""

import json
import os
import time
import zlib
from collections.abc import Container, Iterable, Iterator
from pathlib import Path
from typing import IO, NamedTuple

from elsp_cli.experiments.store.folder import FORMAT, JOURNAL, check_format, replacing, writing
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.model.errors import InputError

_FIELDS = "checksum", "key", "instance", "replication", "method", *Outcome._fields
_HEADER = json.dumps({"journal": "elsp", "format": FORMAT, "fields": _FIELDS}) + "\n"
_SYNC_SECONDS = 1.0
_compact_json = json.JSONEncoder(separators=(",", ":")).encode


class JournalEntry(NamedTuple):
    """Only `key` finds a result; the names are for telling the user about it."""

    key: str
    instance: str
    replication: int
    method: str
    outcome: Outcome

    def line(self) -> str:
        rest = _compact_json([*self[:-1], *self.outcome])[1:] + "\n"
        return f'["{zlib.crc32(rest.encode()):08x}",{rest}'


class JournalReader:
    """After iterating, `damaged` counts bad lines and `end` is where the last whole line ends."""

    def __init__(self, folder: Path, start: int = 0) -> None:
        self.path, self._start = folder / JOURNAL, start
        self.damaged = self.end = 0
        self.torn = False

    def __iter__(self) -> Iterator[JournalEntry]:
        if not self.path.exists():
            return
        with self.path.open("rb") as file:
            self._read_header(file)
            self.end = file.seek(max(self._start, self.end))
            for line in file:
                if not line.endswith(b"\n"):
                    self.torn = True
                    break
                self.end += len(line)
                if record := _parse(line):
                    yield record
                else:
                    self.damaged += 1

    def _read_header(self, file: IO[bytes]) -> None:
        line = file.readline(10_000)
        if line != _HEADER.encode() and _HEADER.encode().startswith(line.rstrip(b"\0")):
            return  # torn while the journal was new
        try:
            header = json.loads(line)
            version, _ = header["format"], header["journal"]
        except (ValueError, KeyError, TypeError):
            if not any(map(_parse, file)):
                raise InputError(f"{self.path} is not a journal of elsp; move it away") from None
            self.damaged += 1
        else:
            check_format(self.path, version)
        self.end = len(line)


def _parse(line: bytes) -> JournalEntry | None:
    rest = line[12:].rstrip() + b"\n"  # a copy through Windows may have gained carriage returns
    if line[:12] != b'["%08x",' % zlib.crc32(rest):
        return None
    _, key, instance, replication, method, *outcome = json.loads(line.decode())
    return JournalEntry(key, instance, replication, method, Outcome(*outcome))


def rewrite(folder: Path, without: Container[str] = ()) -> None:
    """Replaces the journal by its sound records, less those with the given keys."""
    with replacing(folder / JOURNAL) as file:
        file.write(_HEADER)
        file.writelines(each.line() for each in JournalReader(folder) if each.key not in without)


class JournalWriter:
    """Appends after byte `end`, dropping the torn record that may follow it."""

    def __init__(self, folder: Path, end: int) -> None:
        self._path = folder / JOURNAL
        self._synced_at, self._unsynced, self._broken = time.monotonic(), False, False
        with writing(self._path):
            self._file = self._path.open("ab", buffering=0)
            self._file.truncate(end)
            self._write("" if end else _HEADER)
        self.start = end or len(_HEADER)

    def append(self, records: Iterable[JournalEntry]) -> None:
        """Survives our own death at once, and a power cut within a second."""
        with writing(self._path):
            self._write("".join(record.line() for record in records))
            if self._unsynced and time.monotonic() - self._synced_at > _SYNC_SECONDS:
                os.fsync(self._file.fileno())
                self._synced_at, self._unsynced = time.monotonic(), False

    def close(self) -> None:
        with writing(self._path), self._file:
            os.fsync(self._file.fileno())

    def _write(self, text: str) -> None:
        # After a failed write, a new line keeps the torn record from spoiling the next.
        data = (("\n" if self._broken and text else "") + text).encode()
        while data:
            self._unsynced = self._broken = True
            data = data[self._file.write(data) :]
            self._broken = False
