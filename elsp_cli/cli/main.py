"""The `elsp` command. Subcommands import their heavy dependencies late, to keep --help quick."""

import errno
import io
import logging
import sys
from typing import Any

import click

from elsp_cli import __version__
from elsp_cli.cli.commands.describe import describe
from elsp_cli.cli.commands.generate import generate
from elsp_cli.cli.commands.init import init
from elsp_cli.cli.commands.methods import methods
from elsp_cli.cli.commands.plan import plan
from elsp_cli.cli.commands.report import report
from elsp_cli.cli.commands.run import run
from elsp_cli.cli.commands.show import show
from elsp_cli.cli.commands.simulate import simulate
from elsp_cli.cli.commands.solve import solve
from elsp_cli.cli.commands.status import status
from elsp_cli.cli.commands.verify import verify
from elsp_cli.cli.output.messages import tell, wrapped
from elsp_cli.experiments.execution.streams import open_closed_streams
from elsp_cli.model.errors import InputError

COMMANDS = (
    solve,
    plan,
    simulate,
    verify,
    describe,
    run,
    status,
    show,
    report,
    generate,
    methods,
    init,
)


class BadInput(click.ClickException):
    exit_code = 2


class Commands(click.Group):
    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(self.commands)  # in the order of use, where click would sort them

    def invoke(self, ctx: click.Context) -> Any:
        try:
            return super().invoke(ctx)
        except InputError as error:
            raise BadInput(wrapped(str(error), len("Error: "))) from error
        except KeyboardInterrupt:
            ctx.exit(130)
        except OSError as error:
            if error.errno == errno.EPIPE:  # click ends quietly after `| head`
                raise
            raise click.ClickException(str(error)) from error


class _ToStderr(logging.Handler):
    def emit(self, record: logging.LogRecord) -> None:
        tell(self.format(record))


@click.group(
    cls=Commands, commands=COMMANDS, context_settings={"help_option_names": ["-h", "--help"]}
)
@click.version_option(__version__, prog_name="elsp")
def main() -> None:
    """Economic lot scheduling: solve one instance, or run a sweep of experiments.

    \b
    Examples:
      elsp init study                   # lay out example configs and data
      elsp solve data/bomberger.csv     # the cheapest schedule for one file
      elsp run configs/case_b2.yaml     # compare methods on 240 instances
      elsp report results/case_b2
    """
    open_closed_streams()
    logger = logging.getLogger("elsp_cli")
    logger.handlers = [_ToStderr()]
    logger.setLevel(logging.INFO)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a name may not fit the terminal's encoding
        sys.stdout.reconfigure(errors="backslashreplace")
