import io

import openpyxl
import pytest
import xlsxwriter

from elsp_cli.planning.writing.sheets import Sheets

NAMES = [
    "Filling line number 3 'Krones' west hall",
    "Filling line number 3 in the 🏭🏭 west hall",
    "Filling line number 3 in the w🏭",
    "🏭" * 40,
    " 'a' ",
    "'",
    "a!b, c",
    "history",
    "<r>A & B</r>",
]


@pytest.mark.parametrize("name", NAMES)
def test_any_name_makes_a_sheet_that_excel_accepts_and_stays_text(name):
    data = io.BytesIO()
    with xlsxwriter.Workbook(data, {"in_memory": True}) as book:
        sheets = Sheets(book, ())
        for _ in range(2):
            sheet = sheets.add(sheets.free_name(name))
            sheet.table([name], [[name]])
            sheet.keep_in_view(rows=1)
            sheet.add_filter()
    read = openpyxl.load_workbook(data)
    assert len(read.sheetnames) == 2
    for each in read:
        assert len(each.title.encode("utf-16-le")) <= 62
        assert "'" not in (each.title[0], each.title[-1])
        assert each["A1"].value == each["A2"].value == name
