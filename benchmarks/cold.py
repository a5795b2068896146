"""Processor time from an empty kernel cache: python -m benchmarks.cold [PYTHON OF AN OLDER CHECKOUT]"""

import os
import statistics
import subprocess
import sys
import tempfile

from benchmarks.timing import print_machine, report

EVERY_KERNEL = "compile_kernels()"
FIRST_CALLS = {
    "a pulsed state": "simulate(Model(), '0101101101', (5, 6, 7, 8, 10))",
    "a random start": "simulate(Model())",
}
SCRIPT = """
import time
from spodsim import Model, simulate
from spodsim.engine.warmup import compile_kernels
start = time.process_time()
{call}
print(time.process_time() - start)
"""


def cold_seconds(python: str, call: str) -> float:
    with (
        tempfile.TemporaryDirectory() as empty
    ):  # also the working folder, so each Python takes its own spodsim
        command, environment = (
            [python, "-c", SCRIPT.format(call=call)],
            {**os.environ, "NUMBA_CACHE_DIR": empty},
        )
        return float(subprocess.check_output(command, env=environment, cwd=empty))


def main(older: str | None = None) -> int:
    print_machine()
    runs = {
        name: (sys.executable, call) for name, call in {**FIRST_CALLS, "every kernel": EVERY_KERNEL}.items()
    }
    if older:
        runs["every kernel, older"] = os.path.abspath(older), EVERY_KERNEL
    rounds = [{name: cold_seconds(*run) for name, run in runs.items()} for _ in range(3)]
    seconds = {name: statistics.median(each[name] for each in rounds) for name in runs}
    for name, value in seconds.items():
        print(f"{name}: {value:.1f} s")
    if not older:
        return 0
    shares = {name: seconds[name] / seconds["every kernel, older"] for name in FIRST_CALLS}
    met = [report(f"{name}, as a share of the older", share, most=0.35) for name, share in shares.items()]
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
