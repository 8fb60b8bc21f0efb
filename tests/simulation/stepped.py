"""The top-up rule in small steps of time, sharing no code with the product."""

import numba
import numpy as np


def stepped(instance, timeline, sd, safety_stock, multiple=0.0, cycles=4000, step=0.05, column=0):
    """Figures by name, each an array over the instance's products. Others' are NaN."""
    names = sorted({lot.product for lot in timeline.lots}, key=instance.products.index)
    rows = [instance.products.index(name) for name in names]
    count = len(instance.products)
    sd, safety_stock, multiple = (
        np.broadcast_to(each, count)[rows].astype(float) for each in (sd, safety_stock, multiple)
    )
    demand, rate = instance.demand_rate[rows], instance.production_rate[rows, column]
    made = np.array([names.index(lot.product) for lot in timeline.lots])
    times = np.array([(lot.setup_start, lot.start, lot.end) for lot in timeline.lots])
    times -= times[0, 0]

    def planned(time):  # each product's stock in the wheel, but for a constant
        runs = np.clip(time, times[:, 1], times[:, 2]) - times[:, 1]
        return np.bincount(made, runs) * rate - demand * time

    opening = safety_stock - np.min([planned(time) for time in times[:, 1]], axis=0)
    levels = [
        (opening + planned(time))[product] + lot.quantity
        for product, time, lot in zip(made, times[:, 0], timeline.lots, strict=True)
    ]
    steps = round(cycles * timeline.cycle_time / step)
    rng = np.random.default_rng(1)
    demands = rng.gamma((demand / sd) ** 2 * step, sd**2 / demand, (steps, len(rows)))
    limits = instance.min_lot[rows, column], instance.max_lot[rows, column], multiple
    stock, output = _run(
        made, times, np.array(levels), timeline.cycle_time, opening, rate, *limits, demands, step
    )
    met = np.minimum(demands, np.maximum(stock + demands - output / 2, 0))
    total_made = output.cumsum(axis=0)
    expired = []
    for place, life in enumerate(instance.shelf_life[rows]):
        lag = round(min(life / step, steps - 1))  # older units are left if stock exceeds the newer
        newer = total_made[lag:, place] - total_made[:-lag, place]
        expired.append((stock[lag:, place] > newer).mean())
    own = {
        "fill_rate": met.sum(axis=0) / demands.sum(axis=0),
        "mean_stock": np.maximum(stock, 0).mean(axis=0),
        "above_max_stock": (stock > instance.max_stock[rows]).mean(axis=0),
        "past_shelf_life": expired,
    }
    figures = {name: np.full(count, np.nan) for name in own}
    for name, values in own.items():
        figures[name][rows] = values
    return figures


@numba.njit
def _run(made, times, levels, cycle, opening, rate, least, most, multiple, demands, step):
    history, output = np.zeros(demands.shape), np.zeros(demands.shape)
    stock, lots, product, start, end = opening, 0, 0, 0.0, 0.0
    for tick in range(len(demands)):
        now, later = tick * step, (tick + 1) * step
        for i in range(len(stock)):
            stock[i] -= demands[tick, i]
        while True:
            gain = rate[product] * max(0.0, min(end, later) - max(start, now))
            stock[product] += gain
            output[tick, product] += gain
            lot = lots % len(made)
            begin = max(end, lots // len(made) * cycle + times[lot, 0])
            if begin >= later:
                break
            product, lots = made[lot], lots + 1
            # The step's demand has been drawn, so give back the part that is yet to come.
            size = levels[lot] - stock[product] - demands[tick, product] * (later - begin) / step
            if multiple[product]:
                size = multiple[product] * np.floor(size / multiple[product] + 0.5)
            start = begin + times[lot, 1] - times[lot, 0]
            end = start + min(max(size, least[product]), most[product]) / rate[product]
        for i in range(len(stock)):
            history[tick, i] = stock[i]
    return history, output
