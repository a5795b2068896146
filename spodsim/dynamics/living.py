"""One array that runs on and on, and can be changed at any frame.

Between two changes lies a *stretch*. It takes the very steps that `simulate` takes, so one call
for each stretch replays the whole to the last bit.
"""

import math
from bisect import bisect_left
from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Floats, Model
from spodsim.dynamics.pulsing import pulse_batch
from spodsim.dynamics.recorder import CLOSE_UP, early_outcome
from spodsim.dynamics.starts import from_string, from_values, within_reach
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.auto_limit import AutoPlan
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner
from spodsim.engine.noise import Noise
from spodsim.engine.oscillator import random_starts
from spodsim.engine.plan import Plan
from spodsim.engine.regimes import classify
from spodsim.engine.rk4 import advance

FRAMES_PER_PERIOD = 96
_SITES_AT_FULL_RATE = 256
_BLOCKS_PER_PERIOD = 3
_SLOW_MOTION = 4  # times as many frames just after a pulse
_FAST_FORWARD = 10  # times fewer, in a hurry
_PULSE_FRAMES = 12  # at least, if it has that many steps
_STILL = 1.25  # periods without firing, after which a run is no longer said to oscillate
_JUDGED = (2.6, 5.0)  # periods: the least and the most from which a regime is named
_RESTLESS = ("firing", *patterns.REGIMES)
_LONGEST_STRETCH = 500  # periods, which one call of `simulate` can replay


def thinning(model: Model) -> int:
    """How many times fewer frames a large array gets, so that they can be sent and kept."""
    return min(4, math.ceil(math.sqrt(model.n / _SITES_AT_FULL_RATE)))


@dataclass(frozen=True)
class Fresh:
    """A start that owes nothing to what went before: a string, values of (u, v, passive), or else at random."""

    state: str | tuple[list[float], ...] | None = None
    seed: int = 0
    starts: str = "arc"
    relax_time: float | None = None  # for a string that is pulsed at once


@dataclass(frozen=True, eq=False)
class Stretch:
    model: Model
    runner: Runner
    fresh: Fresh | None
    stimulus: Stimulus | None
    first: int  # the frame that it carries on from
    seed: int
    noise: Noise | None  # as it is at the beginning
    verdict: str | None  # what a transition table gives for it, if it pulses a fresh string
    previous_duration: float  # of the stretch before, which is known only now
    duration: float = 0.0  # periods after its pulse; filled in by `LivingRun.history`

    def noise_after(self, steps: int) -> Noise | None:
        return self.noise.after(steps) if self.noise else None


@dataclass(frozen=True, eq=False)
class Block:
    """Consecutive frames of one stretch, and what the array is doing in them."""

    stretch: Stretch
    plan: Plan
    first: int
    times: Floats  # in periods, from the very beginning
    steps: np.ndarray  # taken since the stretch's pulse ended, or since it began
    vectors: Floats
    # A frozen string, a regime, "pulsed", "firing" (no regime yet) or "settling" (nothing fires).
    doing: str
    final: bool = False  # it has come to rest, diverged or been judged, so no frame follows

    @property
    def last(self) -> int:
        return self.first + len(self.times) - 1

    def upto(self, frame: int) -> "Block":
        kept = slice(frame - self.first + 1)
        return replace(
            self, times=self.times[kept], steps=self.steps[kept], vectors=self.vectors[kept], final=False
        )


class LivingRun:
    """Frames are numbered from 0. At most the latest `memory` of them are kept, less `thinning`."""

    def __init__(self, memory: int) -> None:
        self._memory = memory
        self.hurry = False  # whether a frozen run takes few frames over its long way to rest
        self.blocks: list[Block] = []
        self._stretches: list[Stretch] = []

    @property
    def last(self) -> int:
        return self.blocks[-1].last if self.blocks else -1

    @property
    def elapsed(self) -> float:
        """Periods since the last change, or since its pulse ended."""
        return _elapsed(self.blocks[-1], self.last)

    def block_at(self, frame: int) -> Block:
        index = bisect_left(self.blocks, frame, key=lambda block: block.last)
        return self.blocks[min(index, len(self.blocks) - 1)]

    def blocks_from(self, frame: int) -> list[Block]:
        """Those that hold `frame` or a later one."""
        return self.blocks[bisect_left(self.blocks, frame, key=lambda block: block.last) :]

    def take_over(self, blocks: list[Block]) -> None:
        """Go on with the `blocks` that another run has computed from where this one stands."""
        self.blocks += blocks
        stretches = dict.fromkeys(block.stretch for block in blocks)
        self._stretches += [stretch for stretch in stretches if stretch not in self._stretches[-1:]]
        self._forget()

    def change(
        self,
        frame: int,
        model: Model,
        runner: Runner,
        stimulus: Stimulus | None = None,
        fresh: Fresh | None = None,
    ) -> None:
        """Drop what follows `frame`, and go on from there. A pulse that is under way ends first."""
        if self.blocks:
            self._cut(self._reached(frame, finish_pulse=fresh is None))
        self._begin(model, runner, stimulus, fresh)

    def _begin(self, model: Model, runner: Runner, stimulus: Stimulus | None, fresh: Fresh | None) -> None:
        frame, elapsed = self.last, self.elapsed if self.blocks else 0.0
        if fresh is None:
            vector = self._carried(model)
        elif isinstance(fresh.state, str):
            vector = from_string(model, fresh.state, runner, exact=fresh.relax_time is None)[0]
        elif fresh.state is None:
            vector = random_starts(model, fresh.seed, 0, 1, fresh.starts)
        else:
            vector = from_values(model, fresh.state)
        seed = (fresh or self._stretches[-1]).seed
        pulse, verdict = stimulus.pulse if stimulus else None, None
        if fresh is None or isinstance(fresh.state, tuple):
            plan = runner.plan(model, pulse, "trajectory", vector[0], seed)
            noise = plan.noise_from(vector)
        elif stimulus and fresh.state:
            plan = runner.plan(model, pulse, "exact", seed=seed)
            hold(plan, vector, fresh.relax_time or 0)
            pulsed = patterns.site_mask(model.n, stimulus.sites)[None]
            noise, verdict = (
                plan.noise_of_pairs(vector, pulsed),
                pulse_batch(plan, vector.copy(), pulsed)[0][0],
            )
        else:
            plan = runner.plan(model, pulse, "trajectory", seed=seed)
            noise = plan.noise_of(range(1))
        stretch = Stretch(model, runner, fresh, stimulus, frame, seed, noise, verdict, elapsed)
        self._stretches.append(stretch)
        now = self.blocks[-1].times[-1] if self.blocks else 0.0
        doing = "pulsed" if stimulus else self._doing(plan, vector, fresh is not None)
        # Its first frame repeats the last one, so that every stretch has a frame to go on from.
        self.blocks.append(Block(stretch, plan, frame + 1, np.array([now]), np.zeros(1, int), vector, doing))

    def extend(self, frame: int) -> None:
        """Compute at least as far as `frame`, unless the run ends first."""
        while self.last < frame and not self.blocks[-1].final:
            latest = self.blocks[-1]
            stretch, plan = latest.stretch, latest.plan
            if stretch.stimulus and latest.first == stretch.first + 1 and plan.pulse_length:
                self._add_pulse(latest, stretch.stimulus)
            elif self.elapsed > _LONGEST_STRETCH:
                self._begin(stretch.model, stretch.runner, None, None)
            else:
                self._add_free(latest, frame)
        self._forget()

    def _forget(self) -> None:
        earliest = self.last - self._memory // thinning(self.blocks[-1].plan.model)
        while self.blocks[0].first < min(earliest, self.blocks[-1].first):
            del self.blocks[0]
        oldest = self._stretches.index(self.blocks[0].stretch)
        del self._stretches[: max(i for i in range(oldest + 1) if self._stretches[i].fresh)]

    def history(self, frame: int) -> list[Stretch]:
        """The stretches that lead to `frame`, from the last fresh start."""
        frame = self._reached(frame, finish_pulse=True)
        block = self.block_at(frame)
        begun = self._stretches[: self._stretches.index(block.stretch) + 1]
        stretches = [replace(each, duration=after.previous_duration) for each, after in pairwise(begun)]
        stretches.append(replace(block.stretch, duration=_elapsed(block, frame)))
        begin = max(i for i, stretch in enumerate(stretches) if stretch.fresh)
        return stretches[begin:]

    def _reached(self, frame: int, finish_pulse: bool) -> int:
        """The frame that is nearest to `frame` among those from which the run can go on."""
        self.extend(min(frame, self.last + 4 * FRAMES_PER_PERIOD))
        frame = max(self.blocks[0].first, min(frame, self.last))
        while finish_pulse:
            self.extend(frame + 1)
            following = self.block_at(frame + 1)
            if following.doing != "pulsed" or following.last <= frame:
                break
            frame = following.last
        return frame

    def _cut(self, frame: int) -> None:
        block = self.block_at(frame)
        self.blocks[self.blocks.index(block) :] = [block.upto(frame)]
        del self._stretches[self._stretches.index(block.stretch) + 1 :]

    def _carried(self, model: Model) -> Floats:
        """The last frame, made to fit `model`. More sites repeat the first ones."""
        block = self.blocks[-1]
        n, order = block.stretch.model.n, patterns.matching_sites(block.stretch.model, model)
        u, v, passive = np.split(block.vectors[-1], [n, 2 * n])
        if n == model.n:
            return from_values(model, (u[order], v[order], passive))
        return from_values(model, (np.resize(u, model.n), np.resize(v, model.n)))

    def _add_pulse(self, latest: Block, stimulus: Stimulus) -> None:
        plan = latest.plan
        step, steps = plan.exactly(plan.pulse_length)
        frames = min(steps, max(_PULSE_FRAMES, round(FRAMES_PER_PERIOD * plan.pulse_length / plan.unit)))
        marks = np.linspace(0, steps, frames + 1).round().astype(int)[1:]
        vector, pulsed = latest.vectors[-1:].copy(), patterns.site_mask(plan.model.n, stimulus.sites)[None]
        vectors = advance(
            plan.equations, vector, step, marks,
            pulsed=pulsed, amplitude=plan.amplitude, columns=vector.size, noise=latest.stretch.noise_after(0),
        )[0]  # fmt: skip
        self._add(latest, marks * step, np.zeros(frames, int), vectors, "pulsed", False)

    def _add_free(self, latest: Block, wanted: int) -> None:
        plan, done = latest.plan, int(latest.steps[-1])
        per_period, vector = plan.unit / plan.step, latest.vectors[-1:].copy()
        close_up = latest.stretch.stimulus is not None and done < CLOSE_UP * per_period
        rate = FRAMES_PER_PERIOD // thinning(plan.model)
        every = max(1, round(per_period / rate / (_SLOW_MOTION if close_up else 1)))
        # A stretch that carries on has just been judged at this very frame.
        is_judged = done == 0 and not (latest.stretch.stimulus or latest.stretch.fresh)
        doing = latest.doing if is_judged else self._doing(plan, vector)
        # A period of the new state is shown before the run stops.
        resting = (
            patterns.is_bits(doing)
            and done >= per_period
            and not plan.model.noise
            and early_outcome(plan, plan.rules._replace(trap=False), vector) is not None
        )
        if self.hurry and patterns.is_bits(doing) and not (close_up or resting):
            every *= _FAST_FORWARD // 3 if plan.model.noise else _FAST_FORWARD  # noise may yet flip a site
        verdict, size, parts = latest.stretch.verdict, rate // _BLOCKS_PER_PERIOD, 1
        # Judging costs more than stepping. A string holds, and an array cannot have frozen before its last jump.
        holds = patterns.is_bits(doing) and not (resting or plan.model.noise)
        firing = doing in _RESTLESS and fires(latest.vectors[:, : plan.model.n])
        if close_up and not verdict:
            size = math.ceil((CLOSE_UP * per_period - done) / every)
        elif (holds or firing) and not verdict:
            periods = 1 if done < per_period else 2
            parts = min(periods * _BLOCKS_PER_PERIOD, math.ceil((wanted - latest.last) / size))
        marks = every * np.arange(1, parts * size + 1)
        # A run that was judged at the time limit ends there, or it might go on to belie its verdict.
        if (
            verdict
            and done + marks[-1] >= plan.steps
            and (plan.model.noise or not isinstance(plan, AutoPlan))
        ):
            marks, doing, resting = np.unique(np.minimum(marks, plan.steps - done)), verdict, True
        noise = latest.stretch.noise_after(plan.exactly(plan.pulse_length)[1] + done)
        vectors = advance(plan.equations, vector, plan.step, marks, columns=vector.size, noise=noise)[0]
        if firing and parts > 1:  # keep those up to the last jump
            u = vectors[:, : plan.model.n]
            kept = size * next((part for part in range(parts, 1, -1) if fires(u[(part - 1) * size - 1 :])), 1)
            marks, vectors = marks[:kept], vectors[:kept].copy()
        self._add(latest, plan.step * marks.astype(float), done + marks, vectors, doing, resting)

    def _add(
        self, latest: Block, lengths: Floats, steps: np.ndarray, vectors: Floats, doing: str, final: bool
    ) -> None:
        times = latest.times[-1] + lengths / latest.plan.unit
        if not within_reach(latest.plan.model, vectors):  # hold the last frame that makes sense
            times, steps, vectors = latest.times[-1:], latest.steps[-1:], latest.vectors[-1:]
            doing, final = "diverged", True
        self.blocks.append(
            Block(latest.stretch, latest.plan, latest.last + 1, times, steps, vectors, doing, final)
        )

    def _doing(self, plan: Plan, vector: Floats, fresh: bool = False) -> str:
        """Frozen if that is certain. Otherwise judged from the frames since the last pulse or fresh start.

        Under noise nothing is certain, and a run is frozen for as long as no site fires.
        """
        outcome = early_outcome(plan, plan.rules_at_limit, vector)
        if outcome and (fresh or outcome == "diverged" or not plan.model.noise):
            return outcome
        times, u = (np.zeros(0), np.zeros((0, 0))) if fresh else self._recent(plan.model.n)
        if not len(times):
            return "settling"
        is_firing = fires(u[times > times[-1] - _STILL])
        if plan.model.noise and not is_firing and (outcome or times[-1] - times[0] >= _STILL):
            return patterns.to_strings(vector[:, : plan.model.n] > U_THRESHOLD)[0]
        if times[-1] - times[0] >= _JUDGED[0]:
            regime = patterns.REGIMES[classify(u[None], plan.model)[0]]
            # Small oscillations cross no threshold. If sites did fire in the window, they have stopped since.
            if regime != "unsettled" and (is_firing or not fires(u)):
                return regime
        return "firing" if is_firing else "settling"

    def _recent(self, n: int) -> tuple[Floats, Floats]:
        recent: list[Block] = []
        for block in reversed(self.blocks):
            too_old = block.times[-1] < self.blocks[-1].times[-1] - _JUDGED[1]
            if too_old or block.doing == "pulsed" or block.stretch.model.n != n:
                break
            recent.append(block)
            if block.stretch.fresh and block.first == block.stretch.first + 1:
                break
        if not recent:
            return np.zeros(0), np.zeros((0, n))
        times = np.concatenate([block.times for block in recent[::-1]])
        u = np.concatenate([block.vectors[:, :n] for block in recent[::-1]])
        # Regimes are judged on even samples, and frames crowd after a pulse or a change.
        first, span = float(times[0]), float(times[-1] - times[0])
        gaps = math.floor(span * FRAMES_PER_PERIOD / 2)
        even = first + np.arange(gaps + 1) * (span / max(gaps, 1))
        return even, u[np.searchsorted(times[:-1], even)]


def fires(u: Floats) -> bool:
    """Whether any site crosses the threshold in u[frame, site]."""
    high = u > U_THRESHOLD
    return bool((high != high[0]).any())


def _elapsed(block: Block, frame: int) -> float:
    return float(block.steps[frame - block.first] * block.plan.step / block.plan.unit)
