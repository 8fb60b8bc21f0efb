"""What old releases of the dependencies got wrong. `make test-minimum-versions` runs on those."""

import errno
import fcntl
import io
import os
import random
import zipfile

import pytest
import xlsxwriter

from elsp_cli.experiments.errors import FolderBusy
from elsp_cli.experiments.store.lock import holding
from elsp_cli.experiments.tables.results import _read_table
from elsp_cli.files.grid.workbook import read_workbook


def refuse_locks(monkeypatch, code):
    def flock(*_):
        raise OSError(code, os.strerror(code))

    monkeypatch.setattr(fcntl, "flock", flock)


@pytest.mark.filterwarnings("ignore:.*flock")
@pytest.mark.parametrize("refusal", [errno.ENOSYS, errno.ENOLCK])
def test_a_disk_without_flock_still_keeps_out_a_second_run(tmp_path, monkeypatch, refusal):
    refuse_locks(monkeypatch, refusal)
    monkeypatch.setattr("elsp_cli.experiments.store.lock._LEASE_SECONDS", 0.5)
    with holding(tmp_path), pytest.raises(FolderBusy), holding(tmp_path):
        pass


def test_a_table_of_results_is_read_to_the_last_digit(tmp_path):
    generator = random.Random(1)
    costs = [generator.lognormvariate(0, 5) for _ in range(200)]
    (path := tmp_path / "runs.csv").write_text("\n".join(["cost", *map(repr, costs)]))
    assert list(_read_table(path, None, ["cost"])["cost"]) == costs


def test_a_workbook_that_lost_its_texts_is_refused_without_a_panic(capfd):
    with xlsxwriter.Workbook(whole := io.BytesIO()) as book:
        book.add_worksheet().write_row(0, 0, ["product", "demand_rate"])
    with zipfile.ZipFile(whole) as old, zipfile.ZipFile(damaged := io.BytesIO(), "w") as new:
        for name in set(old.namelist()) - {"xl/sharedStrings.xml"}:
            new.writestr(name, old.read(name))
    (sheet,) = read_workbook(damaged.getvalue())
    assert "damaged" in sheet.fault
    assert capfd.readouterr().err == ""
