"""Tables as LaTeX, for the packages booktabs and longtable."""

from collections.abc import Iterator, Mapping

from elsp_cli.reports.schedule_labels import printable, width
from elsp_cli.reports.table import Table

_MOST_ROWS = 40
# Characters across a landscape page of the proof; a wider table is continued in another.
_MOST_WIDTH = 140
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


def _column_groups(table: Table) -> Iterator[list[int]]:
    widths = [3 + max(map(width, column)) for column in zip(table.header, *table.rows, strict=True)]
    labels = list(range(table.text_columns))
    group: list[int] = []
    for column in range(table.text_columns, len(widths)):
        if group and sum(widths[each] for each in (*labels, *group, column)) > _MOST_WIDTH:
            yield labels + group
            group = []
        group.append(column)
    yield labels + group


def _tabular(table: Table, columns: list[int]) -> str:
    def line(cells: list[str]) -> str:
        return " & ".join(escape(cells[column]) for column in columns) + r" \\"

    long = len(table.rows) > _MOST_ROWS
    environment = "longtable" if long else "tabular"
    sides = "".join("l" if column < table.text_columns else "r" for column in columns)
    lines = [
        f"\\begin{{{environment}}}{{{sides}}}",
        r"\toprule",
        line(table.header),
        r"\midrule\endhead" if long else r"\midrule",
        *map(line, table.rows),
        r"\bottomrule",
        f"\\end{{{environment}}}",
    ]
    return "\n".join(lines) + "\n"
