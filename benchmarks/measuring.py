"""What the sections share: solves that must succeed, and Markdown."""

import textwrap
from collections.abc import Iterable, Sequence
from statistics import mean

from elsp_cli import Instance, Result, solve
from tests.instances import ROOT

DOCS = ROOT / "docs"
SEEDS = range(5)


def solved(instance: Instance, method: str, seed: int = 0, **options: object) -> Result:
    result = solve(instance, method, options=options, seed=seed)
    if result.status != "ok":
        raise RuntimeError(f"{method} on {instance}: {result.message}")
    return result


def with_each_seed(instance: Instance, method: str, **options: object) -> list[Result]:
    return [solved(instance, method, seed, **options) for seed in SEEDS]


def mean_and_worst(figures: Iterable[float], form: str = ".2f") -> str:
    """Of one figure for each seed, where higher is worse."""
    figures = list(figures)
    return f"{mean(figures):{form}} ({max(figures):{form}})"


def table(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    lines = [header, ["---"] * len(header), *rows]
    return "\n".join(f"| {' | '.join(map(str, line))} |" for line in lines)


def section(title: str, *blocks: str) -> str:
    """Blocks are tables, pictures, or paragraphs to wrap."""
    wrapped = [text if text[0] in "|!" else textwrap.fill(text, 100) for text in blocks]
    return "\n\n".join([f"## {title}", *wrapped]) + "\n"
