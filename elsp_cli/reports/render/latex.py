"""Tables as LaTeX, for the packages booktabs and longtable."""

from collections.abc import Iterator, Mapping

from elsp_cli.reports.render.labels import width
from elsp_cli.reports.render.table import Table
from elsp_cli.support.printable import printable

# What fits on a landscape page of the proof, in rows and in characters. A longer table breaks
# across pages, a wider one is continued in another, and a wider column of words is wrapped.
_MOST_ROWS, _MOST_WIDTH, _MOST_WORDS = 32, 170, 56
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
\usepackage[a4paper,landscape,margin=15mm]{geometry}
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
%s\end{document}
"""


def latex_files(tables: Mapping[str, Table], proof: str = "tables") -> dict[str, str]:
    """A file to \\input for each table that has rows, and a document that typesets them all."""
    files, body = {}, ""
    for name, table in tables.items():
        if table.rows:
            files[f"{name}.tex"] = f"% {table.title}. {table.note}\n" + "\n\\medskip\n".join(
                _tabular(table, columns) for columns in _column_groups(table)
            )
            body += f"\\section*{{{escape(table.title)}}}\n{escape(table.note)}\n\n"
            body += f"\\nopagebreak\\medskip{{\\small\\input{{{name}}}}}\n\n"
    rare = sorted({char for text in files.values() for char in text if not char.isascii()})
    spares = "".join(f"\\spare{{{char}}}{{{ord(char):04X}}}\n" for char in rare)
    return files | {f"{proof}.tex": _PROOF % (spares, body)}


def escape(text: str) -> str:
    return printable(text).translate(_ESCAPES)


def _widths(table: Table) -> list[int]:
    return [max(map(width, column)) for column in zip(table.header, *table.rows, strict=True)]


def _column_groups(table: Table) -> Iterator[list[int]]:
    widths = [3 + min(each, _MOST_WORDS) for each in _widths(table)]
    labels = list(range(table.text_columns))
    group: list[int] = []
    for column in range(table.text_columns, len(widths)):
        if group and sum(widths[each] for each in (*labels, *group, column)) > _MOST_WIDTH:
            yield labels + group
            group = []
        group.append(column)
    yield labels + group


def _tabular(table: Table, columns: list[int]) -> str:
    def cell(text: str, bold: bool) -> str:
        return f"\\textbf{{{escape(text)}}}" if bold else escape(text)

    def line(cells: list[str], row: int | None = None) -> str:
        return " & ".join(cell(cells[at], (row, at) in table.bold) for at in columns) + r" \\"

    def side(column: int) -> str:
        if column >= table.text_columns:
            return "r"
        return f"p{{{_MOST_WORDS / 2:g}em}}" if widths[column] > _MOST_WORDS else "l"

    widths = _widths(table)
    long = len(table.rows) * -(-max(widths) // _MOST_WORDS) > _MOST_ROWS
    environment = "longtable" if long else "tabular"
    sides = "".join(map(side, columns))
    lines = [
        f"\\begin{{{environment}}}{{{sides}}}",
        r"\toprule",
        line(table.header),
        r"\midrule\endhead" if long else r"\midrule",
        *(line(cells, row) for row, cells in enumerate(table.rows)),
        r"\bottomrule",
        f"\\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"
