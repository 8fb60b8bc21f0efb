"""The files that report on one sweep."""

import pandas as pd

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.render.charts import STYLE, saved
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.output import Files, as_csv
from elsp_cli.reports.render.page import page
from elsp_cli.reports.sweep.charts import sweep_charts
from elsp_cli.reports.sweep.comparison import compare
from elsp_cli.reports.sweep.tables import sweep_tables

PAGE = "report.html"


def sweep_files(results: Results, latex: bool, runs: pd.DataFrame | None = None) -> Files:
    """`runs` are those of the chosen methods, by default all."""
    runs, manifest = results.runs if runs is None else runs, results.manifest
    comparison = compare(
        runs,
        manifest.get("instance_digests", {}),
        manifest.get("method_grids", {}),
        manifest.get("file_grids", {}),
    )
    tables = sweep_tables(comparison)
    files = {
        f"{name}.csv": as_csv(table)
        for name, table in vars(comparison).items()
        if len(table) or name not in ("options", "settings")
    }
    svgs = {}
    with drawing([*comparison.methods["method"], *comparison.gaps["case"].unique()], STYLE):
        for name, chart in sweep_charts(comparison).items():
            for kind in ("png", "pdf") if latex else ("png",):
                files[f"{name}.{kind}"] = saved(chart, kind)
            svgs[name] = saved(chart, "svg")
    texts = {PAGE: page(results, runs, tables, svgs)} | (latex_files(tables) if latex else {})
    return files | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
