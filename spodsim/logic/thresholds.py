"""Where, as a pulse grows or shrinks, does its effect change?

The outcome is not monotone in A or tau: a site can flip and come back. So every search climbs a
ladder first, and bisects only the first rung at which something changed. A window narrower than
one rung can be missed.
"""

import math
from collections.abc import Callable, Iterable
from dataclasses import asdict, dataclass, replace
from typing import Any, Unpack

from spodsim.core.errors import InputError
from spodsim.core.model import Model, Pulse, require_model
from spodsim.core.parameters import PARAMETERS
from spodsim.core.patterns import Bits, checked_sites
from spodsim.core.results import Result
from spodsim.core.tables import plain_cell
from spodsim.dynamics.states import stable_state
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.oscillator import time_unit
from spodsim.logic.probe import pulse_each

RUNG = 1.12
_WEAKEST = 1e-6  # of either A or tau: where ladders end


def first_change(
    holds: Callable[[float], bool], start: float, end: float, tolerance: float
) -> tuple[float, float | None]:
    """Going from `start`, where it holds, towards `end`: the last value that holds, and the first that fails."""
    rungs = math.ceil(abs(math.log(end / start)) / math.log(RUNG))
    good = start
    for rung in range(1, rungs + 1):
        bad = end if rung == rungs else start * (end / start) ** (rung / rungs)
        if not holds(bad):
            while abs(bad / good - 1) > tolerance:
                middle = (good + bad) / 2
                good, bad = (middle, bad) if holds(middle) else (good, middle)
            return good, bad
        good = bad
    return good, None


def in_periods(model: Model, pulse: Pulse) -> Pulse:
    if pulse.time is None:
        return pulse
    return Pulse(pulse.amplitude, min(pulse.time / time_unit(model), PARAMETERS["tau"].limits[1]))


def ladder_ends(name: str, value: float) -> tuple[float, float]:
    """The weakest and strongest values tried, with the sign of `value`: the slider's range, or more."""
    slider = PARAMETERS[name].slider
    assert slider is not None
    weakest = min(_WEAKEST, abs(value) or _WEAKEST)
    return math.copysign(weakest, value), math.copysign(max(slider[1], abs(value)), value)


@dataclass(frozen=True)
class Threshold:
    """The least `parameter` that switches a state, the other one held. None if nothing up to `tried` does."""

    parameter: str
    value: float | None
    outcome: str | None
    tried: float


class Thresholds(Result, tuple[Threshold, Threshold]):
    """A pair from `weakest_pulse`: the threshold in amplitude, and that in tau.

    Each has its `parameter`, the least `value` that switches the state, the `outcome` there, and the most `tried`.

    Limits: `value` and `outcome` are None if nothing up to `tried` switches it.

    >>> [each.parameter for each in weakest_pulse(Model(), "0011011011", [4])]
    ['amplitude', 'tau']
    """

    def records(self) -> list[dict[str, Any]]:
        return [asdict(threshold) for threshold in self]

    def _summary(self) -> str:
        return ", ".join(f"{each.parameter} {plain_cell(each.value)}" for each in self)


def weakest_pulse(
    model: Model,
    state: Bits,
    sites: Iterable[int],
    pulse: Pulse = Pulse(),
    *,
    relax_time: float | None = None,
    **options: Unpack[RunOptions],
) -> Thresholds:
    """The weakest amplitude and the shortest tau that change a state, each with the other held, to 0.1%.

    Args:
        model: The array. Noise plays no part.
        state, sites: A stable string, and where it is pulsed.
        pulse: Gives the value that is held, and the amplitude's sign.
        relax_time: As in `transition_table`.
        options: See `RunOptions`.

    Limits: It goes up in steps of 12% and then bisects, so it can miss a narrower window. A stronger pulse
    need not give the same outcome.

    >>> amplitude, tau = weakest_pulse(Model(), "0011011011", [4])
    >>> amplitude.value < Pulse().amplitude, amplitude.outcome
    (True, '0010011011')
    """
    require_model(model, pulse)
    runner = Runner(**options)
    sites, pulse = checked_sites(model, sites), in_periods(model, pulse)
    if not sites:
        raise InputError("sites", "no site is pulsed; choose at least one, as in 2,4,6")
    start = stable_state(model, state, runner)

    def threshold(name: str) -> Threshold:
        def outcome(value: float) -> str:
            return pulse_each([start], sites, replace(pulse, **{name: value}), runner.alone(), relax_time)[0]

        weakest, strongest = ladder_ends(name, getattr(pulse, name))
        _, value = first_change(lambda value: outcome(value) == start.bits, weakest, strongest, 1e-3)
        return Threshold(name, value, None if value is None else outcome(value), strongest)

    amplitude = threshold("amplitude")
    runner.report(1, 2)
    tau = threshold("tau")
    runner.report(2, 2)
    return Thresholds((amplitude, tau))
