"""Interleaved timing and reporting, shared by the benchmarks."""

import platform
import re
import statistics
import subprocess
import sys
import time
from collections.abc import Callable, Mapping
from typing import Any

import llvmlite.binding
import numba

from spodsim.engine import oscillator
from spodsim.engine.driver import core_count
from spodsim.logic.programs.moves import TABLES


def timed(call: Callable[[], Any]) -> float:
    oscillator._limit_cycle.cache_clear()  # with the tables, all that the library remembers
    TABLES.clear()
    start = time.perf_counter()
    call()
    return time.perf_counter() - start


def interleaved(calls: Mapping[str, Callable[[], Any]], rounds: int = 5) -> dict[str, float]:
    """Median seconds per call. Taking turns lets the machine's noise fall on all alike."""
    times: dict[str, list[float]] = {name: [] for name in calls}
    for _ in range(rounds):
        for name, call in calls.items():
            times[name].append(timed(call))
    return {name: statistics.median(values) for name, values in times.items()}


def print_machine() -> None:
    target = numba.config.CPU_NAME or llvmlite.binding.get_host_cpu_name()
    print(
        f"{core_count()} cores, code for {target}, Python {platform.python_version()}, numba {numba.__version__}"
    )


def report(measure: str, value: float, *, least: float | None = None, most: float | None = None) -> bool:
    """Print a figure beside its requirement, and say whether it meets it."""
    met = (least is None or value >= least) and (most is None or value <= most)
    bound = f"at least {least:g}" if least is not None else f"at most {most:g}"
    print(f"{measure}: {value:.4g} ({bound}){'' if met else '  MISSED'}", flush=True)
    return met


def peak_megabytes(*words: str) -> float:
    """The peak resident memory of a spodsim command, read inside its own process (Linux)."""
    script = "import sys; from spodsim.cli import main; assert main() == 0; print(open('/proc/self/status').read())"
    output = subprocess.run(
        [sys.executable, "-c", script, *words], check=True, capture_output=True, text=True
    ).stdout
    return int(re.findall(r"VmHWM:\s*(\d+)", output)[0]) * 1024 / 1e6
