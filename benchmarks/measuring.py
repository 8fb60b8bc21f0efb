"""What the sections share: a solve that must succeed, and Markdown."""

import textwrap
from collections.abc import Iterable, Sequence

from elsp_cli import Instance, Result, solve
from tests.instances import ROOT

DOCS = ROOT / "docs"


def solved(instance: Instance, method: str, **options: object) -> Result:
    result = solve(instance, method, options=options)
    if result.status != "ok":
        raise RuntimeError(f"{method} on {instance}: {result.message}")
    return result


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def section(title: str, *blocks: str) -> str:
    """Blocks are tables, pictures, or paragraphs to wrap."""
    wrapped = [text if text[0] in "|!" else textwrap.fill(text, 100) for text in blocks]
    return "\n\n".join([f"## {title}", *wrapped]) + "\n"
