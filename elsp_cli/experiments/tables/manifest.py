"""manifest.json: what the tables beside it were computed from, with what, and where."""

from collections import Counter
from typing import Any

from elsp_cli.experiments.design.runs import Design
from elsp_cli.experiments.store import provenance
from elsp_cli.experiments.store.outcome import STATUSES
from elsp_cli.experiments.store.progress import now
from elsp_cli.model.instance import Instance


def describe(design: Design, statuses: Counter[str]) -> dict[str, Any]:
    return {
        "name": design.name,
        "written": now().isoformat(),
        "complete": statuses.total() == len(design),
        "planned_runs": len(design),
        "statuses": {status: statuses[status] for status in STATUSES},
        "config_file": design.path.name,
        "config": _resolved_config(design),
        "revisions": {method.name: method.revision for method in design.methods},
        "instance_digests": {
            cell.name: cell.digest for cell in design.cells if isinstance(cell.source, Instance)
        },
        "versions": provenance.all_versions(),
        "commit": provenance.commit(),
        "machine": provenance.machine(),
    }


def _resolved_config(design: Design) -> dict[str, Any]:
    """With every default filled in, and itself a valid config for the same runs."""
    config = design.config
    unused = {"ranges", "cases", "spoilage_factor", "speed_spread", "allowed_share", "methods"}
    if not config.generates:
        unused |= {"products", "utilization"}
    if not config.instances:
        unused.add("instances")
    resolved = config.model_dump(mode="json", exclude=unused, exclude_none=True)
    if config.generates:
        resolved["cases"] = {
            name: case.model_dump(mode="json", exclude_none=True)
            for name, case in config.resolved_cases().items()
        }
    resolved["methods"] = [
        {"method": method.name, "label": method.label, **method.resolved}
        for method in design.methods
    ]
    return resolved
