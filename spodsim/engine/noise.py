"""Noise that is a pure function of the seed, the run, the step and the site, and the kernel that applies it.

A run's *stream* is a 64-bit counter, which starts at a hash of the seed and the run's name and
moves on with each step. SplitMix64's output function turns it into random bits, in all lanes at
once. NumPy's generators cannot be started at a counter from inside a kernel, and a table of normal
values, read lane by lane, took five times as long as the step itself.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import reduce

import numpy as np
from numpy.typing import NDArray

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints
from spodsim.engine.equations import INPUT, ROWS, STAGE_2, STAGE_3, AnyEquations, U
from spodsim.engine.jit import inlined, kernel
from spodsim.engine.simd import SPLITMIX, fma, hashed_byte_sum, if_greater, load, store
from spodsim.engine.stencil import get_run, put_run, take_steps

Streams = NDArray[np.uint64]


@dataclass(frozen=True, eq=False)
class Noise:
    """The noise of a batch. Its streams move on with the runs."""

    strength: float
    streams: Streams

    def of(self, runs: Ints) -> "Noise":
        """A copy, for some of the runs."""
        return Noise(self.strength, self.streams[runs])

    def after(self, steps: int) -> "Noise":
        """A copy, as it will be so many steps later."""
        return Noise(self.strength, self.streams + np.uint64(steps * _PER_STEP % 2**64))


_PER_STEP, _PER_SITE = 0x9E3779B97F4A7C15, 0xD1342543DE82EF95
_NEAREST, _HELD = STAGE_2 + U, STAGE_3 + U  # free rows, since cell 0 has no u
_MOST_OF_A_STEP = 0.999  # so that float32 cannot round a run that crossed up to one that held


def _normalising() -> tuple[float, float]:
    """The a and c for which z (a + c z^2) has the normal law's variance and kurtosis, if z is a centred byte sum."""
    chances = reduce(np.convolve, [np.full(256, 1 / 256)] * 8)
    z, bend = np.arange(len(chances)) - _MEAN_SUM, 0.0
    for _ in range(20):
        values = z * (1 + bend * z**2)
        variance = chances @ values**2
        bend += (3 - chances @ values**4 / variance**2) / (24 * chances @ z**2)
    return float(variance**-0.5), float(bend * variance**-0.5)


_MEAN_SUM = 8 * 255 / 2
_LINEAR, _CUBIC = _normalising()


def named_streams(seed: int, names: list[bytes]) -> Streams:
    """One stream for each name."""
    key = seed.to_bytes(8, "little")
    digests = (hashlib.blake2b(name, digest_size=8, key=key).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def numbered_streams(seed: int, name: bytes, runs: range) -> Streams:
    """The streams of these runs, in the endless series that `name` has."""
    numbers = np.arange(runs.start, runs.stop, dtype=np.uint64)
    streams: Streams = named_streams(seed, [name]) + numbers * np.uint64(_PER_STEP)
    for shift, factor in SPLITMIX:
        streams = (streams ^ (streams >> np.uint64(shift))) * np.uint64(factor)
    return streams


def scratch_for(work: Floats, n: int) -> Floats:
    """Rows like those of `work`: each site's steady input, and its side of the threshold."""
    return np.zeros((2 * n, *work.shape[1:]), work.dtype)


@inlined
def _nearest_to_crossing(work: Floats, n: int, scratch: Floats) -> Floats:
    """The least distance in u from a site to the threshold: negative once one has crossed it."""
    nearest = load(work, U) + math.inf
    for site in range(n):
        distance = (load(work, (site + 1) * ROWS + U) - U_THRESHOLD) * load(scratch, n + site)
        nearest = if_greater(distance, nearest, nearest, distance)
    return nearest


@inlined
def _count_time_held(work: Floats, n: int, scratch: Floats) -> None:
    """Add the step just taken, or as much of it as came before a first crossing."""
    zero, before, now = load(work, U), load(work, _NEAREST), _nearest_to_crossing(work, n, scratch)
    part = before / (before - now)
    part = if_greater(now, 0.0, zero + 1.0, if_greater(part, _MOST_OF_A_STEP, zero + _MOST_OF_A_STEP, part))
    store(work, _HELD, load(work, _HELD) + if_greater(before, 0.0, part, zero))
    store(work, _NEAREST, if_greater(before, 0.0, now, zero))


@kernel
def noisy_kernel(
    work: Floats,
    eq: AnyEquations,
    h: float,
    marks: Ints,
    states: Floats,
    pulsed: Bools,
    amplitude: float,
    noise: float,
    streams: Streams,
    record: Floats,
    held: Floats,
    scratch: Floats,
    counters: Streams,
) -> None:
    """Like `advance_kernel`, with noise added to dv/dt, which stays fixed over a step.

    If `held` has entries, each gets the steps that its run took before any site crossed the threshold.
    """
    n, lanes = eq.n, work.size // len(work)
    grid, spare = work.reshape(len(work), lanes), scratch.reshape(len(scratch), lanes)
    linear, cubic = _LINEAR * noise / math.sqrt(h), _CUBIC * noise / math.sqrt(h)
    for first in range(0, len(states), lanes):
        live = min(lanes, len(states) - first)
        for lane in range(lanes):
            run = first + min(lane, live - 1)  # a spare lane repeats the last run
            put_run(grid, lane, eq, states[run])
            counters[lane], grid[_HELD, lane] = streams[run], 0
            for site in range(pulsed.shape[1]):
                grid[(site + 1) * ROWS + INPUT, lane] += amplitude * pulsed[run, site]
            for site in range(n):
                spare[site, lane] = grid[(site + 1) * ROWS + INPUT, lane]
                spare[n + site, lane] = 1 if states[run, site] > U_THRESHOLD else -1
        store(work, _NEAREST, _nearest_to_crossing(work, n, scratch))
        done = 0
        for mark in range(len(marks)):
            for step in range(done, marks[mark]):
                salt = np.uint64(step) * np.uint64(_PER_STEP)
                for site in range(n):
                    z = (
                        hashed_byte_sum(work, counters, salt + np.uint64(site) * np.uint64(_PER_SITE))
                        - _MEAN_SUM
                    )
                    total = fma(z, fma(cubic * z, z, linear), load(scratch, site))
                    store(work, (site + 1) * ROWS + INPUT, total)
                take_steps(work, eq, h, True, 1)
                if len(held):
                    _count_time_held(work, n, scratch)
            done = marks[mark]
            if record.size:
                for lane in range(live):
                    get_run(grid, lane, eq, record[first + lane, mark])
        for lane in range(live):
            get_run(grid, lane, eq, states[first + lane])
            streams[first + lane] += np.uint64(done) * np.uint64(_PER_STEP)
            if len(held):
                held[first + lane] = grid[_HELD, lane]
