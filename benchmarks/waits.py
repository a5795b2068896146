"""What a user waits for, by turns with a checkout of e967e33 that has its own .venv.

python -m benchmarks.waits PATH [page] [map] [shell]
"""

import json
import resource
import statistics
import subprocess
import sys
import time
from collections import defaultdict
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.timing import print_machine, report
from tests.serving import ROOT

Measured = dict[str, tuple[float, float, Any]]  # seconds, processor seconds, and the answer

_BOUNDS = {
    "Programs: a slider, until an exact program": 1 / 3,
    "Programs: another function, until an exact program": 1 / 6,
    "Programs: a slider, until final": 1.1,
    "Programs: another function, until final": 1.1,
    "gate search: a slider": 2 / 3,
    "the opening sweep, until final": 2 / 3,
    "a 32x32 map": 2 / 3,
    "--version": 1 / 3,
    "--help": 1 / 3,
}
_STOPWATCH = """
import json, sys, threading, time
def clocks(): return time.perf_counter(), time.process_time()
def note(name, began, answer=None):
    print(json.dumps({name: [*(now - then for now, then in zip(clocks(), began)), answer]}))
def counts(sweep):
    return [point.counts for _, point in sorted(sweep.done.items())]
"""
# The real page and pool, without a browser. Each wait is timed after a small one of its kind has loaded the kernels.
_PAGE = """
from tests.dashboard.offline import Page
def opened(query):
    page = Page(query).settle()
    for thread in threading.enumerate():
        if thread.name == "spodsim-warmup": thread.join()
    return page
def send(**message):
    began, shown = clocks(), page.view.data
    page.channel.receive(message)
    while page.view.data is shown or not page.view._current: page.step()
    return began
def until(is_shown):
    while not (page.view._current and is_shown(page.view.data)): page.step()
    return page.view.data
def compiled(name, began):
    until(lambda data: data.program.exact)
    note(f"Programs: {name}, until an exact program", began)
    found = until(lambda data: data.program.tau_range)
    answer = [found.program.sequence, found.program.verdict, found.compilation.status, found.compilation.at_least]
    note(f"Programs: {name}, until final", began, answer)
b = 0.161 + 0.001 * int(sys.argv[1])
page = opened("tab=logic&view=programs&topology=chain&n=5&gate=not")
compiled("a slider", send(set={"n": 10, "b": b, "gate": "half-adder", "channels": "3; 8"}))
gate = ["xor", "full-adder", "fredkin"][int(sys.argv[1])]
compiled("another function", send(action="choose_function", arguments=["function", gate]))
page.view.stop()
page = opened("tab=logic&view=search&topology=chain&n=6&tau=0.01")
began = send(set={"n": 10, "b": b})
note("gate search: a slider", began, repr(page.settle().view.data.records()))
page = opened("tab=sweep&point-limit=auto&n=3&vary=dv=0.0005,0.002")
began = send(set={"n": 10, "vary": ""})
note("the opening sweep, until final", began, counts(page.settle().view.data.sweep))
"""
_MAP = """
import spodsim
spodsim.sweep({"n": 3, "vary": "dv=0.0005,0.002", "samples": 20}, time_limit="auto")
began = clocks()
found = spodsim.sweep({"vary": ["dv=1e-4:0.01:32:log", "b=0:0.35:32"], "samples": 200}, time_limit="auto")
note("a 32x32 map", began, counts(found))
"""


def _script(code: str) -> Callable[[Path, int], Measured]:
    def run(checkout: Path, turn: int) -> Measured:
        words = [str(checkout / ".venv/bin/python"), "-c", _STOPWATCH + code, str(turn)]
        lines = subprocess.check_output(words, cwd=checkout).splitlines()
        return {name: figures for line in lines for name, figures in json.loads(line).items()}

    return run


def _shell(checkout: Path, turn: int) -> Measured:
    def used() -> float:
        return sum(resource.getrusage(resource.RUSAGE_CHILDREN)[:2])

    measured: Measured = {}
    for flag in ("--version", "--help"):
        began, before = time.perf_counter(), used()
        subprocess.check_output([checkout / ".venv/bin/python", "-m", "spodsim", flag], cwd=checkout)
        measured[flag] = time.perf_counter() - began, used() - before, None
    return measured


def _agreement(new: Any, old: Any) -> float:
    """Of a sweep, the share of all its starts that are counted under the same outcome."""
    if not (isinstance(new, list) and isinstance(new[0], dict)):
        return float(new == old)
    points = list(zip(new, old, strict=True))
    same = sum(min(count, then.get(outcome, 0)) for now, then in points for outcome, count in now.items())
    return float(same / sum(sum(then.values()) for then in old))


def main(older: str, *chosen: str) -> int:
    print_machine()
    parts = {"page": (_script(_PAGE), 3), "map": (_script(_MAP), 1), "shell": (_shell, 7)}
    met = []
    for measure, turns in (parts[name] for name in chosen or parts):
        pairs = defaultdict(list)
        for turn in range(turns):
            new, old = measure(ROOT, turn), measure(Path(older).resolve(), turn)
            for name in new:
                pairs[name].append((new[name], old[name]))
        for name, taken in pairs.items():
            now, then, used, used_then = (
                statistics.median(pair[side][clock] for pair in taken) for clock in (0, 1) for side in (0, 1)
            )
            words = f"{name}: {now:.2f} s against {then:.2f} s (processor {used:.2f} against {used_then:.2f})"
            met.append(report(words, now / then, most=_BOUNDS[name]))
            if taken[0][0][2] is not None:
                agreeing = min(_agreement(this[2], that[2]) for this, that in taken)
                met.append(report("  the same answer, %", 100 * agreeing, least=99.9))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
