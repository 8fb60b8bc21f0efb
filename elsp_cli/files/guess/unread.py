"""The one warning for every column and sheet that is neither read nor ignored."""

import re
from collections.abc import Iterator, Sequence
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

from elsp_cli.files.columns import fields
from elsp_cli.files.columns.cells import cell_text, is_filled
from elsp_cli.files.columns.numbers import is_number, split_time
from elsp_cli.files.columns.remedies import ReadingError, Setting, or_ignore
from elsp_cli.files.columns.vocabulary import listed, mentions
from elsp_cli.files.grid.sheet import Sheet
from elsp_cli.files.guess.drafts import Guessing, TableDraft
from elsp_cli.files.guess.headers import Headers, qualified
from elsp_cli.files.guess.layout import Layout
from elsp_cli.files.guess.usual_headers import usual_field
from elsp_cli.files.options import as_list
from elsp_cli.model.errors import suggest

CHANGEOVERS = "changeovers"
_CONSTRAINTS, _SCALES = listed("lists", "constraints"), listed("lists", "scales")
_CHANGEOVER_WORDS = listed("lists", "changeover_words")


class _Unread(NamedTuple):
    """`name` and `qualified` are both ways to ignore it, of which the second means nothing else."""

    what: str
    name: str
    qualified: str


def warn_of_unread(
    context: Guessing, drafts: Sequence[TableDraft], sheets: Sequence[Sheet]
) -> None:
    """Words that suggest a constraint only decide what is named first."""
    unread = [*dict.fromkeys(_columns(context, drafts)), *_sheets(context.headers, sheets)]
    if not unread:
        return
    unread.sort(key=lambda each: not mentions(each.name, _CONSTRAINTS))
    # `--ignore Cost` would also drop a column "Cost (€)" that is read, or a sheet of that name.
    in_use = [draft.labels[index] for draft in drafts for index, _ in draft.columns]
    in_use += [sheet.name for _, sheet in context.sources.sheets if sheet not in sheets]
    in_use += [CHANGEOVERS, *fields.COLUMNS]
    is_shared = [any(map(Headers({}, [each.name]).ignores, in_use)) for each in unread]
    names = [e.qualified if shared else e.name for e, shared in zip(unread, is_shared, strict=True)]
    context.account.warn(
        f"not read, so the schedule may not respect: {', '.join(each.what for each in unread)}. "
        "To read one, give it a field in a mapping (see `elsp describe`). To leave them out on "
        "purpose, give ",
        Setting("ignore", tuple(dict.fromkeys(names))),
    )


def _columns(context: Guessing, drafts: Sequence[TableDraft]) -> Iterator[_Unread]:
    for draft in drafts:
        names, sheet = draft.names(), draft.sheet
        place = f"sheet {sheet.name!r}" if sheet.name else Path(sheet.origin).name
        where = "" if draft is drafts[0] else f" in {place}"
        for index in draft.unused():
            name, label = names[index], draft.labels[index]
            exact = qualified(sheet, name)
            spellings = name, exact, draft.body.names[index], label, usual_field(label)
            is_ignored = any(map(context.headers.ignores, filter(None, spellings)))
            if not is_ignored and any(map(is_filled, draft.body.cells(index))):
                yield _Unread(f"column {name!r}{where}", name, exact)


def _sheets(headers: Headers, sheets: Sequence[Sheet]) -> Iterator[_Unread]:
    for sheet in sheets:
        is_changeovers = headers.ignores(CHANGEOVERS) and mentions(sheet.name, _CHANGEOVER_WORDS)
        if not (headers.ignores_sheet(sheet) or is_changeovers):
            why = "it is hidden" if sheet.hidden else sheet.fault
            what = f"sheet {sheet.name!r}" + (f" ({why})" if why else "")
            yield _Unread(what, sheet.name, qualified(sheet, ""))


def check_ignored(
    context: Guessing, drafts: Sequence[TableDraft], layouts: Sequence[Layout]
) -> None:
    """A misspelt name would leave in what the user believes to be out."""
    sheets = [sheet for _, sheet in context.sources.sheets]
    known = [*fields.COLUMNS, CHANGEOVERS, *(sheet.name for sheet in sheets)]
    known += [label for layout in layouts for label in layout.labels]
    for draft in drafts:
        known += [*draft.labels, *draft.body.names, *draft.names()]
    known = list(filter(None, dict.fromkeys(known)))
    exact = [qualified(draft.sheet, name) for draft in drafts for name in draft.names()]
    exact += [qualified(sheet, "") for sheet in sheets]
    for name in map(str, as_list(context.reading.ignore)):
        if not any(map(Headers({}, [name]).ignores, (*known, *exact))):
            hint = suggest(name, known)
            raise ReadingError(Setting("ignore"), f": no field, header or sheet {name!r}; {hint}")


def warn_of_titles(context: Guessing, draft: TableDraft, in_use: set[str]) -> None:
    """Above the table, "Demand in thousands" or "OEE: 85%"."""
    sheet, reading = draft.body.sheet, context.reading
    known = {*in_use, *(reading.defaults or ())}
    known.update(fields.WORKING_HOURS if reading.hours_per_day else ())
    settings = {*fields.CONSTRAINTS} - known - {*fields.NAMES}
    for number, row in enumerate(sheet.rows[: draft.body.header.start], 1):
        texts = [cell_text(cell) for cell in row[:50] if cell != ""]
        for title, beside in pairwise([*texts, ""]):
            if not is_number(title) and mentions(re.sub(r"\d[\d,. ']*000", "", title), _SCALES):
                cause = "may scale the numbers, which are read as they are"
                context.account.warn(f"the title {title[:80]!r} {cause}", origin=sheet.origin)
            label, _, value = (part.strip() for part in title.replace("=", ":").partition(":"))
            value, field = value or beside, usual_field(label) or ""
            is_ignored = context.headers.ignores(label) or context.headers.ignores(field)
            if field in settings and is_number(split_time(value)[0]) and not is_ignored:
                remedy = Setting("defaults", value if "%" in value else f"{value} [UNIT]", field)
                cause = f"row {number}: {label!r} is outside the table, and is not read"
                advice = cause, "; to apply it to every product, give ", remedy, *or_ignore(field)
                context.account.warn(*advice, origin=sheet.origin)
