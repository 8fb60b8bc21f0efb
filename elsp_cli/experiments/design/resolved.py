"""A config with every default filled in, as the manifest records it."""

from collections.abc import Sequence
from itertools import islice
from typing import Any

from elsp_cli.experiments.config.file_keys import FileSettings
from elsp_cli.experiments.config.generator_keys import Case
from elsp_cli.experiments.config.keys import CYCLE_KEYS, GENERATOR_KEYS, Config
from elsp_cli.experiments.config.method_entries import MethodEntry
from elsp_cli.experiments.design.methods import Method


def resolved_config(config: Config, methods: Sequence[Method]) -> dict[str, Any]:
    """Itself a valid config for the same runs."""
    left_out = {*GENERATOR_KEYS, "methods", "instances"}
    if config.generates:
        left_out -= {"products", "utilization"}
    resolved = config.model_dump(mode="json", exclude=left_out, exclude_none=True)
    if config.instances:
        # A key that is written with no value takes back a setting from above, so it stays.
        resolved |= {
            key: None for key, value in config.given(FileSettings).items() if value is None
        }
        resolved["instances"] = [
            entry.model_dump(mode="json", exclude_unset=True) for entry in config.instances
        ]
    if config.generates:
        resolved["cases"] = {
            name: _resolved_case(case, config) for name, case in config.resolved_cases().items()
        }
    in_order = iter(methods)
    entries = [_resolved_entry(each, list(islice(in_order, each.size))) for each in config.methods]
    return resolved | {"methods": entries}


def _resolved_case(case: Case, config: Config) -> dict[str, Any]:
    resolved = case.model_dump(mode="json", exclude=set(case.lacking()), exclude_none=True)
    # Stated even if there is none, or the top level's list would apply to the case again.
    return resolved | {key: getattr(case, key) for key in CYCLE_KEYS if getattr(config, key)}


def _resolved_entry(entry: MethodEntry, methods: list[Method]) -> dict[str, Any]:
    computed = entry.solver.options.model_computed_fields
    fixed = {k: v for k, v in methods[0].resolved.items() if k not in {*entry.grid, *computed}}
    # The grid's options keep their order, since the labels have it.
    grid = {
        option: list({repr(each.varied[option]): each.varied[option] for each in methods}.values())
        for option in entry.grid
    }
    return {"method": entry.method, "label": entry.title, **fixed, **grid}
