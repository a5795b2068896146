"""spodsim against heyoka, diffrax and SciPy on one core: python -m benchmarks.peers [WORKLOAD ...]

With NUMBA_CPU_NAME=haswell NUMBA_CPU_FEATURES=+avx2,+fma it measures spodsim with AVX2 alone.
"""

import itertools
import os
import subprocess
import sys
import tempfile
import time
from functools import partial

import numpy as np

from benchmarks.peak import share_of_peak
from benchmarks.solvers import Solver, diffrax_solver, heyoka_solver, scipy_solver
from benchmarks.timing import interleaved, print_machine, report, timed
from benchmarks.workloads import WORKLOADS, Workload
from spodsim.core.model import Floats
from spodsim.engine.warmup import compile_kernels

BATCHES: dict[type, tuple[int, ...]] = {np.float64: (4, 8, 16), np.float32: (8, 16, 32)}
TOLERANCES = (1e-1, 1e-2, 1e-3, 1e-4, 1e-5)  # heyoka derives its order from these: 3, 4, 5, 6, 7
END_TIMES = np.arange(50.0, 9451, 50)  # to the time limit
SUBSETS = {"diffrax": 512, "SciPy": 16}


def shortest_times(work: Workload, solve: Solver) -> Floats | None:
    """The earliest end time at which the solver's outcomes are right, if it ever is."""
    if work.grid is not None:
        return work.grid if work.agreement(solve(work.starts, work.grid)) >= work.required_agreement else None
    low, high = -1, len(END_TIMES)
    while high - low > 1:
        middle = (low + high) // 2
        right = work.agreement(solve(work.starts, END_TIMES[middle : middle + 1])) >= work.required_agreement
        low, high = (low, middle) if right else (middle, high)
    return END_TIMES[high : high + 1] if high < len(END_TIMES) else None


def tuned_heyoka(work: Workload, dtype: type) -> tuple[Solver, Floats, str] | None:
    """The quickest batch size, tolerance and end time that still give the right outcomes."""
    probe, candidates = work.starts[:640], []
    for batch, tolerance in itertools.product(BATCHES[dtype], TOLERANCES):
        began = time.perf_counter()
        solve = heyoka_solver(work.model, batch, tolerance, dtype)
        compiling = time.perf_counter() - began
        seconds = min(timed(partial(solve, probe, np.array([1000.0]))) for _ in range(3))
        candidates.append((seconds, batch, tolerance, compiling, solve))
    tried = set()
    for _, batch, tolerance, compiling, solve in sorted(candidates, key=lambda entry: entry[0]):
        if tolerance not in tried and (times := shortest_times(work, solve)) is not None:
            return (
                solve,
                times,
                f"batch {batch}, tol {tolerance:g}, to t={times[-1]:.0f}, compiled in {compiling:.1f} s",
            )
        tried.add(tolerance)
    return None


def compare(name: str, cores: set[int]) -> bool:
    os.sched_setaffinity(0, cores)
    work = WORKLOADS[name]()
    os.sched_setaffinity(0, {min(cores)})
    runs = len(work.starts)
    print(f"\n{name}: {runs:,} runs")
    peers = {}
    for dtype in BATCHES:
        if tuned := tuned_heyoka(work, dtype):
            peers[f"heyoka {dtype.__name__}"] = (*tuned, runs)
    times = next(iter(peers.values()))[1]
    for peer, build in (("diffrax", diffrax_solver), ("SciPy", scipy_solver)):
        solve, subset = build(work.model), SUBSETS[peer]
        first_call = timed(partial(solve, work.starts[:subset], times))
        peers[peer] = (solve, times, f"scaled from {subset} runs, first call {first_call:.1f} s", subset)
    calls = {
        peer: partial(solve, work.starts[:count], times) for peer, (solve, times, _, count) in peers.items()
    }
    seconds = interleaved({"spodsim": work.spodsim, **calls})
    agreement = float(np.mean(work.ours == work.truth))
    print(f"  {'spodsim':15}{seconds['spodsim']:9.4f} s           agrees {agreement:.2%}")
    ratios = {}
    for peer, (_, _, settings, count) in peers.items():
        whole = seconds[peer] * runs / count
        ratios[peer] = whole / seconds["spodsim"]
        share = work.agreement(calls[peer]())
        print(f"  {peer:15}{whole:9.4f} s {ratios[peer]:8.1f}x agrees {share:.2%}  {settings}")
    fast = report("  against the fastest peer", min(ratios.values()), least=work.required_ratio)
    return report("  agreement with the reference", agreement, least=work.required_agreement) and fast


def main() -> int:
    print_machine()
    with tempfile.TemporaryDirectory() as empty:
        command = [sys.executable, "-c", "from spodsim.engine.warmup import compile_kernels as c; c()"]
        run = partial(subprocess.run, command, env={**os.environ, "NUMBA_CACHE_DIR": empty}, check=True)
        print(f"spodsim starts in {timed(run):.0f} s with an empty cache, and then in {timed(run):.1f} s")
    compile_kernels()
    share_of_peak()
    cores = os.sched_getaffinity(0)
    results = [compare(name, cores) for name in sys.argv[1:] or WORKLOADS]
    return 0 if all(results) else 1


if __name__ == "__main__":
    sys.exit(main())
