"""The step and the time grid, chosen from the parameters."""

import math
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from spodsim.core.model import (
    HIGH_LEVEL,
    LOW_LEVEL,
    U_THRESHOLD,
    Bools,
    Floats,
    Ints,
    Model,
    Pulse,
    cubic,
    cubic_crossings,
    cubic_slope,
)
from spodsim.engine.equations import AnyEquations, for_stepping, slow_rate
from spodsim.engine.equilibria import Verdicts
from spodsim.engine.noise import Noise, named_streams, numbered_streams
from spodsim.engine.oscillator import cycle_extent, relaxation_box, rest_points, time_unit
from spodsim.engine.settle import STRIDE, Rules

Task = Literal["random", "exact", "trajectory"]
METHODS = ("fast", "reference")
REFERENCE_STEP = 0.1
MOST_SITES_IN_ENSEMBLES = 10_000
_STEP_TIMES_RATE = 2.3  # RK4 is stable up to 2.78
_SAMPLES_PER_PERIOD = 48
_FINER_FOR_PATHS = 3  # a trajectory must be right all along, not only in where it ends
_LEAST_DECAY_FOR_FLOAT32 = 5e-4  # below it, a step's change in v nears float32's last digit
_DEVIATIONS = 4
_LEAST_NOISE_FOR_FLOAT32 = 1e-6  # a weaker one would drown in the rounding
_QUIET = 1e-5  # of the decay: the speed below which a run's fixed point is looked for
_QUIET_IN_FLOAT32 = 3e-5
_QUIET_AT_LIMIT = 1e-3
_DECIMALS_IN_A_NAME = 9  # so that rounding does not choose a run's noise


@dataclass(frozen=True)
class Plan:
    """How the runs of one job are stepped. It depends on the parameters alone, never on a batch."""

    model: Model
    stops_early: bool
    equations: AnyEquations
    unit: float  # time units per period
    step: float
    steps: int  # to the time limit; the second half is the window in which regimes are judged
    sample_every: int  # steps, within that window
    amplitude: float
    pulse_length: float
    rules: Rules
    rules_at_limit: Rules
    seed: int  # of the noise
    verdicts: Verdicts  # on the stability of the fixed points that its runs have met

    @classmethod
    def of(
        cls,
        model: Model,
        pulse: Pulse | None,
        method: str,
        time_limit: float,
        task: Task,
        start: Floats | None = None,
        seed: int = 0,
    ) -> "Plan":
        """`start` is the state vector of a run that may begin beyond where runs usually go."""
        unit = time_unit(model)
        amplitude, length = (pulse.amplitude, pulse.length(unit)) if pulse else (0.0, 0.0)
        steepest = _steepest_slope(model, amplitude * min(length, 1 / model.kinetics.decay), start)
        # The slow rates decide the outcome, so they must be resolved, and not merely stable.
        step = _STEP_TIMES_RATE / (steepest + 4 * slow_rate(model))
        if task == "trajectory":
            step /= _FINER_FOR_PATHS
        if method == "reference":
            step = min(step, REFERENCE_STEP)
        # Pulsed states hold near-ties between sites that float32 would lose; random starts do not.
        single = task == "random" and method == "fast" and model.kinetics.decay >= _LEAST_DECAY_FOR_FLOAT32
        single = single and not 0 < model.noise < _LEAST_NOISE_FOR_FLOAT32
        # Whole steps between samples, so that every method looks at the same moments.
        samples = math.ceil(time_limit * _SAMPLES_PER_PERIOD)
        sample_every = math.ceil(time_limit * unit / samples / step)
        steps = samples * sample_every
        step = time_limit * unit / steps
        return cls(
            model=model,
            stops_early=method == "fast",
            equations=for_stepping(model, single),
            unit=unit,
            step=step,
            steps=steps,
            sample_every=sample_every,
            amplitude=amplitude,
            pulse_length=length,
            rules=Rules.of(model, steepest, _QUIET_IN_FLOAT32 if single else _QUIET),
            rules_at_limit=Rules.of(model, steepest, _QUIET_AT_LIMIT),
            seed=seed,
            verdicts={},
        )

    @property
    def window(self) -> Ints:
        """The steps at which a run is sampled for its regime; the last is the time limit."""
        return np.arange(self.steps, self.steps // 2, -self.sample_every)[::-1]

    @property
    def midway(self) -> int:
        """The step, just before the window, up to which a run may stop early."""
        return self.steps // 2 // STRIDE * STRIDE

    @property
    def period(self) -> int:
        """In steps."""
        return math.ceil(self.unit / self.step)

    @property
    def sampled_sites(self) -> int:
        """A larger array's regime is named from this many of its first sites."""
        return min(self.model.n, MOST_SITES_IN_ENSEMBLES)

    def noise_of(self, runs: range, series: str = "start") -> Noise | None:
        """The noise of these runs of an endless series; None if the model has none."""
        if not self.model.noise:
            return None
        return Noise(self.model.noise, numbered_streams(self.seed, series.encode(), runs))

    def noise_named(self, names: np.ndarray) -> Noise | None:
        """The same for runs that are told apart by a row of values each."""
        if not self.model.noise:
            return None
        return Noise(self.model.noise, named_streams(self.seed, [row.tobytes() for row in names]))

    def noise_of_pairs(self, starts: Floats, pulsed: Bools) -> Noise | None:
        """Named by the string and the protocol, so that a pair has the same noise in a table and alone."""
        return self.noise_named(np.hstack([starts[:, : self.model.n] > U_THRESHOLD, pulsed]))

    def noise_from(self, start: Floats) -> Noise | None:
        """Named by the values that a run carries on from, so that no piece repeats the last one's kicks."""
        return self.noise_named(start.round(_DECIMALS_IN_A_NAME) + 0.0)  # + 0.0 turns -0.0 into 0.0

    def in_float64(self) -> "Plan":
        return replace(self, equations=for_stepping(self.model))

    def exactly(self, length: float) -> tuple[float, int]:
        """A step no longer than the plan's, and how many of them last exactly `length`."""
        steps = math.ceil(length / self.step)
        return length / max(steps, 1), steps

    def cost(self, periods: float | None = None, relax_time: float = 0.0) -> int:
        """Site-steps in the pulse and so many periods, by default the time limit, if the run never stops early."""
        free = self.steps if periods is None else round(periods * self.unit / self.step)
        return self.model.n * (self.exactly(relax_time)[1] + self.exactly(self.pulse_length)[1] + free)


def _steepest_slope(model: Model, shift: float, start: Floats | None) -> float:
    """The largest |d cubic / du| that a run can meet, if a pulse moves v by up to `shift`."""
    cycle = cycle_extent(model)
    reach = [
        *relaxation_box(model)[1],
        *cubic(model, rest_points(model)),
        LOW_LEVEL[1],
        HIGH_LEVEL[1],
    ]
    if cycle is not None:
        reach += [cycle.least_v, cycle.most_v]
    levels = [LOW_LEVEL[0], HIGH_LEVEL[0]]
    if start is not None:
        u, v = start[: model.n], start[model.n :]
        reach, levels = [*reach, v.min(), v.max()], [*levels, u.min(), u.max()]
    # Noise spreads v no further than if its decay alone pulled it back.
    spread = _DEVIATIONS * model.noise / math.sqrt(2 * model.kinetics.decay)
    ends = (min(reach) + min(shift, 0) - spread, max(reach) + max(shift, 0) + spread)
    u = np.concatenate([*(cubic_crossings(model, 0, end) for end in ends), levels])
    return float(np.abs(cubic_slope(model, u)).max())
