"""A checked plan as the bytes of a file."""

from pathlib import Path

from elsp_cli.files.csv_text import csv_bytes
from elsp_cli.files.schedules.targets import check_target, save
from elsp_cli.planning.summary import CheckedPlan
from elsp_cli.planning.writing.run_list import as_dated_run_list, as_plan_json
from elsp_cli.planning.writing.workbook import as_workbook

SUFFIXES = ".xlsx", ".csv", ".json"


def plan_bytes(checked: CheckedPlan, form: str, bom: bool = False) -> bytes:
    if form == "xlsx":
        return as_workbook(checked)
    if form == "json":
        return as_plan_json(checked).encode()
    return csv_bytes(as_dated_run_list(checked), bom)


def write_plan(checked: CheckedPlan, path: Path) -> Path:
    check_target("the plan's file", path, SUFFIXES)
    return save(path, plan_bytes(checked, path.suffix[1:].lower()))
