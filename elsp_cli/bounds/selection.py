"""Which bounds apply to an instance. A bound of infinity proves that no schedule exists.

Each bound names the features under which it is valid, so a new feature gets none until its proof
has been checked.
"""

import math
from collections.abc import Callable

from elsp_cli.bounds import capacity, conflicts, limited_capacity, limited_partition, partition
from elsp_cli.bounds.capacity import Bounds
from elsp_cli.bounds.flow import scope as flow
from elsp_cli.bounds.infeasibility import overload
from elsp_cli.model.instance import Instance
from elsp_cli.support.remembering import remembered

# These need no search that could be cut short, and a sweep asks once for each method.
_pooled_bounds = remembered(capacity.bounds)


def basic_bounds(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> Bounds:
    """The independent solution, the capacity bound and the quick proofs: every solve has them."""
    features = instance.features
    if not instance.identical_machines and overload(instance):
        return Bounds(0.0, math.inf)  # no price of time shows that a full machine is too full
    if features <= capacity.VALID_UNDER:
        if instance.identical_machines:
            return _pooled_bounds(instance)
        return capacity.bounds(instance, should_stop)
    known = Bounds(0.0, 0.0)
    if features <= limited_capacity.VALID_UNDER:
        known = limited_capacity.limited_bounds(instance, should_stop)
    if features <= conflicts.VALID_UNDER and conflicts.first_conflict(instance):
        return Bounds(known.independent_cost, math.inf)
    return known


def strongest_bound(instance: Instance, should_stop: Callable[[], bool] = lambda: False) -> float:
    """The best of the dearer bounds. It may be below the capacity bound, where none applies."""
    features = instance.features
    if features <= partition.VALID_UNDER:
        return partition.partition_bound(instance, should_stop)
    bound, alone, machines = 0.0, None, len(instance.machines)
    if features <= limited_partition.VALID_UNDER:
        if machines == 1:
            bound = limited_partition.one_machine_bound(instance)
        elif (alone := limited_partition.bounds_of_sets(instance, should_stop)) is not None:
            bound, _ = partition.cheapest_partition(alone, machines)
    if bound < math.inf and features <= flow.VALID_UNDER and flow.is_worthwhile(instance):
        from elsp_cli.bounds.flow import each_machine, rounds  # late: they import Clarabel

        bound = max(bound, rounds.flow_bound(instance, should_stop))
        if bound < math.inf and alone is not None:
            bound = max(bound, each_machine.refined_partition(instance, alone, should_stop))
    return bound
