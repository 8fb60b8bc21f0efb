"""The report's methods, each an assignment strategy times a single-machine scheduler."""

import numpy as np

from elsp_cli.model.instance import Instance
from elsp_cli.model.schedule import Schedule
from elsp_cli.solvers.common_cycle import common_wheel
from elsp_cli.solvers.interface import Context, NoSchedule, Options
from elsp_cli.solvers.shop import Shop


def cc(instance: Instance, options: Options, context: Context) -> Schedule:
    shop = Shop.of(instance)
    wheel = common_wheel(shop.table[0])
    if wheel is None:
        raise NoSchedule("no common cycle fits")
    return shop.schedule(np.zeros(len(instance.products), np.int64), [wheel])
