"""Threads, sizes and memory: python -m benchmarks.scaling"""

import multiprocessing
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial

import spodsim
from benchmarks.timing import interleaved, peak_megabytes, print_machine, report, timed
from spodsim import Model, Pulse
from spodsim.engine.warmup import compile_kernels


def _network(_: int) -> None:
    spodsim.transition_table(Model(12, "chain"), threads=1)


def two_processes() -> float:
    """Two against one for work with no serial part and no GIL between its halves."""
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        calls = {str(count): lambda count=count: list(pool.map(_network, range(count))) for count in (2, 1)}
        calls["2"]()  # loads the kernels
        seconds = interleaved(calls)
    return 2 * seconds["1"] / seconds["2"]


def main() -> int:
    print_machine()
    compile_kernels()
    met = []
    table, basins = (
        partial(spodsim.transition_table, Model(), Pulse()),
        partial(spodsim.sample_basins, Model()),
    )
    for name, call in (("ring network", table), ("10,000 basin starts", basins)):
        ratio = timed(partial(call, method="reference")) / interleaved({"fast": call})["fast"]
        met.append(report(f"{name}, fast against reference on the same threads", ratio, least=50))
    for name, job in (
        ("300,000 basin starts", partial(basins, 300_000)),
        ("chain network at N=12", partial(spodsim.transition_table, Model(12, "chain"))),
    ):
        seconds = interleaved({str(threads): partial(job, threads=threads) for threads in (1, 2)})
        met.append(
            report(
                f"{name} ({seconds['1']:.1f} s), two threads against one",
                seconds["1"] / seconds["2"],
                least=1.7,
            )
        )
    print(f"the machine's own limit, two such networks in two processes: {two_processes():.2f}")
    seconds = interleaved({str(count): partial(basins, count, threads=1) for count in (20_000, 200_000)})
    met.append(report("ten times the samples, time", seconds["200000"] / seconds["20000"], most=12))
    small, large = (peak_megabytes("basins", "--samples", str(count)) for count in (10**5, 10**6))
    met.append(report(f"ten times the samples, memory ({small:.0f} MB)", large / small, most=1.2))
    seconds = interleaved(
        {str(n): partial(spodsim.simulate, Model(n), duration=3) for n in (100, 1000, 10_000)}, 7
    )
    for n in (1000, 10_000):
        met.append(
            report(
                f"a trajectory at N={n} against a tenth of it",
                seconds[str(n)] / seconds[str(n // 10)],
                most=12,
            )
        )
    print(f"a trajectory at N=10000 peaks at {peak_megabytes('run', '--n', '10000'):.0f} MB")
    megabytes: list[float] = []
    took = timed(lambda: megabytes.append(peak_megabytes("transitions", "--n", "16", "--format", "json")))
    met.append(report(f"the ring network at N=16 from the shell ({took:.0f} s), MB", megabytes[0], most=1000))
    chain = Model(topology="chain")
    seconds = interleaved(
        {
            "network": partial(spodsim.transition_table, chain, Pulse(tau=0.01), threads=1),
            "search": partial(spodsim.search_gates, chain, Pulse(tau=0.01), "fredkin", threads=1),
        },
        3,
    )
    met.append(report("a gate search, in chain networks", seconds["search"] / seconds["network"], most=10))
    return 0 if all(met) else 1


if __name__ == "__main__":
    sys.exit(main())
