"""What a sweep costs beyond its points, alone and on Dask: python -m benchmarks.sweeps"""

import statistics
import sys
import tempfile
import time
from functools import partial
from itertools import count
from pathlib import Path
from typing import Any

from distributed import LocalCluster

import spodsim
from benchmarks.timing import interleaved, peak_megabytes, print_machine, report, timed
from spodsim import Model
from spodsim.engine.warmup import compile_kernels
from tests.dashboard.offline import Page

MAP = {"vary": "dv=0.0003:0.01:12:log b=0.05:0.3:8", "samples": 1000}


def overhead(folder: Path) -> bool:
    points: list[dict[str, Any]] = [point.parameters for point in spodsim.sweep({**MAP, "samples": 1}).points]
    files = (folder / f"checkpoint-{number}" for number in count())
    seconds = interleaved(
        {
            "alone": lambda: [spodsim.sample_basins(Model(**point), 1000, threads=1) for point in points],
            "sweep": lambda: spodsim.sweep(MAP, checkpoint=next(files), threads=1),
        }
    )
    return report(
        "a checkpointed sweep against its points alone", seconds["sweep"] / seconds["alone"], most=1.15
    )


def seconds_on_dask(workers: int) -> float:
    """Each timing has its own cluster, since even an idle one takes a tenth of a core."""
    with (
        LocalCluster(
            n_workers=workers, threads_per_worker=1, host="127.0.0.1", dashboard_address="127.0.0.1:0"
        ) as local,
        spodsim.cluster(local.scheduler_address) as options,
    ):
        spodsim.sweep({**MAP, "samples": 16}, **options)  # the workers load their kernels
        return timed(partial(spodsim.sweep, {**MAP, "samples": 4000}, **options))


def two_workers() -> bool:
    ratios = sorted(seconds_on_dask(1) / seconds_on_dask(2) for _ in range(5))
    return report(
        f"two Dask workers against one (from {ratios[0]:.2f} to {ratios[-1]:.2f})",
        statistics.median(ratios),
        least=1.6,
    )


def memory(folder: Path) -> bool:
    small, large = (
        peak_megabytes(
            "sweep", f"--vary=dv=0.0003:0.01:{points}:log", "--samples=100", f"--output={folder}/{points}.csv"
        )
        for points in (300, 3000)
    )
    return report(
        f"ten times the points, peak memory ({small:.0f} MB), output included", large / small, most=1.2
    )


def first_picture() -> bool:
    page = Page("tab=sweep&vary=b=0.1,0.2").settle()
    began = time.perf_counter()
    page.session.change({"vary": "dv=1e-4:0.01:32:log b=0:0.35:32"})
    while page.view.surface.stale or page.view.data.sweep.size == 2:
        page.step()
    first = time.perf_counter() - began
    page.settle()
    whole = time.perf_counter() - began
    return report(
        f"the page's first picture of a 32x32 map, % of the whole ({whole:.1f} s)",
        100 * first / whole,
        most=5,
    )


def main() -> int:
    print_machine()
    compile_kernels()
    with tempfile.TemporaryDirectory() as folder:
        return 0 if all([overhead(Path(folder)), two_workers(), memory(Path(folder)), first_picture()]) else 1


if __name__ == "__main__":
    sys.exit(main())
