"""Tables as LaTeX, for the packages booktabs and longtable."""

import math
import re
from collections.abc import Iterator, Mapping

from elsp_cli.reports.render.table import Table
from elsp_cli.support.printable import printable

# Lengths are in units of the font's size. A default article has 345 pt of text, and this
# \footnotesize.
_POINTS = 8
_PAGE_WIDTH, _COLUMN_GAP = 43.0, 0.9
# Before a table is continued in another, its words shrink to this, and this more for each column.
_FOR_WORDS, _FOR_EACH_COLUMN = 11.0, 4.5
_LEAST_FOR_HEADING, _MOST_FOR_HEADING = 4.0, 9.0
# A longer table breaks across pages.
_MOST_LINES = 40
# At least the widths of Computer Modern's letters at 8 pt; any other has `_USUAL_LETTER`.
_LETTER_WIDTHS = {
    **dict.fromkeys("ABCDEFGHJKLNOPQRSTUVXYZ&=+<>±w", 0.83),
    **dict.fromkeys("MWm%#@", 1.1),
    **dict.fromkeys("0123456789aceogsz–", 0.535),
    **dict.fromkeys("Irt()-", 0.42),
    **dict.fromkeys(" ilfj.,:;[]!'|", 0.36),
}
_USUAL_LETTER, _BOLD = 0.6, 1.16
# tables.tex shows a character beyond these as its code point, such as [U+4E2D].
_LAST_LATIN, _CODE_POINT_WIDTH = "\u017f", 5.0
_PARTS_OF_A_WORD = re.compile(r"[^:=_/-]*[:=_/-]+|.+")
_ESCAPES = str.maketrans(
    {char: f"\\{char}" for char in "#$%&_{}"}
    # Braces stop a ligature, and a bracket or star from joining the \\ before it.
    | {char: f"{{{char}}}" for char in "[]*-`'"}
    | {
        "\\": r"\textbackslash{}",
        "^": r"\textasciicircum{}",
        "~": r"\textasciitilde{}",
        "<": r"\textless{}",
        ">": r"\textgreater{}",
        "|": r"\textbar{}",
        '"': r"\texttt{\char34}",
        "±": r"$\pm$",
        "–": "--",
    }
)
_PROOF = r"""\documentclass{article}
\usepackage{booktabs,iftex,longtable}
\ifPDFTeX
\usepackage[T1]{fontenc}
\makeatletter
%% A character that pdfLaTeX lacks is shown by its number; LuaLaTeX with a suitable font has it.
\def\spare#1#2{\@ifundefined{u8:\detokenize{#1}}{\DeclareUnicodeCharacter{#2}{[U+#2]}}{}}
\makeatother
%s\fi
\setlength{\parindent}{0pt}
\begin{document}
\raggedright
%s\end{document}
"""


def latex_files(tables: Mapping[str, Table], proof: str = "tables") -> dict[str, str]:
    """A file to \\input for each table that has rows, and a document that typesets them all."""
    files, body = {}, ""
    for name, table in tables.items():
        if table.rows:
            widths = _widths(table)
            parts = (_tabular(table, group, widths) for group in _column_groups(table, widths))
            comment = printable(f"% {table.title}. {table.note}")
            files[f"{name}.tex"] = f"{comment}\n" + "\n\\medskip\n".join(parts)
            title, note = (_breakable(text, _PAGE_WIDTH / 2) for text in (table.title, table.note))
            body += f"\\section*{{{title}}}\n{note}\n\n"
            body += f"\\nopagebreak\\medskip\\input{{{name}}}\n\n"
    rare = sorted({char for text in files.values() for char in text if not char.isascii()})
    spares = "".join(f"\\spare{{{char}}}{{{ord(char):04X}}}\n" for char in rare)
    return files | {f"{proof}.tex": _PROOF % (spares, body)}


def escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _width(text: str) -> float:
    return sum(
        _LETTER_WIDTHS.get(char) or (_USUAL_LETTER if char.isascii() else _rare_width(char))
        for char in printable(text)
    )


def _rare_width(char: str) -> float:
    return 1.1 if char <= _LAST_LATIN else _CODE_POINT_WIDTH


def _widths(table: Table) -> list[float]:
    """Headings wrap, and so do the widest columns of words. Numbers never do."""
    widths = []
    for column, heading in enumerate(table.header):
        cells = (
            _width(cells[column]) * (_BOLD if (row, column) in table.bold else 1)
            for row, cells in enumerate(table.rows)
        )
        parts = [part for word in heading.split() for part in _PARTS_OF_A_WORD.findall(word)]
        longest = max([min(_width(heading), _LEAST_FOR_HEADING), *map(_width, parts)])
        widths.append(max(min(longest, _MOST_FOR_HEADING), *cells))
    words, numbers = widths[: table.text_columns], widths[table.text_columns :]
    free = _PAGE_WIDTH - _COLUMN_GAP * len(widths) - sum(numbers)
    beside_any = _PAGE_WIDTH - _COLUMN_GAP * (len(words) + 1) - max(numbers, default=0.0)
    room = max(free, min(_FOR_WORDS + _FOR_EACH_COLUMN * len(words), beside_any))
    limit = max(words, default=0.0)
    while limit > _LEAST_FOR_HEADING and sum(min(each, limit) for each in words) > room:
        limit -= 0.25
    return [min(each, limit) for each in words] + numbers


def _column_groups(table: Table, widths: list[float]) -> Iterator[list[int]]:
    """A table that is wider than the page is continued in another, with the same words."""
    labels = list(range(table.text_columns))
    group: list[int] = []
    for column in range(table.text_columns, len(widths)):
        if (
            group
            and sum(widths[at] + _COLUMN_GAP for at in (*labels, *group, column)) > _PAGE_WIDTH
        ):
            yield labels + group
            group = []
        group.append(column)
    yield labels + group


def _breakable(text: str, room: float) -> str:
    """A word wider than the room may break after : = _ / or -, and failing that anywhere."""

    def pieces(word: str) -> Iterator[str]:
        for part in [word] if _width(word) <= room else _PARTS_OF_A_WORD.findall(word):
            yield from [part] if _width(part) <= room else part

    words = printable(text).split(" ")
    return " ".join(r"\allowbreak{}".join(map(escape, pieces(word))) for word in words)


def _tabular(table: Table, columns: list[int], widths: list[float]) -> str:
    def cell(text: str, row: int | None, column: int) -> str:
        if (row, column) in table.bold:
            return f"\\textbf{{{escape(text)}}}"
        if _width(text) <= widths[column]:
            return escape(text)
        anchor = "b" if row is None else "t"
        ragged = "right" if column < table.text_columns else "left"
        box = f"\\parbox[{anchor}]{{{_POINTS * widths[column]:.1f}pt}}"
        return f"{box}{{\\ragged{ragged}\\strut {_breakable(text, widths[column])}\\strut}}"

    def line(cells: list[str], row: int | None = None) -> str:
        return " & ".join(cell(cells[at], row, at) for at in columns) + r" \\"

    height = sum(
        max(math.ceil(_width(cells[at]) / (widths[at] or 1)) for at in columns)
        for cells in table.rows
    )
    environment = "longtable" if height > _MOST_LINES else "tabular"
    sides = "".join("l" if column < table.text_columns else "r" for column in columns)
    lines = [
        r"{\footnotesize\setlength{\tabcolsep}{3.5pt}\noindent",
        f"\\begin{{{environment}}}{{{sides}}}",
        r"\toprule",
        line(table.header),
        r"\midrule\endhead" if height > _MOST_LINES else r"\midrule",
        *(line(cells, row) for row, cells in enumerate(table.rows)),
        r"\bottomrule",
        f"\\end{{{environment}}}}}",
    ]
    return "\n".join(lines) + "\n"
