"""The files that report on one sweep."""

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


def sweep_files(results: Results, latex: bool) -> Files:
    comparison = compare(results.runs)
    tables = sweep_tables(comparison)
    files = {f"{name}.csv": as_csv(table) for name, table in vars(comparison).items()}
    svgs = {}
    with drawing([*comparison.methods["method"], *comparison.gaps["case"].unique()], STYLE):
        for name, chart in sweep_charts(comparison).items():
            for kind in ("png", "pdf") if latex else ("png",):
                files[f"{name}.{kind}"] = saved(chart, kind)
            svgs[name] = saved(chart, "svg")
    texts = {PAGE: page(results, tables, svgs)} | (latex_files(tables) if latex else {})
    return files | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
