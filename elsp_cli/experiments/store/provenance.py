"""Which software and which machine produced a result."""

import contextlib
import functools
import json
import os
import platform
import subprocess
from importlib import metadata
from pathlib import Path
from typing import Any, NamedTuple

from elsp_cli import __version__
from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.store.folder import PROVENANCE_JOURNAL
from elsp_cli.experiments.store.journal import Journal, JournalReader

_CHECKOUT = Path(__file__).parents[3]


class Provenance(NamedTuple):
    """One `elsp run` on one machine that solved something for it."""

    started: str
    machine: dict[str, Any]
    versions: dict[str, str]
    commit: str | None


PROVENANCE = Journal(PROVENANCE_JOURNAL, ("number", *Provenance._fields))


def read_provenance(folder: Path) -> dict[int, Provenance]:
    return {number: Provenance(*rest) for number, *rest in JournalReader(folder, PROVENANCE)}


def solver_versions() -> dict[str, str]:
    """The software that results depend on."""
    python = ".".join(platform.python_version_tuple()[:2])
    return {"elsp": __version__, "python": python, **_installed("numpy", "numba", "scipy")}


def worker_versions(*also: str) -> dict[str, str]:
    """What a worker must share with the sweep; `also` names further packages."""
    return solver_versions() | {"bound revision": str(BOUND_REVISION), **_installed(*also)}


def all_versions() -> dict[str, str]:
    others = _installed("joblib", "pandas", "pydantic", "pyyaml")
    return solver_versions() | {"python": platform.python_version(), **others}


def differences(ours: dict[str, str], theirs: dict[str, str]) -> str:
    """Empty where the versions agree."""
    return ", ".join(
        f"{name} {theirs.get(name)} there but {version} here"
        for name, version in ours.items()
        if theirs.get(name) != version
    )


def commit() -> str | None:
    """The commit of the checkout that elsp runs from, or of the git URL it was installed from."""
    if (_CHECKOUT / ".git").exists():
        command = "git", "--no-optional-locks", "describe", "--always", "--abbrev=40", "--exclude=*"
        with contextlib.suppress(OSError, subprocess.SubprocessError):
            found = subprocess.check_output(
                [*command, "--dirty"], cwd=_CHECKOUT, stderr=subprocess.DEVNULL, timeout=5
            )
            return found.decode().strip()
    with contextlib.suppress(metadata.PackageNotFoundError):
        origin = json.loads(metadata.distribution("elsp-cli").read_text("direct_url.json") or "{}")
        return origin.get("vcs_info", {}).get("commit_id")
    return None


def machine() -> dict[str, object]:
    return {
        "host": platform.node(),
        "system": f"{platform.system()} {platform.release()}",
        "processor": _processor(),
        "cores": os.cpu_count(),
    }


@functools.cache
def _processor() -> str:
    with contextlib.suppress(OSError), Path("/proc/cpuinfo").open(encoding="utf-8") as lines:
        for line in lines:
            if line.startswith("model name"):
                return line.partition(":")[2].strip()
    return platform.machine()


def _installed(*names: str) -> dict[str, str]:
    versions = dict.fromkeys(names, "missing")
    for name in names:
        with contextlib.suppress(metadata.PackageNotFoundError):
            versions[name] = metadata.version(name)
    return versions
