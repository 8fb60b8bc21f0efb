"""What the search knows of one line, and the plan that it changes.

Times are on the line's own clock, which stands outside the shifts and during downtime. Quantities
are in multiples. Number a product's multiples in the order in which they are needed: a lot then
makes those from its `first` to its `last`, where the product's next lot takes over.
"""

from typing import NamedTuple

import numpy as np

from elsp_cli.jit.arrays import Floats, Records
from elsp_cli.jit.randomness import Stream

# The lots are a linked list between these two, which make nothing.
HEAD, TAIL, NONE = 0, 1, -1
TINY = 1e-7  # in days or in multiples


def _record(whole: str, real: str) -> np.dtype:
    fields = [(name, "f8") for name in real.split()] + [(name, "i4") for name in whole.split()]
    return np.dtype(fields, align=True)


LOT = _record(
    # `before` and `after` are its neighbours on the line, `earlier` and `later` its product's.
    # A `pinned` lot is the wheel's, and keeps its place and size. `stale` is what to work out anew.
    whole="id product before after earlier later pinned stale saved_in",
    # `count` is what it makes. With decay that is more than last − first, and `needed` rounded up.
    # By `due` it must start to keep the safety stock, and by `latest` to let the later lots do so.
    # Before `earliest` it would pass a stock limit. `needed_at` sums its multiples' times of need.
    real="first last count needed needed_at due earliest latest start end "
    "setup setup_cost cost fault",
)
PRODUCT = _record(
    # Where its curves begin among the knots. An empty curve is no limit.
    whole="demand max_stock shelf_life curves_end",
    # `pace` is the time to make a multiple, and `interval` the usual time from lot to lot. Its lots
    # must reach `total`. `planned_1` is week 1 of the previous plan, and `made_1` of this one.
    real="pace decay holding spoiling min_lot max_lot min_cover total safety interval dip_price "
    "change_price planned_1 planned_2 made_1 made_2",
)
# A curve gives, for each multiple, a moment: on the line's `clock`, and in `working` time, which
# goes on during downtime. Each knot has the slopes of the stretch that follows it.
KNOT = _record(whole="", real="multiple clock working clock_slope working_slope")
SETUP = _record(whole="", real="time cost")
TALLY = _record(
    # `spare` heads the list of unused lots. `changed` counts the lots saved in this `trial`.
    whole="spare spare_before changed trial soft has_previous",
    # `scale` is a typical setup's cost. A lot longer than `longest_stretch` cannot avoid the stops.
    real="work scale horizon week_1_end week_2_end change_cost longest_stretch",
)


class LineSearch(NamedTuple):
    """`saved` has the lots as they were before this trial, and `tally` is a single record.

    `setups` is from × to, with a last row for the line's opening state; that is its only row where
    setups do not depend on the order. `downtime` is a curve from the clock to working time, and
    `stops` are the moments that no lot may span.
    """

    lots: Records
    saved: Records
    tally: Records
    products: Records
    knots: Records
    setups: Records
    downtime: Records
    stops: Floats
    random: Stream
