"""Opening a folder to resume in: what it holds, and the mending of what is old, damaged or lost."""

import contextlib
import logging
from collections.abc import Iterator
from itertools import chain
from pathlib import Path

from elsp_cli.experiments.design.runs import Design
from elsp_cli.experiments.store.backlog import Stored
from elsp_cli.experiments.store.entries import (
    BOUNDS,
    RESULTS,
    SCHEDULES,
    ResultEntry,
    data_digest,
    result_entries,
)
from elsp_cli.experiments.store.folder import MANIFEST, RUNS, json_text, read_json, replacing
from elsp_cli.experiments.store.journal import JournalReader, rewrite
from elsp_cli.experiments.store.provenance import Provenance
from elsp_cli.experiments.tables.manifest import plan_of
from elsp_cli.experiments.tables.previous import keep_tables
from elsp_cli.experiments.tables.results import Results
from elsp_cli.experiments.tables.rows import StoredRows
from elsp_cli.model.errors import InputError

# Set in the manifest by --fresh: the journal lacks these tables' rows on purpose.
_SUPERSEDED = "superseded"
log = logging.getLogger(__name__)


class Recovery:
    """Reads the folder into `stored`, for the tables that `plan` describes. Only `mend` writes."""

    def __init__(self, design: Design, folder: Path) -> None:
        self._design, self._folder, self.plan = design, folder, plan_of(design, folder)
        self._manifest = read_json(folder / MANIFEST) or {}
        self._revisions_with_origin = {
            (method.name, str(method.revision)): method.key_ending().partition(" ")[0]
            for method in design.methods
            if method.origin and method.solver is None
        }
        self._adopted: dict[str, set[str]] = {}
        self._reader = JournalReader(folder, RESULTS)
        entries = self._adopting(result_entries(self._reader))
        self.stored = Stored.read(folder, self.plan, entries)
        self._restored: list[ResultEntry] = []
        # The first release counted only rows, and rows that are alike share one result.
        surely_lost = "stored_results" in self._manifest or not self.stored.outcomes
        if shrunk := self._journal_has_shrunk():
            self._restore_from_tables()
        self._has_lost_rows = shrunk and (surely_lost or bool(self._restored))

    def entries(self) -> Iterator[ResultEntry]:
        """The journal as it is once mended."""
        stored = result_entries(JournalReader(self._folder, RESULTS))
        return chain(self._adopting(stored), self._restored)

    def tell(self, fresh: bool) -> None:
        path, damaged = self._reader.path, self._reader.damaged
        if self._reader.torn:
            log.warning(
                f"{path}: the last record was torn by a crash or a full disk; it is dropped, "
                "and its run is done again"
            )
        if damaged:
            log.warning(
                f"{path}: {damaged} damaged record(s) are dropped, and their runs are done again"
            )
        if self._has_lost_rows:
            log.warning(
                f"{path} is missing or has lost results; {len(self._restored)} are taken back "
                f"from {RUNS}"
            )
        if fresh:
            return
        for name, keys in self._adopted.items():
            log.warning(
                f"{path}: {len(keys)} result(s) of the plug-in {name!r} were stored with no note "
                "of its source, and from now on count as those of the installed one. If it has "
                "been edited since, solve them again with --fresh and --method"
            )

    def mend(self, fresh: bool) -> None:
        """With `fresh`, it forgets the chosen runs, so that a plain rerun finishes the work."""
        if self._has_lost_rows or (self._reader.damaged and self._manifest.get("complete")):
            keep_tables(self._folder)
        forgotten = self._forget() if fresh else set()
        is_older = self._reader.format < RESULTS.format
        if is_older or self._restored:
            self._credit_the_manifests_machine()
        if forgotten or is_older or self._adopted or self._reader.damaged or self._restored:
            outcomes = self.stored.outcomes
            kept = (
                each._replace(outcome=outcomes[each.key])
                for each in self.entries()
                if each.key in outcomes
            )
            rewrite(self._folder, RESULTS, (each.fields() for each in kept))

    def _credit_the_manifests_machine(self) -> None:
        """With results that name none: those of an earlier release, or taken from the tables."""
        manifest, outcomes = self._manifest, self.stored.outcomes
        machines = [
            each["machine"] for each in manifest.get("solved_by", [manifest]) if "machine" in each
        ]
        if not machines or any(machine != machines[0] for machine in machines):
            return
        software = manifest.get("versions", {}), manifest.get("commit")
        earlier = Provenance(manifest.get("written", ""), machines[0], *software)
        number = self.stored.add_provenance(self._folder, earlier)
        for key, outcome in outcomes.items():
            outcomes[key] = outcome._replace(solved_by=outcome.solved_by or number)

    def _forget(self) -> set[str]:
        keys = {run.key for run in self._design.only_chosen()}
        forgotten = {key for key in keys if self.stored.outcomes.pop(key, None)}
        if forgotten and self._manifest:
            with replacing(self._folder / MANIFEST) as file:
                file.write(json_text(self._manifest | {_SUPERSEDED: True}))
        instances = {data for data in map(data_digest, keys) if self.stored.bounds.pop(data, None)}
        for journal, gone in (BOUNDS, instances), (SCHEDULES, forgotten):
            if gone and (self._folder / journal.name).exists():
                lines = JournalReader(self._folder, journal)
                rewrite(self._folder, journal, (line for line in lines if line[0] not in gone))
        if self.stored.schedules:
            self.stored.schedules -= forgotten
        return forgotten

    def _adopting(self, entries: Iterator[ResultEntry]) -> Iterator[ResultEntry]:
        """The first release kept no digest of a plug-in's source: its results get today's, once."""
        for entry in entries:
            if self._revisions_with_origin:
                data, seed, revision, options, name = entry.key.split(" ", 4)
                if with_origin := self._revisions_with_origin.get((name, revision)):
                    self._adopted.setdefault(name, set()).add(entry.key)
                    entry = entry._replace(key=f"{data} {seed} {with_origin} {options} {name}")
            yield entry

    def _journal_has_shrunk(self) -> bool:
        """Whether it has lost more than its torn and damaged lines since the tables were made."""
        if self._manifest.get(_SUPERSEDED) and self._reader.path.exists():
            return False
        rows = sum(self._manifest.get("statuses", {}).values())
        spoilt = self._reader.damaged + (1 if self._reader.torn else 0)
        return len(self.stored.outcomes) + spoilt < self._manifest.get("stored_results", rows)

    def _restore_from_tables(self) -> None:
        with contextlib.suppress(InputError, KeyError):  # what cannot be read is solved again
            rows = StoredRows(Results(self._folder, self._manifest)).entries()
            for entry in self._adopting(rows):
                if entry.key not in self.stored.outcomes:
                    self.stored.outcomes[entry.key] = entry.outcome
                    self._restored.append(entry)
