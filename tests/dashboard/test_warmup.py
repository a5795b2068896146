"""A first start, with a stand-in for the compiler."""

import threading

import pytest

from dashboard.jobs.limits import Limits
from dashboard.jobs.server import Shared
from spodsim.lab import queries
from tests.dashboard.offline import Page
from tests.serving import wait_until


@pytest.fixture
def compiling(monkeypatch):
    """A flag for `is_compiling`, during a warm-up that outlasts the test."""
    flag, over = threading.Event(), threading.Event()
    monkeypatch.setattr("dashboard.jobs.warmup._warm_up", over.wait)
    monkeypatch.setattr("dashboard.jobs.warmup.is_compiling", flag.is_set)
    yield flag
    over.set()


def test_a_first_start_says_that_it_is_compiling(compiling, monkeypatch):
    ready, trajectory = threading.Event(), queries.trajectory
    monkeypatch.setattr(queries, "trajectory", lambda *args: ready.wait() and trajectory(*args))
    page = Page("tab=simulate")
    page.step()
    assert "Computing" in page.text  # as when kernels are only read from the disk
    for change, words in [(compiling.set, "Compiling"), (compiling.clear, "Computing")]:
        change()
        page.step()
        assert words in page.text
    ready.set()
    assert "Compiling" not in page.settle().text and "flipped" in page.text


def test_a_view_does_not_wait_for_kernels_that_it_does_not_need(compiling):
    compiling.set()
    shared = Shared.start(Limits())
    wait_until(lambda: shared.warmup.compiling)
    page = Page("tab=simulate", shared).settle()
    assert "flipped" in page.text and "Compiling" not in page.text
