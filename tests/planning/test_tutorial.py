"""The tutorial shows what its commands print.

`python -m tests.planning.test_tutorial` rewrites its output, picture and second stock count.
"""

import contextlib
import re
import shlex
import shutil
import tempfile
from datetime import datetime
from pathlib import Path

import pytest

import elsp_cli
from tests.cli.invoking import elsp
from tests.instances import ROOT

PAGE, DATA = ROOT / "docs" / "tutorial.md", Path("data", "planner")
BLOCK = re.compile(r"(?ms)^```console\n\$ ((?:[^\n]*\\\n)*[^\n]*)\n.*?^```")
SECONDS = re.compile(r"\b\d+(\.\d+)? s\b")
# Each product's sales in the first week, as a share of its forecast.
SOLD = 1.15, 0.9, 1.0, 1.2, 0.8, 1.1, 0.85, 1.25, 1.0, 0.95


def with_real_output(page, before_each=lambda command: None):
    def run(block):
        before_each(block[1])
        done = elsp(*shlex.split(block[1].replace("\\\n", ""))[1:])
        assert done.exit_code == 0, done.output
        return f"```console\n$ {block[1]}\n{done.stdout}```"

    assert elsp("init", ".").exit_code == 0
    return BLOCK.sub(run, page)


@pytest.mark.end_to_end
def test_the_tutorial_shows_real_output(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    page = PAGE.read_text(encoding="utf-8")
    assert len(BLOCK.findall(page)) == 4
    assert SECONDS.sub("", with_real_output(page)) == SECONDS.sub("", page)


def count_stock(command):
    if "--frozen" not in command:
        return
    flags = {"start": "2027-05-03", "shifts": "Mon-Fri 06:00-22:00"}
    stock = DATA / "stock_2027-05-03.csv"
    first = elsp_cli.verify_plan(DATA / "sauce_plant_summer.xlsx", "plan.xlsx", join=stock, **flags)
    rows = ["SKU,On hand\n"]
    for name, product, sold in zip(first.opening_stock, first.replay.products, SOLD, strict=True):
        planned = product.stock_at([datetime(2027, 5, 10)]).item()
        rows.append(f"{name},{planned - (sold - 1) * product.stock.drawn_by(7):.0f}\n")
    for folder in DATA, ROOT / DATA:
        (folder / "stock_2027-05-10.csv").write_text("".join(rows), encoding="utf-8")


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as folder, contextlib.chdir(folder):
        text = with_real_output(PAGE.read_text(encoding="utf-8"), count_stock)
        PAGE.write_text(text, encoding="utf-8")
        shutil.copy("plan.png", PAGE.with_name("plan.png"))
