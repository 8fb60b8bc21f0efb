"""Solvers and a batch experiment runner for the Economic Lot Scheduling Problem.

The names in `__all__` are the public API; docs/api.md describes them. Each is imported on first
use, which keeps `elsp --help` quick.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from elsp_cli.experiments.design.generating import generate_instances
    from elsp_cli.experiments.errors import SweepError
    from elsp_cli.experiments.sweep import run_config
    from elsp_cli.experiments.tables.results import Results, read_results
    from elsp_cli.files.reading import describe, read_instance
    from elsp_cli.files.schedules.reading import verify
    from elsp_cli.model.errors import InputError, InvalidSchedule
    from elsp_cli.model.features import Feature
    from elsp_cli.model.instance import Instance
    from elsp_cli.model.replay import Replay
    from elsp_cli.model.result import Result, Status
    from elsp_cli.model.schedule import Lot, MachineSchedule, Schedule
    from elsp_cli.planning.library import plan, verify_plan
    from elsp_cli.planning.summary import CheckedPlan
    from elsp_cli.reports.build import write_report
    from elsp_cli.reports.schedule.plot import plot_schedule
    from elsp_cli.simulation.outcome import Simulation
    from elsp_cli.simulation.simulate import simulate
    from elsp_cli.solvers.interface import (
        Context,
        NoSchedule,
        Options,
        Solution,
        Solver,
        Unsupported,
    )
    from elsp_cli.solvers.solve import solve

__version__ = "1.2.1"
__all__ = [
    "CheckedPlan",
    "Context",
    "Feature",
    "InputError",
    "Instance",
    "InvalidSchedule",
    "Lot",
    "MachineSchedule",
    "NoSchedule",
    "Options",
    "Replay",
    "Result",
    "Results",
    "Schedule",
    "Simulation",
    "Solution",
    "Solver",
    "Status",
    "SweepError",
    "Unsupported",
    "describe",
    "generate_instances",
    "plan",
    "plot_schedule",
    "read_instance",
    "read_results",
    "run_config",
    "simulate",
    "solve",
    "verify",
    "verify_plan",
    "write_report",
]

_HOMES = {
    "experiments.design.generating": ("generate_instances",),
    "experiments.errors": ("SweepError",),
    "experiments.tables.results": ("Results", "read_results"),
    "experiments.sweep": ("run_config",),
    "files.reading": ("describe", "read_instance"),
    "files.schedules.reading": ("verify",),
    "model.errors": ("InputError", "InvalidSchedule"),
    "model.features": ("Feature",),
    "model.instance": ("Instance",),
    "model.replay": ("Replay",),
    "model.result": ("Result", "Status"),
    "model.schedule": ("Lot", "MachineSchedule", "Schedule"),
    "planning.library": ("plan", "verify_plan"),
    "planning.summary": ("CheckedPlan",),
    "reports.build": ("write_report",),
    "reports.schedule.plot": ("plot_schedule",),
    "simulation.outcome": ("Simulation",),
    "simulation.simulate": ("simulate",),
    "solvers.interface": ("Context", "NoSchedule", "Options", "Solution", "Solver", "Unsupported"),
    "solvers.solve": ("solve",),
}

if not TYPE_CHECKING:  # or a type checker would accept any misspelt name

    def __getattr__(name: str) -> object:
        for module, names in _HOMES.items():
            if name in names:
                return getattr(import_module(f"elsp_cli.{module}"), name)
        raise AttributeError(f"module 'elsp_cli' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return [*__all__, "__version__"]
