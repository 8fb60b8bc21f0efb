"""The files that report on a sweep, or compare several."""

from elsp_cli.reports.render.charts import STYLE, saved
from elsp_cli.reports.render.drawing import drawing
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.output import PAGE, Files, as_csv
from elsp_cli.reports.render.page import page
from elsp_cli.reports.sweep.charts import sweep_charts
from elsp_cli.reports.sweep.comparison import compare
from elsp_cli.reports.sweep.simulated import noise_chart, noise_table, under_noise
from elsp_cli.reports.sweep.subject import Subject
from elsp_cli.reports.sweep.tables import sweep_tables


def sweep_files(subject: Subject, latex: bool, reference: str | None = None) -> Files:
    manifest = subject.first_manifest
    comparison = compare(
        subject.runs,
        manifest.get("instance_digests", {}),
        subject.method_grids,
        manifest.get("file_grids", {}),
        reference,
    )
    tables = sweep_tables(comparison)
    files = {
        f"{name}.csv": as_csv(table)
        for name, table in vars(comparison).items()
        if len(table) or name not in ("options", "settings", "reference")
    }
    noise = under_noise(subject.runs, manifest.get("instance_digests", {}), reference)
    if len(noise):
        files["real_cost.csv"], tables["real_cost"] = as_csv(noise), noise_table(noise)
    svgs = {}
    with drawing([*comparison.methods["method"], *comparison.gaps["case"].unique()], STYLE):
        charts = sweep_charts(comparison) | (
            {"real_cost": noise_chart(noise)} if len(noise) else {}
        )
        for name, chart in charts.items():
            for kind in ("png", "pdf") if latex else ("png",):
                files[f"{name}.{kind}"] = saved(chart, kind)
            svgs[name] = saved(chart, "svg")
    html = page(subject.name, subject.sweeps, subject.runs, subject.cautions(), tables, svgs)
    texts = {PAGE: html} | (latex_files(tables) if latex else {})
    return files | {name: text.encode(errors="backslashreplace") for name, text in texts.items()}
