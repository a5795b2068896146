"""A class on one server, on loopback: python -m benchmarks.load [--visitors 30 60 100] [--seconds 180]

Visitors arrive within 30 s, and each moves a slider to values of its own every 5 s. Two of them
run large sweeps. One real Chromium, which also moves a slider, takes the time.
"""

import argparse
import asyncio
import itertools
import random
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from typing import Any

import numpy as np
import psutil

from benchmarks.latency import chromium, opened, position, release
from benchmarks.timing import print_machine, report
from benchmarks.visitors import HEATMAP, IMAGE, Visitor
from tests.serving import faults, serve

_SWEEP = "?tab=sweep&vary=dv=1e-4:0.01:48:log%20b=0:0.35:48&point-samples=1000"
_PACE = 600  # milliseconds between the browser's moves
_ARRIVAL, _EVERY = 30, 5  # seconds


def megabytes(server: Any) -> float:
    return float(psutil.Process(server.pid).memory_info().rss / 1e6)


async def _attend(url: str, number: int, count: int, seconds: float) -> tuple[list[float], list[str]]:
    draws, sweeps, times = random.Random(number), number < 2, []
    end = time.monotonic() + _ARRIVAL + seconds
    await asyncio.sleep(_ARRIVAL * number / count)
    try:
        visitor = await Visitor.arrive(url, f"{_SWEEP}&seed={number}" if sweeps else HEATMAP)
        await asyncio.sleep(draws.uniform(0, _EVERY))
        while time.monotonic() < end:
            # A swept parameter's slider only moves the mark, so the sweeps run on.
            took = await visitor.move("b", round(draws.uniform(0.14, 0.2), 7), '"OK"' if sweeps else IMAGE)
            times += [] if sweeps else [took]
            await asyncio.sleep(max(0, _EVERY - took))
    except Exception as error:
        return times, [repr(error)]
    visitor.leave()
    return times, visitor.errors


def crowd(url: str, count: int, seconds: float) -> tuple[list[float], list[str]]:
    async def everyone() -> list[tuple[list[float], list[str]]]:
        return await asyncio.gather(*(_attend(url, number, count, seconds) for number in range(count)))

    results = asyncio.run(everyone())
    return [took for times, _ in results for took in times], [
        error for _, errors in results for error in errors
    ]


def under_load(count: int, seconds: float) -> bool:
    print(f"\n{count} visitors for {seconds:.0f} s after the last has arrived")
    with serve() as server, chromium() as browser, ProcessPoolExecutor(1, get_context("spawn")) as elsewhere:
        page = opened(browser, server.url + HEATMAP)
        page.wait_for_timeout(4000)  # the server finishes its imports
        stops = {
            "b": range(position("b", 0.14), position("b", 0.2)),
            "alpha": range(position("alpha", 0.13), position("alpha", 0.15)),
        }
        # Never the same pair twice, so that nothing comes from the cache.
        moves = itertools.chain.from_iterable(
            [("alpha", a), *(("b", b) for b in stops["b"])] for a in stops["alpha"]
        )
        alone = [release(page, "heatmap", *move) for move in itertools.islice(moves, 40)]
        lone_memory = peak_memory = megabytes(server)
        psutil.cpu_times_percent()  # the next call reports on the time since this one
        others, loaded = elsewhere.submit(crowd, server.url, count, seconds), []
        while not others.done():
            loaded.append(release(page, "heatmap", *next(moves)))
            peak_memory = max(peak_memory, megabytes(server))
        print(f"The machine's host withheld {psutil.cpu_times_percent().steal:.0f}% of the processor time")
        times, errors = others.result()
        errors += faults(server)
    # A stall also delays the moves that would have begun during it, so those are counted too.
    loaded += [wait for took in loaded for wait in np.arange(took - _PACE, 0, -_PACE)]
    lone, busy = np.percentile(alone, 95), np.percentile(loaded, 95)
    print(f"Chromium, median and 95th percentile: alone {np.median(alone):.0f} and {lone:.0f} ms,", end=" ")
    print(f"in the crowd {np.median(loaded):.0f} and {busy:.0f} ms ({len(loaded)} moves)")
    print(
        f"The others' {len(times)} moves: 95th percentile {1000 * np.percentile(times, 95):.0f} ms to the data",
        *errors[:3],
    )
    return all([
        report("errors and dropped visitors", len(errors), most=0),
        report("95th percentile against a lone visitor's", busy / lone, most=4),
        report("MB with one visitor", lone_memory, most=450),
        report("MB at most with all", peak_memory, most=1000),
    ])  # fmt: skip


def after_many_visits() -> bool:
    """With the cache held to 1 MB and sessions expiring at once, so that only a leak can show."""

    async def visits(url: str, first: int, last: int) -> None:
        for batch in range(first, last, 10):
            visitors = [await Visitor.arrive(url, HEATMAP) for _ in range(10)]
            # All above the default b, since a move to the present value gets no new picture.
            await asyncio.gather(*(v.move("b", 0.161 + (batch + i) / 1e4) for i, v in enumerate(visitors)))
            for visitor in visitors:
                visitor.leave()
        await asyncio.sleep(12)

    with serve(
        "--unused-session-lifetime", "4000", "--check-unused-sessions", "1000", SPODSIM_CACHE_MB="1"
    ) as server:
        asyncio.run(visits(server.url, 0, 30))
        early = megabytes(server)
        asyncio.run(visits(server.url, 30, 300))
        late = megabytes(server)
    print(f"\n{early:.0f} MB after 30 visits, {late:.0f} MB after 300")
    return report("memory after 300 visits against 30", late / early, most=1.15)


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--visitors", type=int, nargs="*", default=[30])
    parser.add_argument("--seconds", type=float, default=180)
    parser.add_argument("--no-visits", action="store_true", help="skip the 300 visits")
    flags = parser.parse_args()
    print_machine()
    results = [under_load(count, flags.seconds) for count in flags.visitors]
    return 0 if all([*results, flags.no_visits or after_many_visits()]) else 1


if __name__ == "__main__":
    sys.exit(main())
