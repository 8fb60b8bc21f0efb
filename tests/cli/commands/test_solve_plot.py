import math
from collections import Counter
from itertools import pairwise
from xml.etree import ElementTree

import pytest
from matplotlib.colors import to_hex

from elsp_cli import solve, verify
from elsp_cli.reports.schedule.plot import plot_schedule
from tests.cli.invoking import elsp
from tests.files.samples import HEADER
from tests.instances import draw, path_of


def drawn_texts(folder, file, *flags):
    assert elsp("solve", file, *flags, "--plot", folder / "wheel.svg").exit_code == 0
    return list(ElementTree.parse(folder / "wheel.svg").iterfind(".//{*}text"))


@pytest.mark.parametrize(("name", "magic"), [("wheel.png", b"\x89PNG"), ("WHEEL.PDF", b"%PDF")])
def test_the_files_name_chooses_the_format(tmp_path, name, magic):
    file = path_of("bomberger_deteriorating")
    assert elsp("solve", file, "--method", "cc", "--plot", tmp_path / name).exit_code == 0
    assert (tmp_path / name).read_bytes().startswith(magic)


def test_names_stay_text(tmp_path):
    names = {"=cover", "<b>", "$x$", r"$\bad{$", "a_b%", "_hidden", "側板"}
    rows = "".join(f"{name},$m$,1,20,0.1,5,0.1\n" for name in sorted(names))
    header = HEADER.replace("product,", "product,machine,")
    (tmp_path / "$y$.csv").write_text(f"{header}\n{rows}", encoding="utf-8")
    texts = {each.text for each in drawn_texts(tmp_path, tmp_path / "$y$.csv", "--method", "cc")}
    assert names <= texts
    assert any(text.startswith("Machine $m$") for text in texts)
    assert any(text.startswith("$y$.csv") for text in texts)


def test_75_products_on_5_machines_each_have_a_line_of_their_own(tmp_path):
    texts = drawn_texts(tmp_path, path_of("n75_m5_u85"), "--machines", 5, "--method", "carreno")
    names = {f"P{number}" for number in range(1, 76)}
    labels = [t for t in texts if t.text in names and "text-anchor: end" in t.get("style")]
    assert {label.text for label in labels} == names
    assert sum(each.text.startswith("Machine ") for each in texts) == 5
    places = sorted((float(label.get("x")), float(label.get("y"))) for label in labels)
    font_size = 9
    assert all(x != u or v - y > font_size for (x, y), (u, v) in pairwise(places))


def test_colours_mark_families_and_limits_are_drawn():
    plain = draw(0, 24, utilization=0.5)
    limit = 1.2 * solve(plain, "cc").replay.products[0].stock.peak
    instance = plain.replace(
        family=[f"F{number // 2}" for number in range(24)], max_stock=[limit] + [math.inf] * 23
    )
    page = plot_schedule(instance, verify(instance, solve(plain, "cc").schedule))
    (legend,), (axes,) = page.legends, page.axes
    labels = [text.get_text() for text in legend.get_texts()]
    assert labels == [*dict.fromkeys(instance.family), "setup", "max stock"]
    colours = {to_hex(patch.get_facecolor()) for patch in legend.legend_handles[:12]}
    drawn = Counter(to_hex(line.get_color()) for line in axes.lines)
    assert [drawn[colour] for colour in colours] == [2] * 12
    assert sum(1 for line in axes.lines if line.get_linestyle() == "--") == 1
