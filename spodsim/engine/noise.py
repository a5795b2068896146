"""Noise that is a pure function of the seed, the run, the step and the site, and the kernel that applies it.

A run's *stream* is a 64-bit counter, which starts at a hash of the seed and the run's name and
rises by one with each step. SplitMix64's output function turns it into random bits. NumPy's
generators cannot be started at a counter from inside a kernel.
"""

import hashlib
import math
from dataclasses import dataclass
from functools import cache
from statistics import NormalDist
from typing import Any

import numpy as np
from numpy.typing import NDArray

from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints
from spodsim.engine.equations import INPUT, ROWS, STAGE_2, STAGE_3, AnyEquations, U
from spodsim.engine.jit import inlined, kernel
from spodsim.engine.simd import fma, if_greater, load, store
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
        return Noise(self.strength, self.streams + np.uint64(steps))


_PER_STEP, _PER_GROUP = np.uint64(0x9E3779B97F4A7C15), np.uint64(0xD1342543DE82EF95)
_LEVELS = 4096  # of a normal draw; their table fits in the first cache
_GROUP = 5  # sites that share one hash, at 12 bits each
_UNMOVED, _HELD = STAGE_2 + U, STAGE_3 + U  # free rows, since cell 0 has no u


def _scrambled(x: Any) -> Any:
    x = (x ^ (x >> np.uint64(30))) * np.uint64(0xBF58476D1CE4E5B9)
    x = (x ^ (x >> np.uint64(27))) * np.uint64(0x94D049BB133111EB)
    return x ^ (x >> np.uint64(31))


_hashed = inlined(_scrambled)


def named_streams(seed: int, names: list[bytes]) -> Streams:
    """One stream for each name."""
    key = seed.to_bytes(8, "little")
    digests = (hashlib.blake2b(name, digest_size=8, key=key).digest() for name in names)
    return np.frombuffer(b"".join(digests), "<u8").astype(np.uint64)


def numbered_streams(seed: int, name: bytes, runs: range) -> Streams:
    """The streams of these runs, in the endless series that `name` has."""
    numbers = np.arange(runs.start, runs.stop, dtype=np.uint64)
    streams: Streams = _scrambled(named_streams(seed, [name]) + numbers * _PER_STEP)
    return streams


@cache
def normal_levels(dtype: np.dtype[Any]) -> Floats:
    """Equally likely values: the normal law's quantiles, scaled to a variance of exactly 1."""
    quantiles = np.array([NormalDist().inv_cdf((level + 0.5) / _LEVELS) for level in range(_LEVELS)])
    return np.asarray(quantiles / quantiles.std(), dtype)


def scratch_for(work: Floats, n: int) -> Floats:
    """Rows like those of `work`: each site's steady input, its side of the threshold, and its draw."""
    return np.zeros((3 * n + _GROUP, *work.shape[1:]), work.dtype)


@inlined
def _draw(draws: Floats, n: int, lanes: int, counters: Streams, levels: Floats) -> None:
    """Fill the flat draws[site, lane] for one step. The last group may fill rows past the last site."""
    width, mask = np.uint64(lanes), np.uint64(_LEVELS - 1)
    for group in range((n + _GROUP - 1) // _GROUP):
        for lane in range(lanes):
            bits = _hashed(counters[lane] * _PER_STEP + np.uint64(group) * _PER_GROUP)
            place = np.uint64(group * _GROUP * lanes + lane)
            for _ in range(_GROUP):
                draws[place] = levels[bits & mask]
                bits >>= np.uint64(12)
                place += width
    for lane in range(lanes):
        counters[lane] += np.uint64(1)


@inlined
def _count_if_unmoved(work: Floats, n: int, scratch: Floats) -> None:
    zero, unmoved = load(work, U), load(work, _UNMOVED)
    for site in range(n):
        distance = (load(work, (site + 1) * ROWS + U) - U_THRESHOLD) * load(scratch, n + site)
        unmoved = if_greater(distance, 0.0, unmoved, zero)
    store(work, _UNMOVED, unmoved)
    store(work, _HELD, load(work, _HELD) + unmoved)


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
    held: Ints,
    levels: Floats,
    scratch: Floats,
    counters: Streams,
) -> None:
    """Like `advance_kernel`, with noise added to dv/dt, which stays fixed over a step.

    If `held` has entries, each gets the steps that its run took before any site crossed the threshold.
    """
    n, lanes = eq.n, work.size // len(work)
    grid, spare = work.reshape(len(work), lanes), scratch.reshape(len(scratch), lanes)
    draws, strength = scratch.reshape(scratch.size)[2 * n * lanes :], noise / math.sqrt(h)
    for first in range(0, len(states), lanes):
        live = min(lanes, len(states) - first)
        for lane in range(lanes):
            run = first + min(lane, live - 1)  # a spare lane repeats the last run
            put_run(grid, lane, eq, states[run])
            counters[lane], grid[_UNMOVED, lane], grid[_HELD, lane] = streams[run], 1, 0
            for site in range(pulsed.shape[1]):
                grid[(site + 1) * ROWS + INPUT, lane] += amplitude * pulsed[run, site]
            for site in range(n):
                spare[site, lane] = grid[(site + 1) * ROWS + INPUT, lane]
                spare[n + site, lane] = 1 if states[run, site] > U_THRESHOLD else -1
        done = 0
        for mark in range(len(marks)):
            for _ in range(marks[mark] - done):
                _draw(draws, n, lanes, counters, levels)
                for site in range(n):
                    total = fma(strength, load(scratch, 2 * n + site), load(scratch, site))
                    store(work, (site + 1) * ROWS + INPUT, total)
                take_steps(work, eq, h, True, 1)
                if len(held):
                    _count_if_unmoved(work, n, scratch)
            done = marks[mark]
            if record.size:
                for lane in range(live):
                    get_run(grid, lane, eq, record[first + lane, mark])
        for lane in range(live):
            get_run(grid, lane, eq, states[first + lane])
            streams[first + lane] = counters[lane]
            if len(held):
                held[first + lane] = grid[_HELD, lane]
