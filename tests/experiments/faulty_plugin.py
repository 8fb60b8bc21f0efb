"""A plug-in that misbehaves on request, and otherwise returns a plain rotation."""

import ctypes
import functools
import os
import signal
import sys
import time
from pathlib import Path

import elsp_cli


class Faults(elsp_cli.Options):
    fault: str = "none"
    on_products: int | None = None
    pause: float = 0.0
    warm_up_pause: float = 0.0


def misbehave(instance, options, context):
    time.sleep(options.pause)
    marks = os.environ.get("FAULTY_MARKS")
    if options.on_products in (None, len(instance.products)) and "FAULTY_CURED" not in os.environ:
        if marks and options.fault != "none":
            Path(marks, f"{os.getpid()}.pid").touch()
        FAULTS[options.fault]()
    return _rotation(instance)


def warm_up(instance, options):
    _pause_once(options.warm_up_pause)


_pause_once = functools.cache(time.sleep)


def _rotation(instance):
    """Needs no compiled code, whose loading would count against a timeout."""
    setups, loads = instance.setup_time[:, 0], instance.load[:, 0]
    cycle = 2 * setups.sum() / (1 - loads.sum())
    lots, now = [], 0.0
    for product, setup, load, demand in zip(
        instance.products, setups, loads, instance.demand_rate, strict=True
    ):
        lots.append(
            elsp_cli.Lot(product, now, now + setup, now + setup + load * cycle, demand * cycle)
        )
        now = lots[-1].end
    return elsp_cli.Schedule([elsp_cli.MachineSchedule(instance.machines[0], cycle, lots)])


def _raise():
    raise RuntimeError("=broken\n\x1b[31mbadly")


FAULTS = {
    "none": lambda: None,
    "raise": _raise,
    "exit": lambda: sys.exit(7),
    "kill": lambda: os.kill(os.getpid(), signal.SIGKILL),
    "kill-parent": lambda: os.kill(os.getppid(), signal.SIGKILL) or time.sleep(60),
    "print": lambda: os.write(1, b"chatter\n"),
    "chat": lambda: print("chatter", flush=True),
    "hang": lambda: ctypes.PyDLL(None).sleep(600),  # in compiled code, holding the GIL
}

FAULTY = elsp_cli.Solver(
    name="faulty",
    summary="Misbehaves on request.",
    run=misbehave,
    options=Faults,
    warm_up=warm_up,
    revision=int(os.environ.get("FAULTY_REVISION", "1")),
)
