import pytest

from elsp_cli import InputError
from tests.files.samples import HEADER


def table(setup_cost, holding_cost="1"):
    return f"{HEADER.replace(',', ';')}\nbolt;48;200;1;{setup_cost};{holding_cost}\n"


@pytest.mark.parametrize(
    ("typed", "value"),
    [
        ("1,234.5", 1234.5),
        ("1.234,5", 1234.5),
        ("1\xa0234,5", 1234.5),
        ("1\u202f234", 1234),
        ("1'234.5", 1234.5),
        ("1,234,567", 1234567),
        ("1.234.567", 1234567),
        ("12,34,567", 1234567),
        ("0,125", 0.125),
        (".5", 0.5),
        ("1E-4", 1e-4),
        ("2,5e3", 2500),
        ("１２", 12),
        ("$15", 15),
        ("$ 1,200.00", 1200),
        ("15,50 €", 15.5),
        ("EUR 15", 15),
        ("15,- €", 15),
        ("$ -", 0),
    ],
)
def test_number_is_read_as_its_typist_meant(read, typed, value):
    assert read(table(typed)).setup_cost.item() == value


@pytest.mark.parametrize(
    "typed",
    ["nan", "inf", "1e999", "-5", "−5", "(5)", "-", "", "n/a", "5k", "1,2,3", "1_000", "5%", "1 2"],
)
def test_what_is_not_a_cost_is_refused(read, typed):
    with pytest.raises(InputError, match=r"row 2 \('bolt'\), column 'setup_cost'"):
        read(table(typed))


def test_an_ambiguous_number_names_the_flag_that_settles_it(read):
    with pytest.raises(InputError, match=r"'1,234' could be 1234 or 1\.234.*--decimal"):
        read(table("1,234"))
    assert read(table("1,234"), decimal="point").setup_cost.item() == 1234
    assert read(table("1,234"), decimal="comma").setup_cost.item() == 1.234


@pytest.mark.parametrize(("other", "value"), [("0.5", 1234), ("0,5", 1.234), ("2.5e-6", 1234)])
def test_the_files_other_numbers_settle_an_ambiguous_one(read, other, value):
    assert read(table("1,234", other)).setup_cost.item() == value


def test_thousands_commas_beside_decimal_commas_are_not_guessed_at(read):
    with pytest.raises(InputError, match="--decimal"):
        read(table("1,600", "0,5") + "nut;20;100;1;400;0,5")


def test_two_currencies_are_refused(read):
    with pytest.raises(InputError, match="mixed units"):
        read(table("$15", "2 €"))
