"""What `solve` and `plan` share: the flags that steer a search, and running it at a terminal."""

import logging
import tempfile
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, Any, NoReturn, TypeVar

import click

from elsp_cli.cli.interruption import Interruption
from elsp_cli.cli.output.messages import tell
from elsp_cli.cli.reading_flags import key_values
from elsp_cli.model.errors import InputError
from elsp_cli.model.features import LOT_LIMITS

if TYPE_CHECKING:
    from elsp_cli.model.instance import Instance
    from elsp_cli.model.plant import PlantData
    from elsp_cli.model.result import Result
    from elsp_cli.solvers.interface import Solver

F = TypeVar("F", bound=Callable[..., Any])
# Options of a method that also have a flag of their own.
OPTION_FLAGS = "effort", "time_limit", "within"
log = logging.getLogger(__name__)
_FAILURES = {"infeasible": "proved infeasible", "no_schedule": "no schedule found"}
_FLAGS = (
    click.option("--method", metavar="NAME", help="See `elsp methods`. Default: best."),
    click.option(
        "--option",
        "options",
        multiple=True,
        callback=key_values,
        metavar="KEY=VALUE",
        help="An option of the method, such as max_lots=20.",
    ),
    click.option(
        "--seed",
        type=click.IntRange(min=0),
        default=0,
        metavar="N",
        help="The random seed. Default: 0.",
    ),
    click.option(
        "--effort",
        type=float,
        metavar="X",
        help="Search X times as long; the result is reproducible.",
    ),
    click.option("--time-limit", type=float, metavar="S", help="Search for S seconds."),
    click.option(
        "--within",
        type=float,
        metavar="PCT",
        help="Take the wheel with the fewest lots that costs at most PCT percent more.",
    ),
    click.option(
        "--sequence",
        "sequences",
        multiple=True,
        metavar="[MACHINE=]A,B,A,C",
        help="Keep this order of lots, and only time it. Give it once for each machine.",
    ),
)
# A command that prints or draws something else gives these two a `help` of its own.
format_option = partial(
    click.option, "--format", "form", type=click.Choice(["text", "json", "csv"]), default="text"
)
plot_option = partial(
    click.option, "--plot", type=click.Path(dir_okay=False, writable=True, path_type=Path)
)
format_flag = format_option(help="A summary (default), the schedule for programs, or the run list.")
plot_flag = plot_option(help="Draw the runs and the stock to a .png, .svg or .pdf file.")
bom_flag = click.option(
    "--bom", is_flag=True, help="Begin CSV with a byte order mark, so that Excel shows accents."
)


def search_flags(command: F) -> F:
    """`Search.from_flags` takes these keywords, but for `sequences`."""
    for flag in reversed(_FLAGS):
        command = flag(command)
    return command


@dataclass(frozen=True)
class Search:
    """A method with its options and seed."""

    solver: "Solver"
    options: Mapping[str, object] = field(default_factory=dict)
    seed: int = 0

    @classmethod
    def from_flags(cls, flags: dict[str, Any]) -> "Search":
        """Removes its own keywords from `flags`."""
        from elsp_cli.solvers.registry import get_solver, parse_options

        solver = get_solver(flags.pop("method") or "best")
        options: dict[str, object] = dict(flags.pop("options"))
        for key in OPTION_FLAGS:
            flag, value = f"--{key.replace('_', '-')}", flags.pop(key)
            if value is None:
                continue
            if key in options:
                raise InputError(f"{flag} and --option {key} say the same thing; give only one")
            if key != "within" and not value > 0:
                raise InputError(f"{flag} must be above 0, but is {value:g}")
            if key in solver.options.model_fields:
                options[key] = value
            else:
                log.warning("%s does not apply to %s, and is ignored", flag, solver.name)
        parse_options(solver, options)
        return cls(solver, options, flags.pop("seed"))

    def run(
        self,
        instance: "Instance",
        interruption: Interruption,
        *,
        tighten_bound: bool = True,
        offer_simpler: bool = False,
    ) -> "Result":
        from tqdm import tqdm

        from elsp_cli.solvers.registry import parse_options
        from elsp_cli.solvers.solve import solve
        from elsp_cli.solvers.warm_up import prepare

        try:
            prepare(self.solver, instance, parse_options(self.solver, self.options), tighten_bound)
        except Exception:
            log.debug("`solve` meets this failure again, and reports it", exc_info=True)
        interruption.searching = True
        hidden = None if log.isEnabledFor(logging.INFO) else True  # None: only on a terminal
        layout = "Searching {percentage:3.0f}% |{bar:30}| {elapsed}  Ctrl-C keeps the best so far"
        with tqdm(
            total=1, disable=hidden, delay=1, leave=False, miniters=0, bar_format=layout
        ) as bar:

            def show(share: float) -> None:
                bar.update(max(0.0, min(share, 1.0) - bar.n))

            return solve(
                instance,
                self.solver,
                options=self.options,
                seed=self.seed,
                tighten_bound=tighten_bound,
                progress=show,
                should_stop=interruption.requested,
                offer_simpler=offer_simpler,
            )


def check_supported(file: Path, result: "Result") -> None:
    if result.status == "unsupported":
        raise InputError(f"{file}: {result.message}")


def exit_without_schedule(
    file: Path, data: "PlantData", result: "Result", interruption: Interruption
) -> NoReturn:
    failure = _FAILURES.get(result.status, f"{result.method} failed")
    tell(f"{file}: {failure}: {result.message}")
    if result.status == "infeasible" and data.in_days and data.instance.features & LOT_LIMITS:
        tell(_unit_of_time(data))
    if result.traceback:
        _leave_traceback(result.traceback)
    raise click.exceptions.Exit(interruption.exit_code or 1)


def _unit_of_time(data: "PlantData") -> str:
    """A proof counts in working days, where the file may give a shelf life in calendar time."""
    if data.shelf_life_days is None or not data.days_per_year:
        return "Times are in working days."
    return f"Times are in working days; one is {365 / data.days_per_year:.3g} days of shelf life."


def _leave_traceback(text: str) -> None:
    try:
        with tempfile.NamedTemporaryFile(
            "wb", prefix="elsp-traceback-", suffix=".txt", delete=False
        ) as file:
            file.write(text.encode(errors="backslashreplace"))
        tell(f"The traceback is in {file.name}")
    except OSError:
        click.echo(text, err=True, nl=False)
