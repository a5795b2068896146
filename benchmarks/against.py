"""Speed against an older checkout with its own .venv, by turns: python -m benchmarks.against PATH"""

import asyncio
import itertools
import json
import statistics
import subprocess
import sys
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import psutil

from benchmarks.latency import chromium, opened, position, release
from benchmarks.load import megabytes
from benchmarks.timing import print_machine, report
from benchmarks.visitors import HEATMAP, Visitor
from tests.serving import ROOT, serve

# One release takes from half to twice the median, so it takes this many to tell 10% from chance.
_SITTINGS, _RELEASES = 5, 30
_CLASSES, _CLASS = 7, 20
_ENGINE_TURNS = 7
_COMPILE = "from spodsim.engine.warmup import compile_kernels; compile_kernels()"
# Prints the least milliseconds that each call takes.
_ENGINE = """
import json, timeit
from spodsim import Model, sample_basins, simulate, transition_table
calls = {
    "the ring network": lambda: transition_table(Model(), threads=1),
    "the chain network": lambda: transition_table(Model(topology="chain"), threads=1),
    "ring basins": lambda: sample_basins(Model(), threads=1),
    "chain basins at N=40": lambda: sample_basins(Model(40, "chain"), threads=1),
    "a trajectory at N=1000": lambda: simulate(Model(1000), duration=3),
}
print(json.dumps({name: 1000 * min(timeit.repeat(call, number=1, repeat=4)) for name, call in calls.items()}))
"""


def _releases(browser: Any, servers: dict[str, Any], sitting: int) -> Iterator[tuple[str, str, float]]:
    """Each sitting has new pages and its own k, so that no result is cached."""
    queries = [f"{view}&k={0.6 + sitting / 1e4:.4f}" for view in (HEATMAP, "?tab=transitions")]
    pages = {name: [opened(browser, each.url + query) for query in queries] for name, each in servers.items()}
    pages["this"][0].wait_for_timeout(8000)  # the servers finish their imports
    for turn in range(1, _RELEASES + 1):
        b, alpha = position("b", 0.16) + turn, position("alpha", 0.139) - 15 + turn + (turn >= 15)
        for name, (heatmap, network) in pages.items():
            yield "ms from slider to heatmap", name, release(heatmap, "heatmap", "b", b)
            yield "ms from slider to network", name, release(network, "edges", "alpha", alpha)
    for page in itertools.chain(*pages.values()):
        page.close()


async def _a_class(server: Any, number: int) -> dict[str, float]:
    """It arrives one by one, and then everybody moves a slider at the same moment, three times."""

    def used() -> float:
        return 1000 * sum(psutil.Process(server.pid).cpu_times()[:2])

    began = used()
    visitors = [await Visitor.arrive(server.url, HEATMAP) for _ in range(_CLASS)]
    await asyncio.sleep(0.5)
    arrived, waits = used(), []
    for turn in range(3):
        values = (0.161 + ((3 * number + turn) * _CLASS + i) / 1e4 for i in range(_CLASS))
        waits += await asyncio.gather(*(each.move("b", b) for each, b in zip(visitors, values, strict=True)))
        await asyncio.sleep(0.5)
    measures = {
        "processor ms for an arrival": (arrived - began) / _CLASS,
        "processor ms for a move": (used() - arrived) / len(waits),
        f"ms to the data when {_CLASS} move at once": 1000 * statistics.mean(waits),
        "MB": megabytes(server),
    }
    for visitor in visitors:
        visitor.leave()
    return measures


def _python(checkout: Path, code: str) -> bytes:
    return subprocess.check_output([checkout / ".venv/bin/python", "-c", code], cwd=checkout)


def main(older: str) -> int:
    print_machine()
    figures: dict[str, dict[str, list[float]]] = defaultdict(lambda: defaultdict(list))
    checkouts = {"this": ROOT, "older": Path(older).resolve()}
    for checkout in checkouts.values():
        _python(checkout, _COMPILE)  # a server that compiles keeps the compiler's memory
    with serve() as this, serve(checkout=checkouts["older"]) as that:
        servers = {"this": this, "older": that}
        with chromium() as browser:
            for sitting in range(_SITTINGS):
                for measure, name, milliseconds in _releases(browser, servers, sitting):
                    figures[measure][name].append(milliseconds)
        for number in range(_CLASSES):
            for name, server in servers.items():
                for measure, value in asyncio.run(_a_class(server, number)).items():
                    figures[measure][name].append(value)
    for _, (name, checkout) in itertools.product(range(_ENGINE_TURNS), checkouts.items()):
        for measure, value in json.loads(_python(checkout, _ENGINE)).items():
            figures[f"ms for {measure}"][name].append(value)
    met = []
    for measure, values in figures.items():
        # Other work on the machine can only slow a plain computation down.
        typical = min if measure.startswith("ms for") else statistics.median
        new, old = (typical(values[name]) for name in servers)
        met.append(report(f"{measure}, {new:.0f} against {old:.0f}", new / old, most=1.1))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
