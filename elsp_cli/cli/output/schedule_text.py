"""The text that `elsp solve` and `elsp verify` print about a schedule and its cost."""

from collections.abc import Mapping

from elsp_cli.cli.output import wheel_text
from elsp_cli.cli.output.layout import aligned
from elsp_cli.model.instance import Instance
from elsp_cli.model.replay import Replay
from elsp_cli.model.result import Result, Status, percent_above
from elsp_cli.reports.render.labels import counted, figure

Row = tuple[str, str, str]


def summary(
    instance: Instance,
    result: Result,
    common_cycle: Result | None,
    in_days: bool,
    given_options: Mapping[str, object] | None = None,
    free_order: Result | None = None,
) -> str:
    """Where `result` times a given order, `free_order` is what the search finds by itself."""
    played = result.replay
    assert played is not None and result.schedule is not None
    heading = (
        f"{counted(len(instance.products), 'product')} on "
        f"{counted(len(instance.machines), 'machine')} at utilisation {instance.utilization:.1%}; "
        f"method {result.method}, {result.seconds:.2f} s"
    )
    rows = cost_rows(played, in_days) + _bound_rows(result)
    if common_cycle:
        rows += _common_cycle_rows(played, common_cycle)
    if free_order:
        rows.append(_free_order_row(played, free_order))
    if result.emi_pct is not None and result.model_cost is not None:
        about = f"Yao's approximation with deterioration; EMI {result.emi_pct:.2f}%"
        rows.append(("Model cost", figure(result.model_cost), about))
    parts = (
        heading,
        aligned(rows, "<><"),
        wheel_text.machine_table(instance, played, in_days),
        wheel_text.sequences(result.schedule),
        wheel_text.product_table(instance, played, in_days),
        wheel_text.binding_limits(played),
        wheel_text.simpler_wheels(result, given_options or {}, in_days),
        "Opening stock is what must be on hand when the machine's first setup begins.\n"
        "Cover is the days of demand in one lot. For each lot's times, add --format csv.\n"
        "For dates, from the stock that you have, use `elsp plan`.",
    )
    return "\n\n".join(filter(None, parts))


def verification(played: Replay, states_cost: bool, in_days: bool) -> str:
    lots = sum(len(product.lots) for product in played.products)
    size = f"{counted(lots, 'lot')} on {counted(len(played.machines), 'machine')}"
    claim = "its stated cost is right" if states_cost else "it states no cost"
    parts = (
        f"The schedule is valid, with {size}; {claim}.",
        aligned(cost_rows(played, in_days), "<><"),
        wheel_text.binding_limits(played),
    )
    return "\n".join(filter(None, parts))


def cost_rows(played: Replay, in_days: bool) -> list[Row]:
    safety = played.safety_stock_cost
    rows = [
        (f"Cost per {'day' if in_days else 'time unit'}", figure(played.cost), ""),
        ("  setup", figure(played.setup_cost), ""),
        (
            "  holding",
            figure(played.holding_cost),
            f"of which safety stock {figure(safety)}" if safety else "",
        ),
        ("  spoilage", figure(played.spoilage_cost), ""),
    ]
    if played.production_cost:
        rows.append(("  production", figure(played.production_cost), ""))
    return rows


def _bound_rows(result: Result) -> list[Row]:
    gap = "no gap can be stated against zero"
    if result.gap_pct is not None:
        gap = f"proven gap {result.gap_pct:z.2f}%: no schedule costs less than this"
    rows = [("Lower bound", figure(result.lower_bound or 0.0), gap)]
    if result.class_bound is not None:
        above = percent_above(result.cost, result.class_bound) or 0.0
        verdict = f"not proved optimal: the best of the method's class is within {above:.2f}%"
        if result.optimal_in_class:
            verdict = "proved optimal among the schedules that the method searches"
        rows.append(("Class bound", figure(result.class_bound), verdict))
    return rows


def _common_cycle_rows(played: Replay, common_cycle: Result) -> list[Row]:
    if common_cycle.status in (Status.INFEASIBLE, Status.NO_SCHEDULE):
        return [("Common cycle", "none", "no wheel with one lot of each product was found")]
    if not common_cycle.cost:
        return []
    saving = common_cycle.cost - played.cost
    share = saving / common_cycle.cost
    verdict = f"saving {figure(saving)} ({share:.1%})"
    if abs(share) < 1e-9:
        verdict = "no saving"
    elif share < 0:
        verdict = f"no saving: this schedule is {-share:.1%} dearer"
    return [("Common cycle", figure(common_cycle.cost), verdict)]


def _free_order_row(played: Replay, free_order: Result) -> Row:
    label = f"Method {free_order.method}"
    if free_order.replay is None:
        return label, "none", free_order.message
    saving = played.cost - free_order.replay.cost
    if saving <= 1e-9 * played.cost:
        return label, figure(free_order.replay.cost), "would save nothing on this order"
    lots = counted(sum(len(product.lots) for product in free_order.replay.products), "lot")
    verdict = f"would save {figure(saving)} ({saving / played.cost:.1%}), with {lots}"
    return label, figure(free_order.replay.cost), verdict
