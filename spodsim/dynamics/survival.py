"""How long does a state last under noise?"""

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core.errors import InputError
from spodsim.core.model import Floats, Model, require_model
from spodsim.core.parameters import checked, checked_count, checked_whole
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result, ResultList
from spodsim.core.statistics import median_interval, wilson_interval
from spodsim.core.values import counted
from spodsim.dynamics.states import State, StateCatalogue, find_states, stable_state
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import steps_held

DURATION = 20.0  # periods
_MOST_SAMPLES = 10**8  # each one's time is kept
# u integrates v, so noise alone carries it across in about (0.3 / noise)^(2/3). A step is a twentieth of that.
_STEP_AT_UNIT_NOISE = 0.0225
PREDICTORS = ("fold_margin", "lambda_max", "energy")


@dataclass(frozen=True, eq=False, repr=False)
class Survival(Result):
    """How long noisy runs kept a state, from `survive`.

    Attributes:
        state, duration: The `State`, and the periods for which each run was watched.
        times: When each run first had a site cross the threshold, in periods; inf if it never did.
        samples, survived, interval: The runs, those that never crossed, and the 95% Wilson interval of their share.

    Limits: The lifetime in `to_pandas()` is the median of `times`, so it is inf if over half survive.

    >>> survival = survive(Model(4, noise=1e-5), "0101", duration=1, samples=20)
    >>> survival.survived, float(survival.times.min())
    (20, inf)
    """

    state: State
    duration: float
    times: Floats

    @property
    def samples(self) -> int:
        return len(self.times)

    @property
    def survived(self) -> int:
        return int(np.isinf(self.times).sum())

    @property
    def interval(self) -> tuple[float, float]:
        """The 95% Wilson interval of the share that survived."""
        return wilson_interval(self.survived, self.samples)

    def records(self) -> list[dict[str, Any]]:
        """One row. The lifetime is the median, with its 95% interval; inf stands for longer than the duration."""
        (low, high), (shortest, median, longest) = self.interval, median_interval(self.times)
        shares = {"share": self.survived / self.samples, "low": low, "high": high}
        lifetimes = {"lifetime": median, "lifetime_low": shortest, "lifetime_high": longest}
        return [
            {
                "state": self.state.bits,
                "samples": self.samples,
                "survived": self.survived,
                **shares,
                **lifetimes,
            }
        ]

    def _summary(self) -> str:
        runs = counted(self.samples, "run")
        return f"{short(self.state.bits, 60)}: {self.survived:,} of {runs} last {self.duration:g} periods"


class Lifetimes(ResultList[Survival]):
    """A list with a `Survival` for each state, from `lifetimes`.

    Attributes:
        catalogue: The `StateCatalogue` of those states.

    Limits: It is complete only if the catalogue is `exhaustive`.

    >>> lifetimes(Model(4, noise=0.001), duration=1, samples=20).catalogue.exhaustive
    True
    """

    def __init__(self, catalogue: StateCatalogue, each: Iterable[Survival]) -> None:
        super().__init__(each)
        self.catalogue = catalogue

    def records(self) -> list[dict[str, Any]]:
        """With what may predict them. Noise pushes both ways, so the fold margin is to the nearer knee."""
        return [
            {
                **each.records()[0],
                "fold_margin": float(np.nanmin([each.state.fold_margin(1), each.state.fold_margin(-1)])),
                "lambda_max": each.state.lambda_max,
                "energy": each.state.energy,
            }
            for each in self
        ]

    def _summary(self) -> str:
        return self.catalogue._summary()


def survive(
    model: Model,
    state: Bits,
    duration: float = DURATION,
    samples: int = 1000,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> Survival:
    """Start noisy runs at a state's exact fixed point, and time when any site's u first crosses 0.4.

    Args:
        model: The array, with its `noise`.
        state: A string that is stable without the noise.
        duration: A run survives if it has no crossing within this many periods.
        samples, seed: How many runs, and what picks their noise.
        options: See `RunOptions`.

    Limits: A crossing counts even if the site then falls back.

    >>> survive(Model(4, noise=0.01), "0101", duration=2, samples=20).survived
    0
    """
    require_model(model)
    runner = Runner(**options)
    return _survivals([stable_state(model, state, runner)], duration, samples, seed, runner)[0]


def lifetimes(
    model: Model,
    duration: float = DURATION,
    samples: int = 1000,
    seed: int = 0,
    *,
    random_starts: int | None = None,
    **options: Unpack[RunOptions],
) -> Lifetimes:
    """`survive` for every stable state. A state's lifetime is the median time to the first crossing.

    Args:
        model, duration, samples, seed: As in `survive`, with `samples` runs for each state.
        random_starts: As in `find_states`.
        options: See `RunOptions`.

    Limits: A lifetime longer than `duration` is given as inf.

    >>> [each.state.bits for each in lifetimes(Model(4, noise=0.001), duration=1, samples=20)]
    ['0011', '0101']
    """
    quietly: RunOptions = {**options, "progress": None}
    found = find_states(model, random_starts=random_starts, seed=seed, **quietly)
    return Lifetimes(found, _survivals(found.states, duration, samples, seed, Runner(**options)))


def _survivals(
    states: Sequence[State], duration: float, samples: int, seed: int, runner: Runner
) -> list[Survival]:
    duration, seed = checked("duration", duration), checked_whole("seed", seed)
    samples = checked_count("samples", samples, _MOST_SAMPLES // max(1, len(states)))
    if not duration:
        raise InputError("duration", "it is 0; give the periods that a state has to last, such as 5")
    if not states or not states[0].model.noise:  # a stable fixed point lasts for ever
        return [Survival(state, duration, np.full(samples, math.inf)) for state in states]
    plan = runner.plan(states[0].model, None, "random", seed=seed)
    # A run ends before any site jumps, so it needs no room for where noise might throw one after that.
    longest = runner.plan(plan.model.noiseless, None, "random").step
    plan = replace(plan, step=min(longest, _STEP_AT_UNIT_NOISE / plan.model.noise ** (2 / 3)))
    step, steps = plan.exactly(duration * plan.unit)
    chunks = (
        (len(span), partial(_held, plan, state.bits, state.u, step, steps, span))
        for state in states
        for span in runner.spans(plan, samples)
    )
    held = np.concatenate(list(runner.map(chunks, samples * len(states)))).reshape(len(states), samples)
    times = np.where(held == steps, math.inf, held * step / plan.unit)
    return [Survival(state, duration, row) for state, row in zip(states, times, strict=True)]


def _held(plan: Plan, bits: str, u: Floats, step: float, steps: int, span: range) -> Floats:
    noise = plan.noise_of(span, bits)
    assert noise is not None
    starts = np.repeat(state_vectors(plan.model, u[None]), len(span), axis=0)
    return steps_held(plan.equations, starts, step, steps, noise)
