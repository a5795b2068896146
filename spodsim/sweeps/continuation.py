"""Follow each state's fixed point along a parameter, and find where it is born or lost."""

import math
from dataclasses import dataclass, field, replace
from typing import Any, Unpack

from spodsim.core.errors import InputError
from spodsim.core.model import U_THRESHOLD, Floats, Model, require_model
from spodsim.core.parameters import RATES
from spodsim.core.results import Result
from spodsim.core.values import counted
from spodsim.dynamics.states import catalogue
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import MOST_SITES_WITH_SPECTRUM, are_stable, spectrum
from spodsim.engine.subspace import Subspace
from spodsim.experiments.axes import Axis, parse_axes

CONTINUABLE = RATES
_LONGEST_MOVE = 0.02  # in u per step: a longer one may have jumped to another branch
_TOLERANCE = 1e-8
_SAME = 1e-7  # in u: sites this close are alike
_MERGING = 2e-3  # in u: so near a pitchfork, a side branch is about sqrt(_TOLERANCE) from the main one


@dataclass(frozen=True)
class End:
    """Where a stable stretch ends, and why.

    `kind` is "hopf" (a complex pair crosses), "fold" (the fixed point vanishes), "pitchfork" (a
    real eigenvalue crosses and the point lives on, or joins a more symmetric one that does),
    "threshold" (it stays stable, but reads as another string) or "range" (the sweep ends first).
    """

    value: float
    kind: str


@dataclass(frozen=True)
class Branch:
    """One stretch over which a state is stable, with its leading eigenvalue's real part along it."""

    state: str
    born: End
    lost: End
    values: tuple[float, ...] = field(repr=False)
    lambda_max: tuple[float, ...] = field(repr=False)


@dataclass(frozen=True, repr=False)
class Continuation(Result):
    """Where each state is stable along one parameter, from `continue_states`.

    Attributes:
        model, parameter, axis: The array, the parameter's name, and its values.
        branches: For each stretch, its `state`, `lambda_max` at its `values`, and where it is `born` and `lost`.
            Those two have a `value` and a `kind`: "hopf", "fold", "pitchfork", "threshold" (it stays stable, but
            reads as another string) or "range" (the values end first).
        exhaustive, sampled: Whether the list of states was complete at every value, or came from random starts.

    Limits: Unstable branches are not followed.

    >>> continue_states(Model(4), "dv=0.002:0.003:3").branches[0].lost.kind
    'range'
    """

    model: Model
    parameter: str
    branches: tuple[Branch, ...]
    exhaustive: bool
    sampled: bool = False
    axis: Axis | None = None

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "state": b.state,
                "low": b.born.value,
                "low_end": b.born.kind,
                "high": b.lost.value,
                "high_end": b.lost.kind,
            }
            for b in self.branches
        ]

    def curves(self) -> list[dict[str, Any]]:
        return [
            {"state": branch.state, self.parameter: value, "lambda_max": leading}
            for branch in self.branches
            for value, leading in zip(branch.values, branch.lambda_max, strict=True)
        ]

    def _summary(self) -> str:
        return f"{counted(len(self.branches), 'stable range')} along {self.parameter}"


def continue_states(
    model: Model, vary: str, *, random_starts: int | None = None, seed: int = 0, **options: Unpack[RunOptions]
) -> Continuation:
    """Follow every state that is stable at any of a parameter's values, and locate its ends to a millionth.

    Args:
        model: The array. Noise plays no part.
        vary: The parameter and its values, such as "dv=0.0005:0.004:24".
        random_starts, seed: As in `find_states`.
        options: See `RunOptions`.

    Limits: A state that is stable only between two neighbouring values is missed: give more values.

    >>> found = continue_states(Model(4), "dv=0.0002:0.002:4")
    >>> sorted((branch.state, branch.born.kind) for branch in found.branches)
    [('0011', 'hopf'), ('0101', 'hopf')]
    """
    require_model(model)
    axes = parse_axes(vary)
    if len(axes) != 1 or axes[0].name not in CONTINUABLE or len(axes[0].values) < 2:
        raise InputError("vary", f"continuation follows a range of one of {', '.join(CONTINUABLE)}; give one")
    if model.n > MOST_SITES_WITH_SPECTRUM:
        raise InputError("n", f"spectra cost N cubed; use at most {MOST_SITES_WITH_SPECTRUM} sites")
    name, values, runner = axes[0].name, sorted(axes[0].values), Runner(**options)
    follower = _Follower(model, name, runner)
    branches: dict[str, list[Branch]] = {}
    exhaustive = True
    for place, value in enumerate(values):
        runner.report(place, len(values))
        found = catalogue(follower.at(value), runner.silent(), random_starts, seed)
        exhaustive = exhaustive and found.exhaustive
        for state in found:
            known = branches.setdefault(state.bits, [])
            if not any(branch.born.value <= value <= branch.lost.value for branch in known):
                with runner.watching():
                    below, born = follower.march(state.u, values[place::-1])
                    above, lost = follower.march(state.u, values[place:])
                known.append(
                    Branch(state.bits, born, lost, *zip(*sorted((below | above).items()), strict=True))
                )
    runner.report(len(values), len(values))
    listed = sorted((b for known in branches.values() for b in known), key=lambda b: (b.born.value, b.state))
    return Continuation(model, name, tuple(listed), exhaustive, found.random_starts is not None, axes[0])


class _Follower:
    def __init__(self, model: Model, name: str, runner: Runner) -> None:
        self.model, self.name, self.runner = model, name, runner

    def at(self, value: float) -> Model:
        changes: dict[str, Any] = {self.name: value}
        return replace(self.model, **changes)

    def march(self, u: Floats, goals: list[float]) -> tuple[dict[float, float], End]:
        """From goals[0] through the rest, halving the step at each failure. Returns lambda_max by value."""
        value, curve = goals[0], {}
        space = Subspace.around(self.model, u, _SAME)
        for goal in goals:
            step, floor = goal - value, 1e-3 * abs(goal - value)
            while value != goal:
                self.runner.check()
                trial = goal if abs(step) >= abs(goal - value) else value + step
                model = self.at(trial)
                moved = _stepped(model, space, u)
                if moved is not None and _read_alike(u, moved) and are_stable(model, moved[None])[0]:
                    value, u, step = trial, moved, 1.5 * step
                elif abs(trial - value) > _TOLERANCE * max(abs(value), floor):
                    step = (trial - value) / 2
                else:
                    curve[value] = float(spectrum(self.at(value), u)[0].real)
                    return curve, End(value, _kind(model, u, moved))
            curve[value] = float(spectrum(self.at(value), u)[0].real)
        return curve, End(value, "range")


def _stepped(model: Model, space: Subspace, u: Floats) -> Floats | None:
    """The point of `u`'s branch in `model`, if it is sure to be on that branch."""
    moved = space.fixed_point(model, u, _LONGEST_MOVE)
    return None if moved is None or space.is_too_wide_for(model, moved, _SAME) else moved


def _kind(model: Model, u: Floats, moved: Floats | None) -> str:
    """Name the end between the last stable point `u` and `model`, where the branch has `moved`."""
    if moved is None:
        # The branch turns back. It has either met a more symmetric one, which goes on, or vanished.
        survivor = Subspace.around(model, u, _MERGING).fixed_point(model, u, _MERGING)
        return "fold" if survivor is None else "pitchfork"
    if not _read_alike(u, moved):
        return "threshold"
    leading = spectrum(model, moved)[0]
    return "pitchfork" if math.isclose(leading.imag, 0, abs_tol=1e-9) else "hopf"


def _read_alike(u: Floats, other: Floats) -> bool:
    return bool(((u > U_THRESHOLD) == (other > U_THRESHOLD)).all())
