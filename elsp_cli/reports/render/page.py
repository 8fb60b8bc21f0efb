"""A sweep's HTML page: one file, with no script and nothing to fetch."""

import base64
from collections import defaultdict
from collections.abc import Mapping
from typing import Any

import pandas as pd
import yaml

from elsp_cli.experiments.tables.results import Results
from elsp_cli.reports.render.labels import counted
from elsp_cli.reports.render.table import Table
from elsp_cli.reports.templates import render

_MOST_ROWS = 500


def page(
    name: str,
    sweeps: Mapping[str, Results],
    runs: pd.DataFrame,
    warnings: list[str],
    tables: Mapping[str, Table],
    svgs: Mapping[str, bytes],
) -> str:
    """`runs` are those of the chosen methods."""
    shown = runs["method"].nunique()
    stored = sum(results.runs["method"].nunique() for results in sweeps.values())
    methods = counted(shown, "method") if shown == stored else f"{shown} of the {stored} methods"
    instances = counted(runs["instance"].nunique(), "instance")
    return render(
        "page.html.j2",
        name=name,
        headline=f"{counted(len(runs), 'run')} of {methods} on {instances}.",
        warnings=warnings,
        tables=tables,
        most_rows=_MOST_ROWS,
        charts={name: base64.b64encode(svg).decode() for name, svg in svgs.items()},
        sweeps=[(key, _provenance(each.manifest), _config(each)) for key, each in sweeps.items()],
    )


def _config(results: Results) -> str:
    config = results.manifest["config"]
    return yaml.safe_dump(config, sort_keys=False, allow_unicode=True, default_flow_style=None)


def machines_of(manifest: Mapping[str, Any]) -> list[str]:
    """Those that solved its rows. An earlier release noted one only."""
    machines = (each["machine"] for each in manifest.get("solved_by", [manifest]))
    names = (f"{m.get('host')} ({m.get('processor')}, {m.get('cores')} cores)" for m in machines)
    return list(dict.fromkeys(names))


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


def _provenance(manifest: Mapping[str, Any]) -> list[tuple[str, str]]:
    def listed(values: Mapping[str, object]) -> str:
        return ", ".join(f"{name} {value}" for name, value in values.items()) or "not recorded"

    facts = {
        "Config file": manifest["config_file"] or "none: the config was a dict",
        "Results written": manifest["written"],
        "Commit": manifest["commit"] or "not recorded",
        "Versions": listed(manifest["versions"]),
        "Method revisions": listed(manifest["revisions"]),
        "Machine": listed(manifest["machine"]),
    }
    for name, origin in manifest.get("plugins", {}).items():
        facts[f"Plug-in {name}"] = listed(origin)
    solved_by = [
        (
            f"Solved from {each['started']}",
            f"{counted(each['runs'], 'run')}: {listed(each['machine'])}; "
            f"elsp {each['versions'].get('elsp')}, commit {each['commit'] or 'not recorded'}",
        )
        for each in manifest.get("solved_by", ())
    ]
    return [*facts.items(), *solved_by]
