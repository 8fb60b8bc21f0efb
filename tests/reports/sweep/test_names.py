import json
import shutil
import subprocess

import pytest

from tests.cli.invoking import elsp
from tests.reports.names import FILES, METHODS
from tests.reports.tables import read_csv

needs_latex = pytest.mark.skipif(
    not (shutil.which("pdflatex") and shutil.which("pdftotext")),
    reason="pdflatex and pdftotext are not both on PATH",
)


def test_no_csv_cell_is_a_formula_and_other_names_are_as_typed(report):
    assert [row["method"] for row in read_csv(report / "methods.csv")] == ["'=cover", *METHODS[1:]]
    assert {row["case"] for row in read_csv(report / "gaps.csv")} == {"'=1+1", *FILES[1:]}
    cells = {c for path in report.glob("*.csv") for row in read_csv(path) for c in row.values()}
    assert not [cell for cell in cells if cell.startswith("=")]


def test_latex_escapes_names(report):
    text = (report / "methods.tex").read_text(encoding="utf-8")
    for escaped in r"\textless{}b\textgreater{}", r"\$x\$", r"a\_b\%", r"\textbackslash{}input\{":
        assert escaped in text


@needs_latex
def test_the_latex_tables_compile_and_show_names_as_typed(report, tmp_path):
    folder = shutil.copytree(report, tmp_path / "paper")
    command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "tables.tex"]
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True, errors="replace")
    assert done.returncode == 0, done.stdout[-2000:]
    assert r"Overfull \hbox" not in done.stdout
    text = subprocess.check_output(["pdftotext", folder / "tables.pdf", "-"]).decode()
    for name in "=cover", "<b>", "$x$", "a_b%", r"[\input{x}#^~&]", FILES[2]:
        assert name in text


def test_the_name_in_a_manifest_does_not_choose_where_files_go(copy, tmp_path):
    manifest = json.loads((copy / "manifest.json").read_text(encoding="utf-8"))
    (copy / "manifest.json").write_text(json.dumps(manifest | {"name": "../../escaped"}))
    assert elsp("report", copy).stdout.strip() == str(copy / "report" / "report.html")
    assert list(tmp_path.iterdir()) == [copy]
    assert not (tmp_path.parent / "escaped").exists()
