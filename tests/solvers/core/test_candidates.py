import math

import numpy as np

from elsp_cli.solvers.core.candidates import Shortlist
from elsp_cli.solvers.core.scaled import Wheel


def test_fewer_lots_win_a_tie_but_not_past_a_promised_cost():
    found = Shortlist()
    for lots, cost in (40, 100.0), (20, 100.009), (10, 100.011):
        found.offer(Wheel(cost, 1.0, np.zeros(lots, int), np.zeros(lots)))
    assert len(found.choice(math.inf).sequence) == 20
    assert len(found.choice(100.005).sequence) == 40
