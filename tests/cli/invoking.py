"""Running `elsp`, in this process or as a process of its own."""

import json
import os
import sys

from click.testing import CliRunner

from elsp_cli.cli.main import main
from tests.instances import ROOT

PROCESS = [sys.executable, "-m", "elsp_cli"]


def elsp(*arguments, stdin=None):
    return CliRunner().invoke(main, list(map(str, arguments)), stdin, catch_exceptions=False)


def solved(*arguments):
    done = elsp("solve", *arguments, "--format", "json")
    assert done.exit_code == 0, done.stderr
    return json.loads(done.stdout)


def environment(*import_folders, **variables):
    return {
        **os.environ,
        "PYTHONPATH": os.pathsep.join(map(str, (ROOT, *import_folders))),
    } | variables
