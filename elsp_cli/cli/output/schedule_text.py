"""The text that `elsp solve` prints: what the schedule costs, and what a planner must do."""

from elsp_cli.cli.output.layout import aligned
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import ProductReplay, Replay
from elsp_cli.model.result import Result
from elsp_cli.reports.render.labels import counted, figure
from elsp_cli.support.printable import printable


def summary(
    instance: Instance, result: Result, common_cycle_cost: float | None, in_days: bool
) -> str:
    played = result.replay
    assert played is not None
    heading = (
        f"{counted(len(instance.products), 'product')} on "
        f"{counted(len(instance.machines), 'machine')} at utilisation {instance.utilization:.1%}; "
        f"method {result.method}, {result.seconds:.2f} s"
    )
    rows = cost_rows(played, in_days) + _comparison_rows(result, played, common_cycle_cost)
    parts = (
        heading,
        aligned(rows, "<><"),
        _machines(instance, played, in_days),
        _products(played, several_machines=len(instance.machines) > 1),
        "Opening stock is what must be on hand when the machine's first setup begins.\n"
        "For the lots in order, with their times, add --format csv.",
    )
    return "\n\n".join(parts)


def cost_rows(played: Replay, in_days: bool) -> list[tuple[str, str, str]]:
    split = {
        "setup": played.setup_cost,
        "holding": played.holding_cost,
        "spoilage": played.spoilage_cost,
    }
    return [
        (f"Cost per {'day' if in_days else 'time unit'}", figure(played.cost), ""),
        *((f"  {part}", figure(cost), "") for part, cost in split.items()),
    ]


def _comparison_rows(
    result: Result, played: Replay, common_cycle_cost: float | None
) -> list[tuple[str, str, str]]:
    gap = "no gap can be stated against zero"
    if result.gap_pct is not None:
        gap = f"proven gap {max(0.0, result.gap_pct):.2f}%: no schedule costs less than this"
    rows = [("Lower bound", figure(result.lower_bound or 0.0), gap)]
    if common_cycle_cost:
        saving = common_cycle_cost - played.cost
        share = saving / common_cycle_cost
        verdict = f"saving {figure(saving)} ({share:.1%})"
        if abs(share) < 1e-9:
            verdict = "no saving"
        elif share < 0:
            verdict = f"no saving: this schedule is {-share:.1%} dearer"
        rows.append(("Common cycle", figure(common_cycle_cost), verdict))
    if result.emi_pct is not None and result.model_cost is not None:
        about = f"Yao's approximation with deterioration; EMI {result.emi_pct:.2f}%"
        rows.append(("Model cost", figure(result.model_cost), about))
    return rows


def _machines(instance: Instance, played: Replay, in_days: bool) -> str:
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


def _products(played: Replay, several_machines: bool) -> str:
    rows = [["Product", "Machine", "Lots", "Lot size", "Peak stock", "Opening stock"]]
    order = {machine.machine: place for place, machine in enumerate(played.machines)}
    for product in sorted(played.products, key=lambda product: order[product.machine]):
        stock = product.stock
        opening = stock.opening if stock.opening > 1e-9 * stock.peak else 0.0
        names = printable(product.product), printable(product.machine)
        amounts = _lot_sizes(product), figure(stock.peak, 4), figure(opening, 4)
        rows.append([*names, str(len(product.lots)), *amounts])
    if several_machines:
        return aligned(rows, "<<>>>>")
    return aligned([[row[0], *row[2:]] for row in rows], "<>>>>")


def _lot_sizes(product: ProductReplay) -> str:
    sizes = [lot.quantity for lot in product.lots]
    smallest, largest = figure(min(sizes), 4), figure(max(sizes), 4)
    return smallest if smallest == largest else f"{smallest} to {largest}"
