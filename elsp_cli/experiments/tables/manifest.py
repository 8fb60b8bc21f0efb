"""manifest.json: what the tables beside it were computed from, with what, and where."""

from collections import Counter
from pathlib import Path
from typing import Any

from elsp_cli.bounds.revision import BOUND_REVISION
from elsp_cli.experiments.design import generator
from elsp_cli.experiments.design.runs import Design
from elsp_cli.experiments.store import provenance
from elsp_cli.experiments.store.outcome import STATUSES
from elsp_cli.experiments.store.progress import now


def describe(
    design: Design, folder: Path, statuses: Counter[str], complete: bool, stored_results: int
) -> dict[str, Any]:
    files = {cell.name: cell.instance(1) for cell in design.cells if cell.is_file}
    return {
        "name": design.name,
        "written": now().isoformat(),
        "complete": complete,
        "planned_runs": len(design),
        "statuses": {status: statuses[status] for status in STATUSES},
        "stored_results": stored_results,
        **design.manifest_entries(folder),
        "instance_warnings": {name: each.warnings for name, each in files.items() if each.warnings},
        "revisions": {method.name: method.revision for method in design.methods},
        "plugins": {method.name: method.origin for method in design.methods if method.origin},
        "method_keys": {method.label: method.key_ending() for method in design.methods},
        "bound_revision": BOUND_REVISION,
        "generator_revision": generator.REVISION,
        "versions": provenance.all_versions(),
        "commit": provenance.commit(),
        "machine": provenance.machine(),
    }
