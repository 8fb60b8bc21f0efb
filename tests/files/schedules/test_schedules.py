"""Schedule files, against one that is priced by hand."""

import json

import pytest

from elsp_cli import InputError, Instance, InvalidSchedule, verify

# One lot of 100 every 10 days: 50 / 10 for setups, and 0.5 for a mean stock of 37.5.
INSTANCE = Instance(
    ["Tür"], demand_rate=10, production_rate=40, setup_time=1, setup_cost=50, holding_cost=0.5
)
LOT = {"product": "Tür", "setup_start": 0, "start": 1, "end": 3.5, "quantity": 100}
MACHINE = {"machine": "1", "cycle_time": 10, "lots": [LOT]}


def document(**changes):
    return json.dumps({"cost": 23.75, "machines": [MACHINE], **changes}, ensure_ascii=False)


@pytest.fixture
def check(tmp_path):
    def check(text, encoding="utf-8"):
        (tmp_path / "wheel.json").write_text(text, encoding=encoding)
        return verify(INSTANCE, tmp_path / "wheel.json")

    return check


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "cp1252"])
def test_a_schedule_is_priced_in_any_encoding_that_a_shell_redirects_to(check, encoding):
    assert check(document(), encoding).cost == pytest.approx(23.75)


@pytest.mark.parametrize(
    "text",
    [
        document(cost=None, note="mine"),
        document(machines=[MACHINE | {"machine": 1}]),
        document(machines=[MACHINE, {"machine": "2", "cycle_time": 0, "lots": []}]),
        document().replace("ü", "u\u0308"),
    ],
)
def test_another_programs_spelling_is_accepted(check, text):
    assert check(text).cost == pytest.approx(23.75)


@pytest.mark.parametrize("claim", [{"cost": 23.7}, {"lower_bound": 24}])
def test_a_false_claim_is_invalid(check, claim):
    with pytest.raises(InvalidSchedule, match="stated"):
        check(document(**claim))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (document()[:-5], "line 1, column .*not valid JSON"),
        ("[]", "not a schedule"),
        ("[" * 100_000, "not a schedule"),
        (document(format=2), "format 2 is unknown"),
        (document(cost=float("nan")), "cost: .*finite"),
        (document().replace('"end"', '"stop"'), r"machines\[0\]\.lots\[0\]\.end"),
    ],
    ids=range(6),
)
def test_a_malformed_file_is_bad_input(check, text, message):
    with pytest.raises(InputError, match=f"wheel.json: {message}"):
        check(text)
