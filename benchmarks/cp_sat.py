"""The cheapest rotation by OR-Tools CP-SAT, which is what a planner would otherwise use."""

import math
import time

import numpy as np

from elsp_cli import Instance

_DIGITS = 1e6


def cheapest_rotation(instance: Instance, most_seconds: float) -> tuple[list[str], float, bool]:
    """The order, the seconds taken on one core, and whether it is proved cheapest.

    The least setup cost is cheapest unless its setups make the cycle longer. Then each further
    solve asks for less setup time, until that no longer pays.
    """
    from ortools.sat.python import cp_model  # late: it cannot share a process with highspy

    began, (times, costs) = time.perf_counter(), instance.changeovers(0)
    loads = instance.load[:, 0]
    holding = (instance.holding_cost * instance.demand_rate * (1 - loads)).sum()
    pairs = [(i, j) for i, j in np.argwhere(np.isfinite(costs)).tolist() if i != j]
    model = cp_model.CpModel()
    used = [model.new_bool_var("") for _ in pairs]
    model.add_circuit([(*pair, chosen) for pair, chosen in zip(pairs, used, strict=True)])
    whole_times, whole_costs = (
        [round(_DIGITS * matrix[pair] / matrix[np.isfinite(matrix)].max()) for pair in pairs]
        for matrix in (times, costs)
    )
    model.minimize(cp_model.LinearExpr.weighted_sum(used, whole_costs))
    setup_time = cp_model.LinearExpr.weighted_sum(used, whole_times)
    least, order, proved = math.inf, [], False
    while (left := most_seconds - (time.perf_counter() - began)) > 0:
        solver = cp_model.CpSolver()
        solver.parameters.num_workers, solver.parameters.max_time_in_seconds = 1, left
        status = solver.solve(model)
        if status not in (cp_model.OPTIMAL, cp_model.FEASIBLE):
            proved = status == cp_model.INFEASIBLE
            break
        after = dict(pair for pair, chosen in zip(pairs, used, strict=True) if solver.value(chosen))
        tour = list(after), list(after.values())
        free_cycle = math.sqrt(2 * costs[tour].sum() / holding)
        cycle = max(free_cycle, times[tour].sum() / (1 - loads.sum()))
        if (cost := costs[tour].sum() / cycle + holding * cycle / 2) < least:
            least, order = cost, [0]
            while after[order[-1]]:
                order.append(after[order[-1]])
        if holding * free_cycle >= least * (1 - 1e-9):
            proved = status == cp_model.OPTIMAL
            break
        model.add(setup_time < solver.value(setup_time))
    return [instance.products[row] for row in order], time.perf_counter() - began, proved
