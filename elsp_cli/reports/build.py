"""From results folders to reports: what is written, and where."""

import logging
import os
from collections import Counter, defaultdict
from collections.abc import Iterator, Sequence
from pathlib import Path

import pandas as pd

from elsp_cli.experiments.design.methods import chosen_labels
from elsp_cli.experiments.store.folder import MANIFEST, RUNS
from elsp_cli.experiments.tables.results import Results, read_results
from elsp_cli.model.errors import InputError
from elsp_cli.reports.estimates import DRAW
from elsp_cli.reports.render.output import write_files
from elsp_cli.reports.render.page import cautions
from elsp_cli.reports.reproduction.studies import (
    FOLDERS,
    reproduction_files,
    study_of,
    whole_reproduction,
)
from elsp_cli.reports.sweep.files import PAGE, sweep_files
from elsp_cli.support.printable import printable

_COLUMNS = (
    *DRAW,
    "utilization",
    "model_cost",
    "gap_bound_pct",
    "gap_independent_pct",
    "seconds",
    "message",
)
_MANIFEST_KEYS = (
    "name",
    "written",
    "complete",
    "planned_runs",
    "statuses",
    "config_file",
    "config",
    "revisions",
    "versions",
    "commit",
    "machine",
)
log = logging.getLogger(__name__)
log.addHandler(logging.NullHandler())


def write_report(
    results: Results | str | os.PathLike[str],
    *,
    out: str | os.PathLike[str] | None = None,
    latex: bool = False,
    methods: str | Sequence[str] = (),
) -> Path:
    """Report on one sweep, or its folder, as `elsp report` does. Returns the HTML page's path.

    `methods` are the labels to compare, by default all. Raises InputError.
    """
    folder = results.folder if isinstance(results, Results) else Path(results)
    labels = [methods] if isinstance(methods, str) else methods
    paths = list(write_reports([folder], None if out is None else Path(out), latex, labels))
    return paths[0]


def write_reports(
    folders: Sequence[Path], out: Path | None, latex: bool, labels: Sequence[str] = ()
) -> Iterator[Path]:
    """Yields each sweep's page, then each reproduction's summary, as it is written.

    A reproduction needs every method, so there is none where `labels` choose among them.
    """
    sweeps = {folder: _opened(folder) for folder in _results_folders(folders)}
    chosen = _chosen_runs(sweeps, labels)
    targets = _targets(list(sweeps), out)
    reproductions = {} if labels else _reproductions(sweeps, out)
    for folder, results in sweeps.items():
        for caution in cautions(results, chosen[folder]):
            log.warning("%s: %s", printable(str(folder)), printable(caution))
        write_files(targets[folder], sweep_files(results, latex, chosen[folder]))
        yield targets[folder] / PAGE
        study = None if labels else study_of(results)
        if study and not any(results is each.get(study[1]) for each in reproductions.values()):
            write_files(targets[folder], reproduction_files({study[1]: results}, latex))
            yield targets[folder] / "summary.md"
    for target, studies in reproductions.items():
        write_files(target, reproduction_files(studies, latex))
        yield target / "summary.md"


def _results_folders(folders: Sequence[Path]) -> list[Path]:
    """A parent stands for the sweeps in it; `results/*` may take in a reproduction's folder."""
    found = []
    for folder in folders:
        inner = sorted(path.parent for path in folder.glob(f"*/{MANIFEST}"))
        if (folder / MANIFEST).exists():
            found.append(folder)
        elif inner or not (folder.name in FOLDERS.values() and (folder / "summary.md").exists()):
            found += inner or [folder]
    return list({folder.resolve(): folder for folder in found or folders}.values())


def _opened(folder: Path) -> Results:
    results = read_results(folder)
    runs, advice = results.runs, "`elsp run` writes it again, and repeats no solve"
    for file, needed, present in (
        (MANIFEST, _MANIFEST_KEYS, results.manifest),
        (RUNS, _COLUMNS, runs),
    ):
        if missing := [name for name in needed if name not in present]:
            raise InputError(f"{folder / file} is damaged: it has no {missing[0]!r}; {advice}")
    if runs.empty:
        raise InputError(f"{folder} has no finished runs yet; `elsp run` carries on")
    stored = sum(results.manifest["statuses"].values())
    if len(runs) != stored or runs.duplicated([*DRAW, "method"]).any():
        raise InputError(
            f"{folder / RUNS} does not hold the {stored:,} runs that {MANIFEST} counts; {advice}"
        )
    return results


def _chosen_runs(sweeps: dict[Path, Results], labels: Sequence[str]) -> dict[Path, pd.DataFrame]:
    """Each label must be in some sweep, and each sweep have some label."""
    titles = {}
    for results in sweeps.values():
        grids = results.manifest.get("method_grids", {})
        for label in results.runs["method"].unique():
            titles[label] = grids[label]["title"] if label in grids else label
    wanted = chosen_labels(labels, titles)
    chosen = {
        folder: results.runs[results.runs["method"].isin(wanted)].reset_index(drop=True)
        for folder, results in sweeps.items()
    }
    for folder, runs in chosen.items():
        if runs.empty:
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
