import signal
from concurrent.futures import ThreadPoolExecutor

import pytest
from numba.core import event

from elsp_cli.jit.interrupts import ctrl_c_deferred


@pytest.fixture(autouse=True)
def usual_handler():
    """A shell starts background jobs with Ctrl-C ignored."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


class PressedWhenFreed:
    def __del__(self):
        signal.raise_signal(signal.SIGINT)


class PressedInFinaliser(event.Listener):
    def on_start(self, _compilation):
        PressedWhenFreed()

    def on_end(self, _compilation):
        pass


def test_ctrl_c_in_a_finaliser_of_the_compiler_is_not_lost(fresh_kernels):
    kernels = fresh_kernels()
    with (
        event.install_listener("numba:compile", PressedInFinaliser()),
        pytest.raises(KeyboardInterrupt),
    ):
        kernels.callee(1, 1)
    assert signal.getsignal(signal.SIGINT) is signal.default_int_handler
    assert kernels.callee(1, 1) == 2


def test_a_second_ctrl_c_does_not_wait():
    survived = []
    with pytest.raises(KeyboardInterrupt), ctrl_c_deferred():
        for press in 1, 2:
            signal.raise_signal(signal.SIGINT)
            survived.append(press)
    assert survived == [1]


def test_a_programs_own_handler_is_left_in_place():
    received = []
    signal.signal(signal.SIGINT, lambda number, _frame: received.append(number))
    with ctrl_c_deferred():
        signal.raise_signal(signal.SIGINT)
        assert received == [signal.SIGINT]


def test_another_thread_can_compile(fresh_kernels):
    with ThreadPoolExecutor() as pool:
        assert pool.submit(fresh_kernels().callee, 1, 1).result() == 2
