"""A sweep's HTML page: one file, with no script and nothing to fetch."""

import base64
from collections import defaultdict
from collections.abc import Mapping

import pandas as pd
import yaml

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.render.labels import counted
from elsp_cli.reports.render.table import Table
from elsp_cli.reports.templates import render

_MOST_ROWS = 500


def page(
    results: Results, runs: pd.DataFrame, tables: Mapping[str, Table], svgs: Mapping[str, bytes]
) -> str:
    """`runs` are those of the chosen methods."""
    manifest = results.manifest
    shown, stored = runs["method"].nunique(), results.runs["method"].nunique()
    methods = counted(shown, "method") if shown == stored else f"{shown} of the {stored} methods"
    instances = counted(runs["instance"].nunique(), "instance")
    return render(
        "page.html.j2",
        name=manifest["name"],
        headline=f"{counted(len(runs), 'run')} of {methods} on {instances}.",
        warnings=cautions(results, runs),
        tables=tables,
        most_rows=_MOST_ROWS,
        charts={name: base64.b64encode(svg).decode() for name, svg in svgs.items()},
        provenance=_provenance(results),
        config=yaml.safe_dump(
            manifest["config"], sort_keys=False, allow_unicode=True, default_flow_style=None
        ),
    )


def cautions(results: Results, runs: pd.DataFrame | None = None) -> list[str]:
    """What a reader must know before trusting a mean."""
    runs, found = results.runs if runs is None else runs, []
    if not results.complete:
        found.append(
            f"The sweep is unfinished: {len(results.runs):,} of "
            f"{results.manifest['planned_runs']:,} runs are stored. "
            "Methods are paired only on instances that all of them have tried."
        )
    failed = runs["status"][runs["status"] != "ok"].value_counts()
    if len(failed):
        kinds = ", ".join(f"{count:,} {status}" for status, count in failed.items())
        found.append(
            f"{failed.sum():,} of {len(runs):,} runs gave no schedule ({kinds}). "
            "They are counted in the tables, and are in no mean."
        )
    return found + _unmodelled(results.manifest.get("instance_warnings", {}))


def _unmodelled(warnings: Mapping[str, list[str]]) -> list[str]:
    """What the files said that the model leaves out, each once."""
    instances: dict[str, list[str]] = defaultdict(list)
    for instance, texts in warnings.items():
        for text in texts:
            instances[text].append(instance)
    return [
        f"{first}{f' and {len(others):,} more' if others else ''}: {text}"
        for text, (first, *others) in instances.items()
    ]


def _provenance(results: Results) -> list[tuple[str, str]]:
    def listed(key: str) -> str:
        return ", ".join(f"{name} {value}" for name, value in results.manifest[key].items())

    manifest = results.manifest
    facts = {
        "Config file": manifest["config_file"] or "none: the config was a dict",
        "Results written": manifest["written"],
        "Commit": manifest["commit"] or "not recorded",
        "Versions": listed("versions"),
        "Method revisions": listed("revisions"),
        "Machine": listed("machine"),
    }
    for name, origin in manifest.get("plugins", {}).items():
        facts[f"Plug-in {name}"] = ", ".join(f"{key} {value}" for key, value in origin.items())
    return list(facts.items())
