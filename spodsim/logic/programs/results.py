"""What checking and compiling a program give."""

from dataclasses import dataclass
from typing import Any, Literal

from spodsim.core.model import Model, Pulse
from spodsim.core.results import Result
from spodsim.core.values import counted
from spodsim.dynamics.trajectory import Stimulus
from spodsim.logic.gates import Channels, GateRow, TruthTable
from spodsim.logic.programs.playing import Paths
from spodsim.logic.steps import PulseStep

Status = Literal["shortest", "found", "not found", "impossible"]
Range = tuple[float, float]

NOTHING_FREEZES = "Nothing freezes at these parameters, so there are no bits: raise the coupling Dᵥ."
FARTHEST = 0.5  # the largest change in A or tau that is tried
STEP_COLUMNS = ["step", "sites", "amplitude", "tau", "distinct"]
_STATE_COLUMNS = ["input", "wanted", "from", "to", "obeys", "fragile"]


def percent(share: float) -> str:
    return f"{100 * share:.3g}%"


@dataclass(frozen=True, repr=False)
class Program(TruthTable):
    """A sequence of pulses, and what it does to every stable state in one continuous run from each.

    Attributes:
        model, pulse, gate, margin, channels, outputs: As in `check_program`; the pulse's tau is in periods.
        input_names, output_names: One for each channel, and for each output.
        steps, sequence, stimuli: The pulses; the same as text; and as `simulate` takes them for `then`.
        rows: As in `GateCheck`.
        paths: For each start: itself, and then its outcome after each step.
        exact, robust, verdict: Whether every state obeys; whether also at the margin's corners; and that in words.
        fragile: The states that obey, but not at every corner.
        amplitude_range, tau_range: The least and greatest factor on every step's A, or tau, up to which it stays
            exact. None if it is not exact, or they were not asked for.
        doubt: Why the list of states may be incomplete, or None.
        work: Site-steps, counted as if no run stopped early.

    Limits: It is exact without noise, and for this model's offsets. `error_rates` tries others.

    >>> program = check_program(Model(), "not", "4", [[4]], margin=0)
    >>> program.paths["0011011011"], program.exact
    (('0011011011', '0010011011'), False)
    """

    model: Model
    pulse: Pulse
    gate: str
    input_names: tuple[str, ...]
    output_names: tuple[str, ...]
    channels: Channels
    outputs: Channels
    steps: tuple[PulseStep, ...]
    rows: tuple[GateRow, ...]
    paths: Paths
    margin: float = 0.0
    fragile: tuple[str, ...] = ()
    amplitude_range: Range | None = None
    tau_range: Range | None = None
    doubt: str | None = None
    work: float = 0.0

    columns = _STATE_COLUMNS

    @property
    def sequence(self) -> str:
        """The steps as the text of the `sequence` key."""
        return "; ".join(map(str, self.steps))

    @property
    def stimuli(self) -> tuple[Stimulus, ...]:
        """The steps as `simulate` takes them for `then`."""
        return tuple(step.stimulus(self.pulse) for step in self.steps)

    @property
    def robust(self) -> bool:
        """Whether it is also exact at the corners of the margin."""
        return self.exact and not self.fragile

    @property
    def verdict(self) -> str:
        return self._verdict() + (f" The states may be incomplete: {self.doubt}." if self.doubt else "")

    def _verdict(self) -> str:
        states, margin = counted(len(self.paths), "state"), percent(self.margin)
        if not self.paths:
            return "No stable state was found: raise the coupling Dᵥ." if self.doubt else NOTHING_FREEZES
        if empty := [row.input for row in self.rows if not row.outcomes]:
            return f"No stable state encodes the input {empty[0]}: move the channels apart, or raise N."
        if not self.exact:
            wrong = " or ".join(row.input for row in self.rows if len(row.obeying) < len(row.outcomes))
            return (
                f"Not exact: it is right on {self._score()}, and fails where the input is {wrong}. "
                "Change a step, or compile a program."
            )
        if self.fragile:
            return (
                f"Exact on all {states}, but wrong on {len(self.fragile):,} with A and τ off by {margin}. "
                "Lower the margin, or compile a program."
            )
        also = f", also with A and τ off by {margin}" if self.margin else ""
        sentence = f"Exact on all {states}{also}."
        if self.amplitude_range and self.tau_range:
            sentence += f" A alone can move {_moves(self.amplitude_range)}; τ {_moves(self.tau_range)}."
        return sentence

    def step_records(self) -> list[dict[str, Any]]:
        """One row per step, with how many distinct outcomes all the states have after it."""
        return [
            {
                "step": number,
                "sites": stimulus.sites,
                "amplitude": stimulus.pulse.amplitude,
                "tau": stimulus.pulse.tau,
                "distinct": len({path[number] for path in self.paths.values()}),
            }
            for number, stimulus in enumerate(self.stimuli, 1)
        ]

    def records(self) -> list[dict[str, Any]]:
        """One row per state."""
        fragile = set(self.fragile)
        return [record | {"fragile": record["from"] in fragile} for record in super().records()]

    def _summary(self) -> str:
        return f"{self.gate}: {counted(len(self.steps), 'pulse')}, {self._score()} obey"


def _moves(factors: Range) -> str:
    def side(change: float) -> str:
        return percent(change) + (" or more" if change >= FARTHEST else "")

    return f"down by {side(1 - factors[0])} and up by {side(factors[1] - 1)}"


@dataclass(frozen=True, repr=False)
class Compilation(Result):
    """The answer of `compile_program`.

    Attributes:
        gate, channels, outputs: The function, and where it is read.
        status: "shortest" or "impossible", which are proved; or "found" or "not found", which are not.
        found, program: Whether there is a `Program`, and that or None.
        at_least: The pulses that any program is proved to need; 0 where nothing is proved.
        verdict: The status in words, with what to try.
        work: Site-steps in the tables, counted as if no run stopped early.

    Limits: A proof is about these channels, the allowed pulses and the margin, and nothing wider.

    >>> compile_program(Model(4, "chain"), "not", [[2]], lengths=[0.001], ranges=False).status
    'impossible'
    """

    gate: str
    channels: Channels
    outputs: Channels
    status: Status
    program: Program | None
    at_least: int
    verdict: str
    work: float

    columns = STEP_COLUMNS

    @property
    def found(self) -> bool:
        return self.program is not None

    def records(self) -> list[dict[str, Any]]:
        """One row per step."""
        return self.program.step_records() if self.program else []

    def _summary(self) -> str:
        if self.program is None:
            return f"{self.gate}: {self.status}"
        claim = "proved shortest" if self.status == "shortest" else "the shortest found"
        return f"{self.gate}: {counted(len(self.program.steps), 'pulse')}, {claim}"
