"""Changes to the present sequence. Places count through its two laps, and `begin` is in the first.

Each returns whether the change can be made. If so, it has set the pieces and the trial's `holding`.
"""

from elsp_cli.jit.compiling import inlined_kernel
from elsp_cli.solvers.constrained.annealing.state import State


@inlined_kernel
def _add_piece(state: State, begin: int, end: int) -> None:
    if begin < end:
        summary = state.summary[0]
        state.pieces[summary.pieces].begin, state.pieces[summary.pieces].end = begin, end
        summary.pieces += 1


@inlined_kernel
def _begin_move(state: State) -> int:
    """Returns the present number of lots."""
    state.summary[0].pieces = 0
    state.trial.totals[0].holding = state.present.totals[0].holding
    return state.present.totals[0].lots


@inlined_kernel
def keep(state: State) -> bool:
    _add_piece(state, 0, _begin_move(state))
    return True


@inlined_kernel
def shift(state: State, begin: int, end: int, target: int) -> bool:
    """Move a block to just before the lot at `target`."""
    lots = _begin_move(state)
    if not begin < end < target < begin + lots:
        return False
    _add_piece(state, begin, end)
    _add_piece(state, target, begin + lots)
    _add_piece(state, end, target)
    return True


@inlined_kernel
def swap(state: State, begin: int, end: int, other_begin: int, other_end: int) -> bool:
    """Exchange a block with a later one."""
    lots = _begin_move(state)
    if not begin < end <= other_begin < other_end <= begin + lots:
        return False
    _add_piece(state, begin, end)
    _add_piece(state, other_end, begin + lots)
    _add_piece(state, other_begin, other_end)
    _add_piece(state, end, other_begin)
    return True


@inlined_kernel
def copy(state: State, begin: int, end: int, target: int) -> bool:
    """Make a block's products again, just before the lot at `target`."""
    lots = _begin_move(state)
    if not begin < end <= target <= begin + lots or lots + end - begin > len(state.trial.sequence):
        return False
    _add_piece(state, begin, end)
    _add_piece(state, target, begin + lots)
    _add_piece(state, begin, target)
    return _recount(state, begin, end, 1)


@inlined_kernel
def drop(state: State, begin: int, end: int) -> bool:
    """Take out a block, unless it holds all the lots of some product."""
    lots = _begin_move(state)
    if not begin < end < begin + lots:
        return False
    _add_piece(state, end, begin + lots)
    return _recount(state, begin, end, -1)


@inlined_kernel
def _recount(state: State, begin: int, end: int, change: int) -> bool:
    """Update Σ H/f for a lot more or fewer of each product in a block."""
    uses, possible = state.present.uses, True
    for place in range(begin, end):
        product = state.laps[place]
        count = uses[product].count
        uses[product].count += change
        if count + change < 1:
            possible = False
        else:
            holding = state.pricing.simplified[product].holding
            state.trial.totals[0].holding -= holding * change / (count * (count + change))
    for place in range(begin, end):
        uses[state.laps[place]].count -= change
    return possible
