"""An instance, with what its file says that only output and dated plans need."""

from dataclasses import dataclass
from pathlib import Path

from elsp_cli.jit.arrays import Floats
from elsp_cli.model.instance import Instance


@dataclass(frozen=True)
class InstanceFile:
    """Sequences follow `instance.products`, but `hours_per_day` follows `instance.machines`."""

    instance: Instance
    in_days: bool
    """False where the file names no unit of time."""
    descriptions: tuple[str, ...] = ()
    """Empty text where there is none."""
    units: tuple[str, ...] = ()
    """Units of measure, from their column or else from the demand's header."""
    on_hand: Floats | None = None
    """None without the column. An empty cell is 0."""
    lot_multiple: Floats | None = None
    """None without the column. 0 is no multiple."""
    shelf_life_days: Floats | None = None
    """In calendar days, where shelf life was given with a unit. Infinity is no limit."""
    hours_per_day: tuple[float | None, ...] = ()
    """From the file, else the option, else the shifts: what rates and setups were converted at."""
    days_per_year: float | None = None
    paths: tuple[Path, ...] = ()
    """Every file that was read."""
