"""The bound over whole products, with the flow bound of each machine's own set where it counts.

That is too slow for every set. So only the sets of the cheapest partition get it, again and again,
until a partition stays the cheapest. At every step the cheapest partition is a bound.
"""

import math
from collections import Counter
from collections.abc import Callable

import numpy as np

from elsp_cli.bounds.families import families_in
from elsp_cli.bounds.flow.network import network_of
from elsp_cli.bounds.flow.rounds import network_bound
from elsp_cli.bounds.lot_ranges import lot_tables
from elsp_cli.bounds.partition import cheapest_partition
from elsp_cli.jit.arrays import Floats
from elsp_cli.model.instance import Instance

# In the rounds' unit of work, which is about a second: for all the sets, and for one step of the
# search for the cheapest partition.
_ALLOWED_WORK, _A_STEP = 1.4, 2e-9


def refined_partition(instance: Instance, alone: Floats, should_stop: Callable[[], bool]) -> float:
    """`alone` is the table for `cheapest_partition`. Its entries are raised."""
    tables, count, machines = lot_tables(instance), len(instance.products), len(instance.machines)
    families = [families_in(instance.changeovers(machine)) for machine in range(len(alone))]
    visits: Counter[tuple[int, int]] = Counter()
    work_left = _ALLOWED_WORK
    while True:
        bound, chosen = cheapest_partition(alone, machines)
        work_left -= _A_STEP * max(min(machines, count) - 2, 0) * 3**count
        waiting = [entry for entry in chosen if visits[entry] < 2 and entry[1].bit_count() > 1]
        if not waiting or bound == math.inf or work_left < 0 or should_stop():
            return bound
        machine, subset = entry = min(waiting, key=lambda at: (visits[at], -at[1].bit_count()))
        members = np.flatnonzero(subset >> np.arange(count) & 1)
        network = network_of(instance, tables, (machine, members))
        assert network is not None  # or the set's bound would be infinite
        sets = families[machine][:, members]
        sets = sets[sets.any(axis=1) & ~sets.all(axis=1)]
        # One round is enough to put most sets out of the running. A second visit takes them all.
        enough = math.inf if visits[entry] else 0.0
        found, work = network_bound(network, should_stop, sets, enough)
        alone[entry] = max(alone[entry], found)
        visits[entry] += 1
        work_left -= work
