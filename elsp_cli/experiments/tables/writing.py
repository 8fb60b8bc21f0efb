"""The CSV tables and the manifest, from the stored outcomes of the current design."""

import contextlib
import csv
from collections import Counter
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain, groupby
from pathlib import Path

from elsp_cli.experiments.design.cells import Cell
from elsp_cli.experiments.design.runs import Design, Run
from elsp_cli.experiments.store.folder import EMI, MANIFEST, RUNS, SUMMARY, json_text, replacing
from elsp_cli.experiments.store.outcome import Outcome
from elsp_cli.experiments.tables.manifest import describe
from elsp_cli.experiments.tables.summary import STATISTICS, summarise
from elsp_cli.files.csv_text import as_text
from elsp_cli.model.result import percent_above

_CELL = "case", "products", "machines", "utilization_low", "utilization_high"
_RUN = (
    *_CELL,
    "replication",
    "instance",
    "utilization",
    "method",
    "status",
    "cost",
    "model_cost",
    "independent_cost",
    "lower_bound",
    "gap_independent_pct",
    "gap_bound_pct",
    "seconds",
    "seed",
    "message",
)
Finished = Sequence[tuple[Run, Outcome]]
Row = tuple[object, ...]


def write_tables(design: Design, stored: Mapping[str, Outcome], folder: Path) -> None:
    """A run with no outcome yet has no row."""
    finished = [(run, stored[run.key]) for run in design if run.key in stored]
    tables: dict[str, tuple[Row, Iterable[Row]]] = {
        RUNS: (_RUN, (_run_row(*each) for each in finished)),
        SUMMARY: ((*_CELL, "method", *STATISTICS), _summary_rows(design, finished)),
    }
    emi = [
        (as_text(run.instance), run.replication, as_text(run.method.label), outcome.emi_pct)
        for run, outcome in finished
        if outcome.emi_pct is not None
    ]
    if emi or (folder / EMI).exists():
        tables[EMI] = ("instance", "replication", "method", "emi_pct"), emi
    manifest = describe(design, Counter(outcome.status for _, outcome in finished))
    # No file is replaced until all are written, so that a full disk leaves a matching set.
    with contextlib.ExitStack() as drafts:
        file = drafts.enter_context(replacing(folder / MANIFEST))
        file.write(json_text(manifest))
        file.flush()
        for name, (header, rows) in tables.items():
            file = drafts.enter_context(replacing(folder / name))
            csv.writer(file, lineterminator="\n").writerows(chain([header], rows))
            file.flush()


def _cell_columns(cell: Cell) -> Row:
    return as_text(cell.case), cell.products, cell.machines, *cell.band


def _run_row(run: Run, outcome: Outcome) -> Row:
    return (
        *_cell_columns(run.cell),
        run.replication,
        as_text(run.instance),
        outcome.utilization,
        as_text(run.method.label),
        outcome.status,
        outcome.cost,
        outcome.model_cost,
        outcome.independent_cost,
        outcome.lower_bound,
        percent_above(outcome.cost, outcome.independent_cost),
        percent_above(outcome.cost, outcome.lower_bound),
        f"{outcome.seconds:.6f}",
        run.seed,
        as_text(outcome.message),
    )


def _summary_rows(design: Design, finished: Finished) -> Iterator[Row]:
    for cell, group in groupby(finished, key=lambda each: each[0].cell):
        outcomes: dict[str, list[Outcome]] = {method.label: [] for method in design.methods}
        for run, outcome in group:
            outcomes[run.method.label].append(outcome)
        for label, own in outcomes.items():
            yield *_cell_columns(cell), as_text(label), *summarise(own)
