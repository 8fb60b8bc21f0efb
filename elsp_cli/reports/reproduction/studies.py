"""Which sweeps are the report's studies, and the files that each gives."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.estimates import CELL
from elsp_cli.reports.render.charts import STYLE, pictures
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.output import Files
from elsp_cli.reports.reproduction import claims, comparisons, figures, tables
from elsp_cli.reports.reproduction.agreement import AGREEMENTS, NOT_TESTABLE, agreement
from elsp_cli.reports.reproduction.agreement_figure import agreement_chart
from elsp_cli.reports.reproduction.findings import findings
from elsp_cli.reports.reproduction.maxima import maxima
from elsp_cli.reports.reproduction.optimality import optimality
from elsp_cli.reports.reproduction.readings import READINGS
from elsp_cli.reports.reproduction.summary import summary_pages

_REQUIRED = "deteriorating", "strategies", "parallel_ebp", "parallel_tvls", "nonidentical"
_OPTIMALITY = "optimality", "optimality_decay", "optimality_integers", "optimality_parallel"
# Results from a release without the later studies still make a reproduction.
STUDIES = *_REQUIRED, *_OPTIMALITY, "parallel_ebp_demand"
# A study is known by its config's name. Each prefix has a folder of its own beside the results.
FOLDERS = {"yao_": "report", "quick_yao_": "report_quick"}
_TABLES = {
    "deteriorating": tables.deteriorating,
    "parallel_ebp": tables.parallel_ebp,
    "parallel_tvls": tables.parallel_tvls,
    "nonidentical": tables.means,
    "parallel_ebp_demand": tables.parallel_ebp,
    **dict.fromkeys(_OPTIMALITY, optimality),
}
# By CSV file, the claims that each study tests.
_CLAIMS = {
    "findings": {
        "strategies": claims.of_strategies,
        "parallel_ebp": claims.of_parallel_ebp,
        "parallel_tvls": claims.of_parallel_tvls,
    },
    "comparisons": {
        "deteriorating": comparisons.of_deteriorating,
        "parallel_ebp": comparisons.of_parallel_ebp,
        "parallel_tvls": comparisons.of_parallel_tvls,
    },
    "comparisons_times": dict.fromkeys(("deteriorating", "optimality_decay"), comparisons.of_times),
}


def study_of(results: Results) -> tuple[str, str] | None:
    """The folder of its reproduction, and the study."""
    known = {
        prefix + study: (folder, study) for prefix, folder in FOLDERS.items() for study in STUDIES
    }
    return known.get(results.manifest["name"])


def whole_reproduction(studies: Mapping[str, Results]) -> dict[str, Results] | None:
    """The studies in their order, unless a required one is missing."""
    if not set(_REQUIRED) <= set(studies):
        return None
    return {study: studies[study] for study in STUDIES if study in studies}


def reproduction_files(studies: Mapping[str, Results], latex: bool) -> Files:
    """The tables, figures and findings that these studies give.

    Only the files with `times` in their names depend on the clock or the machine.
    """
    frames, charts = _frames(studies), {}
    labels = [label for results in studies.values() for label in results.runs["method"].unique()]
    with drawing(labels, STYLE):
        for name, frame, chart in _figures(studies, frames):
            frames[name], charts[name] = frame, chart
        drawn = pictures(charts, latex)
    return {
        **drawn,
        **summary_pages(studies, frames, [f"{name}.png" for name in charts], latex),
        **{f"{name}.csv": frame for name, frame in frames.items()},
    }


def _frames(studies: Mapping[str, Results]) -> dict[str, pd.DataFrame]:
    """By the name of their CSV file."""
    runs = {study: results.runs for study, results in studies.items()}
    own = {study: table(runs[study]) for study, table in _TABLES.items() if study in runs}
    frames = {f"table_{study}": table for study, table in own.items()}
    frames |= {f"table_{study}_times": tables.times(study, runs[study]) for study in runs}
    if own.keys() & READINGS.keys():
        frames["agreement"] = agreement(own)
    if "parallel_ebp_demand" in own:
        frames["agreement_demand"] = agreement({"parallel_ebp": own["parallel_ebp_demand"]})
    if "parallel_tvls" in runs:
        frames["maxima"] = maxima(runs["parallel_tvls"])
    for name, claims_of in _CLAIMS.items():
        tested = [study for study in claims_of if study in runs]
        if found := [claim for study in tested for claim in claims_of[study](runs[study])]:
            frames[name] = findings(found)
    return {name: frame for name, frame in frames.items() if len(frame)}


def _figures(
    studies: Mapping[str, Results], frames: Mapping[str, pd.DataFrame]
) -> Iterator[tuple[str, pd.DataFrame, Figure]]:
    """Each figure's name, its numbers, and the figure."""
    for name, title in AGREEMENTS.items():
        if name in frames and (testable := frames[name]["verdict"] != NOT_TESTABLE).any():
            yield name, frames[name], agreement_chart(frames[name][testable], title)
    if "strategies" in studies:
        yield from _strategy_figures(studies["strategies"])


def _strategy_figures(results: Results) -> Iterator[tuple[str, pd.DataFrame, Figure]]:
    cases = pd.DataFrame(
        [
            (name, *case["setup_cost"], *case["setup_time"])
            for name, case in results.manifest["config"].get("cases", {}).items()
        ],
        columns=["case", "setup_cost_low", "setup_cost_high", "setup_time_low", "setup_time_high"],
    )
    yield "figure1", cases, figures.case_map(cases)
    pooled = tables.means(results.runs)
    yield "figure2", pooled, figures.against_utilization(pooled)
    by_case = tables.means(results.runs, CELL)
    for products in by_case["products"].unique():
        means = by_case[by_case["products"] == products]
        yield f"figure3_{products}_products", means, figures.nine_panels(means, products)
