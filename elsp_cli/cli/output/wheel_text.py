"""The parts of `elsp solve`'s text that say what a planner must do, and what else would do."""

import shlex
import shutil
from collections.abc import Mapping

from elsp_cli.cli.output.layout import aligned, without_empty_columns
from elsp_cli.cli.searching import OPTION_FLAGS
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay
from elsp_cli.model.result import Result, percent_above
from elsp_cli.model.schedule import Schedule
from elsp_cli.reports.render.labels import counted, figure, width
from elsp_cli.support.printable import printable

_MOST_LOTS_SHOWN = 120
_WIDEST = 100


def machine_table(instance: Instance, played: Replay, in_days: bool) -> str:
    cycle = "Cycle (days)" if in_days else "Cycle"
    rows = [("Machine", cycle, "Products", "Lots", "Production", "Setup", "Idle")]
    for machine in played.machines:
        lots = [len(each.lots) for each in played.products if each.machine == machine.machine]
        shares = machine.production_share, machine.setup_share, machine.idle_share
        production, setup, idle = (f"{share:.1%}" for share in shares)
        name, length = printable(machine.machine), figure(machine.cycle_time)
        rows.append((name, length, str(len(lots)), str(sum(lots)), production, setup, idle))
    table = aligned(rows, "<>>>>>>")
    unused = len(instance.machines) - len(played.machines)
    return f"{table}\n{counted(unused, 'machine')} not needed." if unused else table


def product_table(instance: Instance, played: Replay, in_days: bool) -> str:
    cover = "Days of cover" if in_days else "Cover"
    rows = [("Product", "Machine", "Lots", "Lot size", "Peak stock", "Opening stock", cover)]
    order = {machine.machine: place for place, machine in enumerate(played.machines)}
    products = zip(played.products, instance.demand_rate.tolist(), strict=True)
    for product, demand in sorted(products, key=lambda each: order[each[0].machine]):
        stock, sizes = product.stock, [lot.quantity for lot in product.lots]
        opening = stock.opening if stock.opening > 1e-9 * stock.peak else 0.0
        machine = printable(product.machine) if len(instance.machines) > 1 else ""
        rows.append(
            (
                *(printable(product.product), machine, str(len(sizes)), _range(sizes, digits=4)),
                *(figure(stock.peak, 4), figure(opening, 4)),
                _range([size / demand for size in sizes], digits=3),
            )
        )
    return aligned(*without_empty_columns(rows, "<<>>>>>"))


def binding_limits(played: Replay) -> str:
    """Empty where no limit binds."""
    names: dict[str, list[str]] = {}
    for machine in played.machines:
        for limit in machine.binding:
            names.setdefault(limit, []).append(f"machine {printable(machine.machine)}")
    for product in played.products:
        for limit in product.binding:
            names.setdefault(limit, []).append(printable(product.product))
    lines = [_listed(f"  {limit}:", own) for limit, own in names.items()]
    return "\n".join(["Limits that bind:", *lines]) if lines else ""


def sequences(schedule: Schedule) -> str:
    busy, lines = [timeline for timeline in schedule.machines if timeline.lots], []
    for timeline in busy:
        names = [printable(lot.product) for lot in timeline.lots[:_MOST_LOTS_SHOWN]]
        if hidden := len(timeline.lots) - len(names):
            names.append(f"and {hidden:,} more")
        machine = f" on machine {printable(timeline.machine)}" if len(busy) > 1 else ""
        lines.append(_listed(f"Sequence{machine}:", names))
    return "\n".join(lines)


def simpler_wheels(result: Result, given_options: Mapping[str, object], in_days: bool) -> str:
    """Empty where there are none. A flag is shown only if the user did not give it already."""
    rows = [("Lots", "Cycle (days)" if in_days else "Cycle", "Extra cost", "Flag")]
    for wheel in result.simpler:
        lots = sum(len(product.lots) for product in wheel.replay.products)
        cycles = [machine.cycle_time for machine in wheel.replay.machines]
        extra = percent_above(wheel.replay.cost, result.cost) or 0.0
        flags = [
            _flag(key, value, as_option=isinstance(given_options.get(key), str))
            for key, value in wheel.options.items()
            if key not in given_options or not _same(given_options[key], value)
        ]
        cycle = (
            ", ".join(figure(each, 3) for each in cycles) if len(cycles) <= 4 else _range(cycles, 3)
        )
        rows.append((str(lots), cycle, f"{extra:z.2f}%", " ".join(flags)))
    return f"Simpler wheels:\n{aligned(rows, '>>><')}" if result.simpler else ""


def _same(given: object, value: object) -> bool:
    try:
        return float(str(given)) == float(str(value))
    except ValueError:
        return str(given) == str(value)


def _flag(key: str, value: object, as_option: bool) -> str:
    if key in OPTION_FLAGS and not as_option:
        return f"--{key.replace('_', '-')} {value}"
    return f"--option {shlex.quote(f'{key}={value}')}"


def _range(values: list[float], digits: int) -> str:
    smallest, largest = figure(min(values), digits), figure(max(values), digits)
    return smallest if smallest == largest else f"{smallest} to {largest}"


def _listed(label: str, names: list[str]) -> str:
    """Broken between names only, since a name may have spaces."""
    room, lines = min(_WIDEST, shutil.get_terminal_size((_WIDEST, 0)).columns), [label]
    for name in [*(f"{name}," for name in names[:-1]), names[-1]]:
        if width(lines[-1]) + width(name) >= room:
            lines.append("   ")
        lines[-1] += f" {name}"
    return "\n".join(lines)
