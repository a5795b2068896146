"""The shortest sequence of pulses from one state to another."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any, Unpack

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Model, require_model
from spodsim.core.patterns import Bits, short
from spodsim.core.results import Result
from spodsim.core.values import counted
from spodsim.dynamics.states import State, stable_state, state_of
from spodsim.dynamics.trajectory import Stimulus, Trajectory, checked_stimuli, simulate
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.probe import pulse_each

MOST_VISITS = 20_000


@dataclass(frozen=True, repr=False)
class Route(Result):
    """The fewest pulses from one state to another, from `find_route`.

    Attributes:
        start, target: The two strings.
        steps: Each `Stimulus` in turn, or None if these pulses cannot do it.
        trajectory: The route played as one continuous run, or None.
        reached: The strings that the search came to: if it failed, all that these pulses can reach.

    Limits: Other routes may be as short.

    >>> find_route(Model(), "0101010101", "0011011011", [Stimulus([4])]).steps is None
    True
    """

    start: str
    target: str
    steps: tuple[Stimulus, ...] | None
    trajectory: Trajectory | None
    reached: tuple[str, ...]

    def records(self) -> list[dict[str, Any]]:
        return [] if self.trajectory is None else self.trajectory.records()

    def _summary(self) -> str:
        length = "no route" if self.steps is None else counted(len(self.steps), "pulse")
        return f"{short(self.start, 60)} -> {short(self.target, 60)}, {length}"


def find_route(
    model: Model,
    start: Bits,
    target: Bits,
    pulses: Sequence[Stimulus],
    *,
    any_rotation: bool = False,
    **options: Unpack[RunOptions],
) -> Route:
    """The fewest pulses from one state to another, by breadth-first search over states as they lie on the array.

    Args:
        model: The array. Noise plays no part.
        start, target: Two stable strings.
        pulses: Those to choose from; each may be used again.
        any_rotation: On a ring, accept the target in any position.
        options: See `RunOptions`.

    Limits: It stops at 20,000 states. Each route is played through, and a step that sits so near a threshold that
    it goes otherwise in the continuous run is struck out.

    >>> route = find_route(Model(), "0011011011", "0010011011", [Stimulus([3]), Stimulus([4])])
    >>> [step.sites for step in route.steps]
    [(4,)]
    """
    require_model(model)
    model, runner = model.noiseless, Runner(**options).silent()
    pulses = checked_stimuli(model, pulses, "pulses")
    if not pulses:
        raise InputError("pulses", "there is none to choose from; give some, as in odd; even; -1-5")
    first = stable_state(model, start, runner)
    start, target = first.bits, stable_state(model, target, runner, "target").bits
    goals = set(patterns.rotations(model, target)) if any_rotation else {target}
    moves = _Moves(first, pulses, runner)
    while True:
        paths = moves.shortest_paths(goals)
        end = next((bits for bits in paths if bits in goals), None)
        if end is None:
            return Route(start, target, None, None, tuple(sorted(paths)))
        steps = tuple(pulses[number] for _, number in paths[end])
        played = simulate(model, start, then=steps, **options)
        for (bits, number), event in zip(paths[end], played.events, strict=True):
            if event.after != moves.known[bits][number]:
                moves.known[bits][number] = bits
                break
        else:
            return Route(start, target, steps, played, tuple(sorted(paths)))


class _Moves:
    """Where each pulse takes each string, simulated when first needed."""

    def __init__(self, start: State, pulses: Sequence[Stimulus], runner: Runner) -> None:
        self.start, self.pulses, self.runner = start, pulses, runner
        self.known: dict[str, list[str]] = {}

    def shortest_paths(self, goals: set[str]) -> dict[str, list[tuple[str, int]]]:
        """(string, pulse number) steps to each string, out to the distance of the nearest goal."""
        paths: dict[str, list[tuple[str, int]]] = {self.start.bits: []}
        frontier = [self.start.bits]
        while frontier and goals.isdisjoint(frontier):
            if len(paths) > MOST_VISITS:
                raise InputError(
                    "pulses", f"they reach over {MOST_VISITS:,} states; use fewer, or a smaller n"
                )
            self._explore([bits for bits in frontier if bits not in self.known])
            before = len(paths)
            for bits in frontier:
                for number, end in enumerate(self.known.get(bits, ())):
                    if patterns.is_bits(end):
                        paths.setdefault(end, [*paths[bits], (bits, number)])
            frontier = list(paths)[before:]
        return paths

    def _explore(self, strings: list[str]) -> None:
        states = [state for bits in strings if (state := state_of(self.start.model, bits, self.runner))]
        ends = [pulse_each(states, step.sites, step.pulse, self.runner) for step in self.pulses]
        self.known.update({state.bits: list(row) for state, *row in zip(states, *ends, strict=True)})
