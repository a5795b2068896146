"""The server's pool and cache. Jobs here wait on events, so that the order is the only thing tested."""

import threading

import numpy as np
import pytest

from dashboard.jobs import pool as pool_module
from dashboard.jobs.limits import Limits
from dashboard.jobs.pool import Pool, Visitor
from spodsim import InputError
from spodsim.cache import Cache
from tests.serving import wait_until


@pytest.fixture
def pool():
    made = Pool(Limits(workers=1, max_queue=8))
    yield made
    for ticket in list(made._jobs):
        ticket.cancel()


def held(pool, visitor):
    """Occupy the quick slot until the returned event is set."""
    gate = threading.Event()
    pool.submit(visitor, lambda ticket: gate.wait(30))
    return gate


def endless(log, name):
    def work(ticket):
        while not ticket.is_set():
            log.append(name)
            threading.Event().wait(0.002)

    return work


@pytest.fixture
def short_turns(monkeypatch):
    monkeypatch.setattr(pool_module, "QUICK_SECONDS", 0.01)
    monkeypatch.setattr(pool_module, "TURN_SECONDS", 0)


def test_a_visitor_with_many_jobs_does_not_keep_another_waiting(pool):
    greedy, modest, order = Visitor(), Visitor(), []
    gate = held(pool, greedy)
    for visitor, name in [(greedy, "greedy")] * 3 + [(modest, "modest")]:
        pool.submit(visitor, lambda ticket, name=name: order.append(name))
    gate.set()
    wait_until(lambda: len(pool) == 0)
    assert order == ["modest", "greedy", "greedy", "greedy"]


def test_quick_jobs_pass_long_ones_and_long_ones_take_turns_by_visitor(pool, short_turns):
    log, greedy = [], Visitor()
    tickets = [
        pool.submit(visitor, endless(log, name))
        for visitor, name in [(greedy, "greedy")] * 3 + [(Visitor(), "modest")]
    ]
    wait_until(lambda: all(ticket.long for ticket in tickets))
    done = threading.Event()
    pool.submit(Visitor(), lambda ticket: done.set())
    assert done.wait(30) and len(pool) >= 4
    log.clear()
    wait_until(lambda: len(log) >= 100)
    assert log[:100].count("modest") >= 30  # a quarter, if turns went by job


def test_a_cancelled_job_stops_or_never_starts_and_so_does_one_whose_visitor_left(pool, short_turns):
    log, left = [], threading.Event()
    gate = held(pool, Visitor())
    pool.submit(Visitor(), endless(log, "never")).cancel()
    superseded = pool.submit(Visitor(), endless(log, "superseded"))
    pool.submit(Visitor(left.is_set), endless(log, "left"))
    gate.set()
    wait_until(lambda: {"superseded", "left"} <= set(log))
    superseded.cancel()
    left.set()
    wait_until(lambda: len(pool) == 0)
    assert "never" not in log


def test_a_full_queue_refuses_and_a_failed_job_frees_its_slot(pool):
    gate, done = held(pool, Visitor()), threading.Event()
    for _ in range(6):
        pool.submit(Visitor(), lambda ticket: 1 / 0)
    pool.submit(Visitor(), lambda ticket: done.set())
    with pytest.raises(InputError, match="limit of 8 jobs"):
        pool.submit(Visitor(), print)
    gate.set()
    assert done.wait(30)


def test_a_job_past_the_time_limit_is_stopped(pool):
    problems = []

    def work(ticket):
        ticket.used = 601
        with pytest.raises(InputError) as raised:
            ticket.is_set()
        problems.append(str(raised.value))

    pool.submit(Visitor(), work)
    assert "600 seconds" in wait_until(lambda: problems)[0]


@pytest.mark.parametrize("first_fails", [False, True])
def test_identical_requests_are_computed_once_unless_the_first_fails(first_fails):
    cache, calls, results, waiting = Cache(10**6), [], [], []

    def compute():
        calls.append(1)
        wait_until(lambda: len(waiting) >= 4)
        if first_fails and len(calls) == 1:
            raise ZeroDivisionError
        return "answer"

    def ask():
        try:
            results.append(cache.get("key", compute, lambda event: (waiting.append(1), event.wait(30))))
        except ZeroDivisionError:
            results.append("failed")

    threads = [threading.Thread(target=ask) for _ in range(5)]
    for thread in threads:
        thread.start()
    for thread in threads:
        thread.join()
    assert (len(calls), results.count("answer")) == (1 + first_fails, 5 - first_fails)


def test_the_cache_is_bounded_in_bytes_and_drops_the_least_recently_used():
    cache, computed = Cache(2_700_000), []
    for key in "abcadabzz":
        cache.get(
            key, lambda key=key: computed.append(key) or np.zeros(10**6 if key == "z" else 10**5), print
        )
        assert cache.bytes <= 2_700_000
    assert "".join(computed) == "abcdbzz"


def test_limits_come_from_the_environment():
    limits = Limits.from_environment({"SPODSIM_CACHE_MB": "64", "SPODSIM_MAX_WORK": "1e9"})
    assert (limits.cache_mb, limits.max_work, limits.max_sites) == (64, 10**9, 200)
    with pytest.raises(InputError, match=r"^SPODSIM_MAX_UPLOAD_MB: .*1 to 14"):
        Limits.from_environment({"SPODSIM_MAX_UPLOAD_MB": "50"})


def test_a_quick_jobs_thread_serves_again_but_one_of_lowered_priority_never(monkeypatch):
    monkeypatch.setattr(pool_module, "_idle", [])
    pool, threads = Pool(Limits(workers=2)), []

    def work(ticket):
        threads.append((threading.current_thread(), ticket.threads))

    def long_work(ticket):
        ticket.used = 2 * pool_module.QUICK_SECONDS
        pool.requeue(ticket)
        work(ticket)

    pool.submit(Visitor(), work)
    wait_until(lambda: pool_module._idle)
    pool.submit(Visitor(), long_work)
    wait_until(lambda: len(threads) == 2 and not threads[1][0].is_alive())
    assert threads[0] == threads[1] == (threads[0][0], 2) and not pool_module._idle
