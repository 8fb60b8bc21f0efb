"""The files that report on a sweep, or compare several."""

from elsp_cli.reports.render.charts import STYLE, pictures, saved
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.output import PAGE, Files
from elsp_cli.reports.render.page import page
from elsp_cli.reports.sweep.charts import sweep_charts
from elsp_cli.reports.sweep.comparison import compare
from elsp_cli.reports.sweep.subject import Subject
from elsp_cli.reports.sweep.tables import sweep_tables

# Only some sweeps give these tables, and the others get no file for them.
_OPTIONAL = "options", "settings", "reference", "real_cost"


def sweep_files(subject: Subject, latex: bool, reference: str | None = None) -> Files:
    manifest = next(iter(subject.sweeps.values())).manifest  # the first names the instances
    comparison = compare(
        subject.runs,
        manifest.get("instance_digests", {}),
        subject.method_grids,
        manifest.get("file_grids", {}),
        reference,
    )
    frames, tables = vars(comparison).items(), sweep_tables(comparison)
    with drawing([*comparison.methods["method"], *comparison.gaps["case"].unique()], STYLE):
        charts = sweep_charts(comparison)
        drawn = pictures(charts, latex)
        svgs = {name: saved(chart, "svg") for name, chart in charts.items()}
    return {
        **{f"{name}.csv": frame for name, frame in frames if len(frame) or name not in _OPTIONAL},
        **drawn,
        PAGE: page(subject.name, subject.sweeps, subject.runs, subject.cautions(), tables, svgs),
        **(latex_files(tables) if latex else {}),
    }
