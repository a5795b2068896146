"""Cancel and Ctrl-C act after a bounded amount of work. Work is counted, never timed."""

import pickle
import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import spodsim
from spodsim import Cancelled, Model, Pulse
from spodsim.engine import driver, interrupts, oscillator, rk4, settle

SLOW = Model(200, dv=1e-5, epsilon=1e-4)
BITS = "01" * 100


class Meter:
    """Sets `cancel` at the first kernel call that matters, and counts the site-steps asked for from then on."""

    def __init__(self, monkeypatch):
        self.cancel, self.work, self.matters = threading.Event(), 0, lambda eq: eq.n > 1
        advance_kernel, settle_kernel = rk4.advance_kernel, settle.settle_kernel

        def advancing(work, eq, h, marks, *rest):
            self.count(eq, marks[-1])
            return advance_kernel(work, eq, h, marks, *rest)

        def settling(work, eq, rules, h, stride, *rest):
            self.count(eq, stride * rest[-1])
            return settle_kernel(work, eq, rules, h, stride, *rest)

        monkeypatch.setattr(rk4, "advance_kernel", advancing)
        monkeypatch.setattr(settle, "settle_kernel", settling)

    def count(self, eq, steps):
        if self.matters(eq):
            self.work += eq.n * steps
            assert self.work <= 3 * 10**7
            self.cancel.set()


@pytest.fixture
def meter(monkeypatch):
    return Meter(monkeypatch)


CALLS = {
    "basins": lambda **more: spodsim.sample_basins(SLOW, 64, time_limit=100, **more),
    "reference": lambda **more: spodsim.sample_basins(SLOW, 64, time_limit=100, method="reference", **more),
    "states": lambda **more: spodsim.find_states(SLOW, time_limit=100, **more),
    "one string": lambda **more: spodsim.simulate(SLOW, BITS, time_limit=100, **more),
    "relax_time": lambda **more: spodsim.simulate(SLOW, BITS, [1], relax_time=1e6, **more),
    "long pulse": lambda **more: spodsim.simulate(Model(200, epsilon=1e-4), BITS, [1], Pulse(tau=10), **more),
    "sweep": lambda **more: spodsim.sweep({"n": 200, "vary": "dv=0,1e-5", "time_limit": 1000}, **more),
}


@pytest.mark.parametrize("threads", [1, 2])
@pytest.mark.parametrize("call", CALLS)
def test_cancel_stops_each_thread_after_one_slice(meter, call, threads):
    with pytest.raises(Cancelled):
        CALLS[call](cancel=meter.cancel, threads=threads)


def test_cancel_stops_the_search_for_the_limit_cycle(meter):
    meter.matters = lambda eq: True
    oscillator._limit_cycle.cache_clear()
    with pytest.raises(Cancelled):
        spodsim.simulate(Model(epsilon=1e-5), cancel=meter.cancel)
    assert meter.work <= 10**7


def test_an_interrupt_stops_the_chunks_that_are_under_way(meter, monkeypatch):
    futures = []

    def interrupted(waited, seconds):
        futures.extend(waited)
        meter.cancel.wait()
        raise KeyboardInterrupt

    monkeypatch.setattr(driver, "wait", interrupted)
    with ThreadPoolExecutor(1) as executor, pytest.raises(KeyboardInterrupt):
        CALLS["basins"](executor=executor, threads=1)
    assert isinstance(futures[0].exception(), Cancelled)


def test_cancel_does_not_wait_for_a_large_spectrum(monkeypatch):
    cancel, finish = threading.Event(), threading.Event()
    monkeypatch.setattr(np.linalg, "eigvals", lambda matrix: (cancel.set(), finish.wait(60)))
    with pytest.raises(Cancelled):
        spodsim.continue_states(Model(120), "dv=0.002,0.003", random_starts=1, cancel=cancel)
    finish.set()


def test_a_chunk_leaves_its_flags_behind_when_it_is_sent_away():
    assert pickle.loads(pickle.dumps(driver._Watched(int, (threading.Event(),))))() == 0


def test_no_result_depends_on_the_slices(monkeypatch):
    def results():
        oscillator._limit_cycle.cache_clear()
        run = spodsim.simulate(Model(5, "chain"), "01010", [2], Pulse(tau=0.3), relax_time=300)
        table = spodsim.transition_table(Model(5), Pulse(tau=0.2), relax_time=100)
        levels = spodsim.sample_levels(Model(dv=0.0012), 70)
        return run.u, run.passive, table.outcomes, levels.u, spodsim.sample_basins(Model(dv=0.001), 70).counts

    whole = results()
    monkeypatch.setattr(interrupts, "_SLICE", 777)
    np.testing.assert_equal(results(), whole)
