"""Which sweeps are the report's studies, and the files that each gives."""

from collections.abc import Iterator, Mapping

import pandas as pd
from matplotlib.figure import Figure

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.estimates import CELL
from elsp_cli.reports.render.charts import STYLE, saved
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.output import Files, as_csv
from elsp_cli.reports.reproduction import claims, figures, tables
from elsp_cli.reports.reproduction.findings import findings
from elsp_cli.reports.reproduction.summary import summary, summary_tables

STUDIES = "deteriorating", "strategies", "parallel_ebp", "parallel_tvls", "nonidentical"
# A study is known by its config's name. Each prefix has a folder of its own beside the results.
FOLDERS = {"yao_": "report", "quick_yao_": "report_quick"}
_TABLES = {
    "table_deteriorating": ("deteriorating", tables.deteriorating),
    "table_parallel_ebp": ("parallel_ebp", tables.parallel_ebp),
    "table_parallel_tvls": ("parallel_tvls", tables.parallel_tvls),
    "table_parallel_tvls_times": ("parallel_tvls", tables.parallel_tvls_times),
    "table_nonidentical": ("nonidentical", tables.means),
}
_CLAIMS = {
    "strategies": claims.of_strategies,
    "parallel_ebp": claims.of_parallel_ebp,
    "parallel_tvls": claims.of_parallel_tvls,
}


def study_of(results: Results) -> tuple[str, str] | None:
    """The folder of its reproduction, and the study."""
    known = {
        prefix + study: (folder, study) for prefix, folder in FOLDERS.items() for study in STUDIES
    }
    return known.get(results.manifest["name"])


def whole_reproduction(studies: Mapping[str, Results]) -> dict[str, Results] | None:
    """The studies in their order, if none is missing."""
    if not set(STUDIES) <= set(studies):
        return None
    return {study: studies[study] for study in STUDIES}


def reproduction_files(studies: Mapping[str, Results], latex: bool) -> Files:
    """The tables, figures and findings that these studies give."""
    frames = {
        name: table(studies[study].runs)
        for name, (study, table) in _TABLES.items()
        if study in studies
    }
    tested = [study for study in _CLAIMS if study in studies]
    if tested:
        frames["findings"] = findings(
            claim for study in tested for claim in _CLAIMS[study](studies[study].runs)
        )
    files = {}
    if "strategies" in studies:
        with drawing(studies["strategies"].runs["method"].unique(), STYLE):
            for name, frame, chart in _figures(studies["strategies"]):
                frames[name] = frame
                for kind in ("png", "pdf") if latex else ("png",):
                    files[f"{name}.{kind}"] = saved(chart, kind)
    shown = summary_tables(frames)
    texts = {"summary.md": summary(studies, shown, [n for n in files if n.endswith(".png")])}
    if latex:
        texts |= latex_files(shown, proof="reproduction")
    files |= {name: text.encode() for name, text in texts.items()}
    return files | {f"{name}.csv": as_csv(frame) for name, frame in frames.items()}


def _figures(results: Results) -> Iterator[tuple[str, pd.DataFrame, Figure]]:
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
