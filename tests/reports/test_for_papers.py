"""Tables and figures as a journal and a notebook need them."""

import random
import re
import shutil
import subprocess

import pytest
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

from elsp_cli import plot_schedule, read_instance, solve
from elsp_cli.reports.render.charts import Legend
from elsp_cli.reports.render.latex import latex_files
from elsp_cli.reports.render.table import Table
from elsp_cli.reports.sweep.charts import _profile
from elsp_cli.reports.sweep.comparison import compare
from tests.instances import path_of
from tests.reports.tables import runs_of

ARTICLE_POINTS = 345


def random_tables():
    draw = random.Random(1)
    words = "ebp:gamma=5:policy=general-integer", "W" * 45, "Gap to bound", "cc", "a long text " * 9
    numbers = "1,234 ± 567 [1,000 of 2,000]", "0.00", "12.3 ± 4.5", "< 0.001", "not run"
    tables = {}
    for number in range(40):
        left, right = draw.randint(1, 4), draw.randint(1, 9)
        pools = [draw.sample(words, 2) for _ in range(left)]
        pools += [draw.sample(numbers, 2) for _ in range(right)]
        rows = [list(map(draw.choice, pools)) for _ in range(draw.choice([3, 3, 45]))]
        bold = frozenset((0, left + column) for column in range(right))
        header = draw.choices(words[:4], k=left + right)
        tables[f"t{number}"] = Table("Title", "Note", header, rows, left, bold)
    return tables


def test_every_table_fits_an_article_by_computer_moderns_own_widths():
    """matplotlib has the 10 pt font; the 8 pt one is 6% wider for its size."""
    font = FT2Font(font_manager.findfont("cmr10"))
    font.set_size(8 * 1.0625, 72 * 100)
    advance = {
        char: font.load_char(char).linearHoriAdvance / 65536 / 100 for char in range(32, 127)
    }

    def points(cell):
        if box := re.match(r"\\parbox\[.\]\{([\d.]+)pt", cell):
            return float(box[1])
        text = re.sub(r"\$\\pm\$|\\textless", "+", cell)
        text = re.sub(r"\\\w+|[{}\\]", "", text)
        return sum(advance[ord(char)] for char in text) * (1.15 if "textbf" in cell else 1)

    for name, text in latex_files(random_tables()).items():
        for body in re.findall(r"toprule\n(.*?)\\bottomrule", text, re.DOTALL):
            rows = [line[:-3].split(" & ") for line in body.splitlines() if " & " in line]
            columns = zip(*rows, strict=True)
            assert sum(7 + max(map(points, cells)) for cells in columns) <= ARTICLE_POINTS, name


@pytest.mark.end_to_end
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="pdflatex is not on PATH")
def test_pdflatex_finds_no_table_too_wide_for_a_default_article(tmp_path):
    tables = random_tables()
    for name, text in latex_files(tables).items():
        (tmp_path / name).write_text(text, encoding="utf-8")
    body = "".join(f"\\input{{{name}}}\n\n" for name in tables)
    preamble = r"\documentclass{article}\usepackage{booktabs,longtable}\begin{document}"
    (tmp_path / "paper.tex").write_text(f"{preamble}\n{body}\\end{{document}}")
    for _ in range(2):  # longtable settles its widths on the second pass
        command = ["pdflatex", "-interaction=nonstopmode", "-halt-on-error", "paper.tex"]
        log = subprocess.check_output(command, cwd=tmp_path, text=True, errors="replace")
        assert "Overfull" not in log


def test_pdf_charts_have_no_type_3_font(report):
    for path in report.glob("*.pdf"):
        assert b"/FontFile2" in path.read_bytes() and b"/Type3" not in path.read_bytes()


def test_a_profile_is_drawn_as_steps():
    profile = compare(runs_of({"a": [100, 120], "b": [110, 101]})).profile
    (axes,) = _profile(profile, Legend(["a", "b"])).axes
    assert [line.get_drawstyle() for line in axes.lines] == ["steps-post"] * 2


def test_a_schedules_figure_shows_in_a_notebook_without_pyplot():
    instance = read_instance(path_of("mallya"))
    assert plot_schedule(instance, solve(instance, "cc"))._repr_png_().startswith(b"\x89PNG")
