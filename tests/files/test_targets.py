import pytest

from elsp_cli import InputError
from elsp_cli.files.schedules.targets import check_target, save
from tests.windows import hold_open


@pytest.fixture
def plan(tmp_path):
    (tmp_path / "plan.xlsx").write_bytes(b"old")
    return tmp_path / "plan.xlsx"


def test_a_free_file_passes_the_check_untouched_and_is_replaced(plan):
    check_target("--out", plan, (".xlsx",))
    assert plan.read_bytes() == b"old"
    assert save(plan, b"new") == plan
    assert plan.read_bytes() == b"new"


def test_an_open_file_is_refused_before_the_search(plan, monkeypatch):
    hold_open(monkeypatch, plan)
    with pytest.raises(InputError, match="open in another program"):
        check_target("--out", plan, (".xlsx",))


def test_a_file_opened_later_gets_a_neighbour_that_overwrites_nothing(plan, monkeypatch):
    hold_open(monkeypatch, plan)
    assert [save(plan, content).name for content in (b"a", b"b")] == ["plan-2.xlsx", "plan-3.xlsx"]
    assert {path.read_bytes() for path in plan.parent.iterdir()} == {b"old", b"a", b"b"}
