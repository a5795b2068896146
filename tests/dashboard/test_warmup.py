"""A first start, with a stand-in for the compiler."""

import threading

from numba.core.event import trigger_event

from spodsim.analyses import trajectory as analysis
from spodsim.dynamics.living import LivingRun
from tests.dashboard.offline import Page


def compiling():
    return trigger_event("numba:compile")


def test_a_first_start_says_that_it_is_compiling(monkeypatch):
    began, ready, trajectory = threading.Event(), threading.Event(), analysis.trajectory

    def waiting(*args):
        began.set()
        ready.wait()
        return trajectory(*args)

    Page("tab=simulate").settle()  # so that no real kernel is wanted
    monkeypatch.setattr(analysis, "trajectory", waiting)
    page = Page("tab=simulate")
    page.step()
    assert "Computing" in page.text  # as when kernels are only read from the disk
    began.wait()
    with compiling():
        page.step()
        assert "Compiling" in page.text
    ready.set()
    assert "Compiling" not in page.settle().text and "flipped" in page.text


def test_a_view_does_not_wait_for_kernels_that_it_does_not_need():
    with compiling():
        page = Page("tab=simulate").settle()
        assert "flipped" in page.text and "Compiling" not in page.text


def test_a_resting_array_says_that_it_is_compiling_and_then_goes_on(monkeypatch):
    page, change = Page("view=live&state=0101010101"), LivingRun.change
    assert page.watch()[-1]["final"]

    def slow(*args):
        with compiling():
            change(*args)

    monkeypatch.setattr(LivingRun, "change", slow)
    assert page.set(noise=1e-5).shots() and "Compiling" in page.problems[0]
