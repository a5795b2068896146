"""Play a schedule in the real equations, as one continuous run from the first pulse to the reading."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np

from spodsim.circuits.instructions import CELL
from spodsim.circuits.schedule import Flash, Schedule
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model, Pulse, nominal_levels
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import points_of, state_vectors
from spodsim.engine.noise import Noise
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.logic.programs.moves import CENTRE, Scale, scaled

NO_BIT = -1  # what a cell reads when its string is neither of the two
LANES = 8  # runs that cost no more than two
_CHUNK_COST = 4e8  # site-steps: a fraction of a second, so that progress shows
_REMOTE_CHUNKS = 8
_RUNS_AT_ONCE = 64
_MOST_VALUES = 3_000_000  # in a recording, unless that leaves less than a frame to a tick
_MOST_FRAMES_PER_TICK = 48

Ticks = Sequence[Sequence[Flash]]


@dataclass(frozen=True)
class Player:
    model: Model
    encoding: tuple[str, str]
    amplitude: float
    clock: float  # periods
    flashes: Sequence[Flash]
    schedule: Schedule

    def plan(self, runner: Runner, scale: Scale = CENTRE, seed: int | None = None) -> Plan:
        longest = max((flash.tau for flash in self.flashes), default=0.0)
        return runner.plan(self.model, scaled(Pulse(self.amplitude, longest), scale), "exact", seed=seed)

    def tick_cost(self, runner: Runner) -> int:
        """Site-steps, for one run."""
        plan = self.plan(runner)
        return self.model.n * math.ceil(self.clock * plan.unit / plan.step)

    def _ticks(self) -> Ticks:
        by_tick = defaultdict(list)
        for flash in self.flashes:
            by_tick[flash.tick].append(flash)
        return [by_tick[tick] for tick in range(self.schedule.readings[-1])]

    def starts(self, rows: Ints) -> Floats:
        """The fixed point for each row of inputs. One that unequal sites cannot hold starts at the nominal levels."""
        cells = np.tile(self.schedule.start, (len(rows), 1))
        cells[:, list(self.schedule.inputs.values())] = rows
        high = patterns.to_array(self.encoding, CELL)[cells].reshape(len(cells), -1)
        u, stable = points_of(self.model.noiseless, high)
        return np.where(stable[:, None], state_vectors(self.model, u), nominal_levels(self.model, high))

    def read(self, u: Floats) -> Ints:
        """The bit in each cell, along the last axis."""
        cells = (u[..., : self.model.n] > U_THRESHOLD).reshape(*u.shape[:-1], -1, CELL)
        zero, one = ((cells == string).all(axis=-1) for string in patterns.to_array(self.encoding, CELL))
        return np.where(one, 1, np.where(zero, 0, NO_BIT)).astype(np.int8)

    def play(self, batches: Sequence[tuple[Scale, Floats]], runner: Runner) -> list[Ints]:
        """For each batch of starts, with A and tau scaled, the bits[run, reading, cell]."""
        runs = sum(len(starts) for _, starts in batches)
        size = min(_RUNS_AT_ONCE, LANES * math.ceil(runs / LANES / runner.width))
        groups = [
            (self.plan(runner, scale), scale[1], starts[first : first + size])
            for scale, starts in batches
            for first in range(0, len(starts), size)
        ]
        vectors, ticks, found = [starts for _, _, starts in groups], self._ticks(), []
        cost = self.tick_cost(runner) * max(LANES, *map(len, vectors))
        stride = max(1, int(_CHUNK_COST * (_REMOTE_CHUNKS if runner.executor else 1) / cost))
        for begin, end in itertools.pairwise((0, *self.schedule.readings)):
            for first in range(begin, end, stride):
                some = ticks[first : min(first + stride, end)]
                chunks = [
                    (len(now) * len(some), partial(_played, plan, self.clock, stretch, some, now))
                    for (plan, stretch, _), now in zip(groups, vectors, strict=True)
                ]
                vectors = list(runner.map(chunks, runs * len(ticks), runs * first))
            found.append(self.read(np.concatenate(vectors)))
        return np.split(np.stack(found, axis=1), np.cumsum([len(starts) for _, starts in batches])[:-1])

    def last_bits(self, rows: Ints, runner: Runner, seed: int, span: range) -> Ints:
        """Each run's cells at the end, under the model's noise."""
        plan, starts = self.plan(runner, seed=seed), self.starts(rows)
        return self.read(_played(plan, self.clock, 1.0, self._ticks(), starts, plan.noise_of(span)))

    def record(self, start: Floats, runner: Runner) -> tuple[Floats, Floats, Ints]:
        """The times of one run's frames, u[frame, site], and the bits[tick, cell] as each tick begins."""
        plan, ticks, n = self.plan(runner), self._ticks(), self.model.n
        frames = max(1, min(_MOST_FRAMES_PER_TICK, _MOST_VALUES // (n * max(len(ticks), 1))))
        # All that switches does so soon after the pulse, so the frames crowd there.
        wanted = self.clock * plan.unit * (np.arange(1, frames + 1) / frames) ** 3
        vector, times, u = start.copy(), [np.zeros(1)], [start[:, :n].astype(np.float32)]
        at_tick = [self.read(vector[0])]
        sample = partial(advance, plan.equations, vector, amplitude=plan.amplitude, columns=n)
        for tick, flashes in enumerate(ticks):
            for begin, end, pulsed in _phases(plan, self.clock, 1.0, flashes, 1):
                step, steps = plan.exactly(end - begin)
                marks = np.ceil((wanted[(begin < wanted) & (wanted <= end)] - begin) / step).astype(int)
                marks = np.unique(marks.clip(1, steps))
                sampled = sample(step, [*marks, steps], pulsed=pulsed)
                times.append(tick * self.clock + (begin + marks * step) / plan.unit)
                u.append(sampled[0, :-1].astype(np.float32))
            at_tick.append(self.read(vector[0]))
            runner.report(tick + 1, len(ticks))
        return np.concatenate(times), np.concatenate(u), np.array(at_tick)


def _phases(
    plan: Plan, clock: float, stretch: float, flashes: Sequence[Flash], runs: int
) -> Iterator[tuple[float, float, Bools | None]]:
    """The parts of one tick, in time units, with the sites that are lit. Its pulses start together."""
    begin = 0.0
    for tau in sorted({flash.tau for flash in flashes}):
        lit = [site for flash in flashes if flash.tau >= tau for site in flash.sites]
        end = tau * stretch * plan.unit
        yield begin, end, np.tile(patterns.site_mask(plan.model.n, lit), (runs, 1))
        begin = end
    yield begin, clock * plan.unit, None


def _played(
    plan: Plan, clock: float, stretch: float, ticks: Ticks, starts: Floats, noise: Noise | None = None
) -> Floats:
    vectors = starts.copy()
    for flashes in ticks:
        for begin, end, pulsed in _phases(plan, clock, stretch, flashes, len(vectors)):
            hold(plan, vectors, end - begin, pulsed, noise)
    return vectors
