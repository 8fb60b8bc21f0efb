"""From results folders to reports: what is written, and where."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from elsp_cli.experiments.design.methods import chosen_labels
from elsp_cli.experiments.store.folder import JOURNAL, MANIFEST
from elsp_cli.experiments.tables.results import Results
from elsp_cli.model.errors import InputError, suggest
from elsp_cli.reports.opening import opened
from elsp_cli.reports.render.output import PAGE, write_files
from elsp_cli.reports.reproduction.studies import (
    FOLDERS,
    reproduction_files,
    study_of,
    whole_reproduction,
)
from elsp_cli.reports.sweep.files import sweep_files
from elsp_cli.reports.sweep.subject import Subject, compared
from elsp_cli.support.printable import printable

Sweep = Results | str | os.PathLike[str]
log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


@dataclass(frozen=True)
class Request:
    """The flags of `elsp report`."""

    out: Path | None = None
    latex: bool = False
    labels: Sequence[str] = ()
    compare: bool = False
    reference: str | None = None
    bom: bool = False


def write_report(
    results: Sweep | Sequence[Sweep],
    *,
    out: str | os.PathLike[str] | None = None,
    latex: bool = False,
    methods: str | Sequence[str] = (),
    reference: str | None = None,
    bom: bool = False,
) -> Path:
    """Report on one sweep, or its folder, as `elsp report` does. Returns the HTML page's path.

    A list of sweeps is compared, as by --compare. `methods` are the labels to compare, by default
    all, and `reference` is one to measure the others against. Raises InputError.
    """
    sweeps = [results] if isinstance(results, Results | str | os.PathLike) else list(results)
    folders = [each.folder if isinstance(each, Results) else Path(each) for each in sweeps]
    labels = [methods] if isinstance(methods, str) else methods
    target = None if out is None else Path(out)
    request = Request(target, latex, labels, len(folders) != 1, reference, bom)
    paths = list(write_reports(folders, request))
    return paths[0]


def write_reports(folders: Sequence[Path], request: Request) -> Iterator[Path]:
    """Yields each page, then each reproduction's summary, as it is written.

    A reproduction needs every method, so there is none where labels choose among them.
    """
    subjects = {folder: Subject.of(*opened(folder)) for folder in _results_folders(folders)}
    sweeps = {folder: subject.sweeps[""] for folder, subject in subjects.items()}
    if not request.compare:
        targets = _targets(list(sweeps), request.out)
    elif request.out is None or len(sweeps) < 2:
        raise InputError("--compare takes two or more results folders, and --out for its report")
    else:
        subjects, targets = {request.out: compared(subjects)}, {request.out: request.out}
    subjects = _with_chosen_methods(subjects, request)
    reproduces = not (request.labels or request.compare)
    reproductions = _reproductions(sweeps, request.out) if reproduces else {}
    for folder, subject in subjects.items():
        for caution in subject.cautions():
            log.warning("%s: %s", printable(str(folder)), printable(caution))
        files = sweep_files(subject, request.latex, request.reference)
        study = study_of(sweeps[folder]) if reproduces else None
        if study and not any(
            sweeps[folder] is each.get(study[1]) for each in reproductions.values()
        ):
            files |= reproduction_files({study[1]: sweeps[folder]}, request.latex)
        write_files(targets[folder], files, request.bom)
        yield from (targets[folder] / name for name in (PAGE, "summary.md") if name in files)
    for target, studies in reproductions.items():
        write_files(target, reproduction_files(studies, request.latex), request.bom)
        yield target / "summary.md"


def _results_folders(folders: Sequence[Path]) -> list[Path]:
    """A parent stands for the sweeps in it; `results/*` may take in a reproduction's folder."""
    found, signs = [], (MANIFEST, JOURNAL)
    for folder in folders:
        inner = sorted({path.parent for name in signs for path in folder.glob(f"*/{name}")})
        if any((folder / name).exists() for name in signs):
            found.append(folder)
        elif inner or not (folder.name in FOLDERS.values() and (folder / "summary.md").exists()):
            found += inner or [folder]
    return list({folder.resolve(): folder for folder in found or folders}.values())


def _with_chosen_methods(subjects: dict[Path, Subject], request: Request) -> dict[Path, Subject]:
    """Each label must be in some report, each report have some label, and all the reference."""
    titles = {label: title for each in subjects.values() for label, title in each.titles.items()}
    # In a comparison, `ebp` stands for `A/ebp` and `B/ebp`.
    names, words = [name for each in subjects.values() for name in each.sweeps], []
    for word in request.labels:
        prefixed = {f"{name}/{word}" for name in names} & {*titles, *titles.values()}
        words += sorted(prefixed) or [word]
    wanted, reference, chosen = chosen_labels(words, titles), request.reference, {}
    for folder, subject in subjects.items():
        if reference is not None and reference not in subject.titles:
            hint = suggest(reference, subject.titles)
            raise InputError(
                f"--reference: {subject.name} has no method labelled {reference!r}; {hint}"
            )
        chosen[folder] = subject.only(wanted if reference is None else [*wanted, reference])
        if chosen[folder].runs.empty:
            raise InputError(f"{folder} has none of the chosen methods")
    return chosen


def _targets(folders: list[Path], out: Path | None) -> dict[Path, Path]:
    """Named after the folders, never the configs, so that no name leads elsewhere."""
    if out is None:
        return {folder: folder / "report" for folder in folders}
    name, uses = Counter(folder.resolve().name for folder in folders).most_common(1)[0]
    if uses > 1:
        raise InputError(f"two folders are called {name!r}, and --out would mix their reports")
    return {each: out / each.resolve().name if len(folders) > 1 else out for each in folders}


def _reproductions(sweeps: dict[Path, Results], out: Path | None) -> dict[Path, dict[str, Results]]:
    """Only a whole, finished set of studies side by side may replace a reproduction."""
    found: dict[Path, dict[str, Results]] = defaultdict(dict)
    for folder, results in sweeps.items():
        if (study := study_of(results)) and results.complete:
            parent = folder.parent if folder.name not in ("", "..") else folder.resolve().parent
            found[parent / study[0]][study[1]] = results
    whole = {
        target: ordered
        for target, studies in found.items()
        if (ordered := whole_reproduction(studies))
    }
    if out and len(whole) > 1:
        raise InputError("--out has room for one reproduction; report on them one at a time")
    return {out or target: studies for target, studies in whole.items()}
