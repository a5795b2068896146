"""Does one protocol act as a gate on majority-rule channels?"""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache
from typing import Any, Unpack

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Model, Pulse, require_model
from spodsim.core.patterns import checked_sites, is_bits
from spodsim.core.results import Result
from spodsim.core.symmetry import symmetries
from spodsim.core.values import counted
from spodsim.dynamics.states import State, catalogue
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.probe import placed_states, pulse_each
from spodsim.logic.thresholds import first_change, in_periods, ladder_ends
from spodsim.logic.truth import gate_text, truth_table

Channels = tuple[tuple[int, ...], ...]

# The paper's Fredkin gate (Fig. S7).
FREDKIN_MODEL = Model(topology="chain")
FREDKIN_PULSE = Pulse(tau=0.01)
FREDKIN_SITES = (5, 6, 7, 8, 10)
FREDKIN_CHANNELS: Channels = ((1, 4, 6), (7, 9, 10))


@lru_cache(maxsize=4096)  # a scan of a range reads the same few strings at every rung
def read_channels(outcome: str, channels: Channels) -> str | None:
    """Each channel's majority; None for a run that did not freeze."""
    if not is_bits(outcome):
        return None
    read = ([outcome[site - 1] for site in sites] for sites in channels)
    return "".join("1" if bits.count("1") > bits.count("0") else "0" for bits in read)


@dataclass(frozen=True)
class GateRow:
    """One input. `outcomes` maps each state that encodes it to where the pulse takes that state."""

    input: str
    wanted: str
    outcomes: dict[str, str]
    obeying: tuple[str, ...]

    def document(self) -> dict[str, Any]:
        """The row as JSON holds it."""
        return {
            "input": [int(bit) for bit in self.input],
            "wanted": [None if bit == "x" else int(bit) for bit in self.wanted],
            "states": len(self.outcomes),
            "obeying": [{"from": start, "to": self.outcomes[start]} for start in self.obeying],
        }

    def __repr__(self) -> str:
        return f"GateRow({self.input} -> {self.wanted}: {len(self.obeying)} of {len(self.outcomes)} obey)"


class TruthTable(Result):
    """A result whose `rows` say which states obey."""

    rows: tuple[GateRow, ...]

    @property
    def obeying(self) -> int:
        """How many states obey."""
        return sum(len(row.obeying) for row in self.rows)

    @property
    def exact(self) -> bool:
        """Whether every input has a state, and every state obeys."""
        return all(0 < len(row.obeying) == len(row.outcomes) for row in self.rows)

    def records(self) -> list[dict[str, Any]]:
        """One row per state."""
        records = []
        for row in self.rows:
            owed, obeying = {"input": tuple(row.input), "wanted": tuple(row.wanted)}, set(row.obeying)
            for start, end in row.outcomes.items():
                records.append({**owed, "from": start, "to": end, "obeys": start in obeying})
        return records

    def _score(self) -> str:
        return f"{self.obeying:,} of {counted(sum(len(row.outcomes) for row in self.rows), 'state')}"


@dataclass(frozen=True, repr=False)
class GateCheck(TruthTable):
    """A gate's rows with the pulse on (the control C = 1), from `check_gate`. With it off, a state stays as it is.

    Attributes:
        model, pulse, gate, sites, channels: What was checked.
        rows: For each `input`, the `wanted` output, the `outcomes` of the states that encode it, and those `obeying`.
        worst_row: How many states obey on the row where fewest do. The gate is realised if this is not 0.
        exact: Whether every input has a state, and every state obeys.
        exhaustive, undecided: As in the `StateCatalogue` of its states.

    Limits: Unless it is `exhaustive`, `exact` speaks only of the states that were found.

    >>> [row.wanted for row in check_gate().rows]
    ['00', '10', '01', '11']
    """

    model: Model
    pulse: Pulse
    gate: str
    sites: tuple[int, ...]
    channels: Channels
    rows: tuple[GateRow, ...]
    exhaustive: bool
    undecided: int = 0

    @property
    def worst_row(self) -> int:
        """How many states obey on the row where fewest do. The gate is realised if this is not 0."""
        return min(len(row.obeying) for row in self.rows)

    def _summary(self) -> str:
        return f"{self.gate}: {self._score()} obey"


def majority_channels(model: Model, field: str, channels: Sequence[Iterable[int]]) -> Channels:
    if isinstance(channels, str) or not isinstance(channels, Iterable):
        raise InputError(field, f"{quoted(channels)} is not a list; give lists of sites, as in [[3], [8]]")
    listed = tuple(checked_sites(model, sites, field) for sites in channels)
    if any(len(sites) % 2 == 0 for sites in listed):
        raise InputError(field, "a majority needs an odd number of sites; add or remove one")
    return listed


def checked_channels(model: Model, channels: Sequence[Iterable[int]], gate: str) -> Channels:
    listed, inputs = majority_channels(model, "channels", channels), len(next(iter(truth_table(gate))))
    if len(listed) < inputs:
        cure = "give that many channels, as in 1,4,6; 7,9,10"
        raise InputError("channels", f"the gate has {inputs} inputs; {cure}")
    return listed[:inputs]


def channel_images(model: Model, channels: Channels) -> list[Channels]:
    """What each of the array's symmetries turns these into."""
    orders = (symmetries(model) + 1).tolist()
    return [tuple(tuple(sorted(order[site - 1] for site in sites)) for sites in channels) for order in orders]


@lru_cache(maxsize=4096)
def obeys(got: str | None, wanted: str) -> bool:
    """An x in `wanted` allows either bit."""
    return got is not None and all(want in ("x", bit) for want, bit in zip(wanted, got, strict=True))


def table_rows(
    rows: dict[str, str], channels: Channels, outputs: Channels, outcomes: dict[str, str]
) -> tuple[GateRow, ...]:
    """Sort starts by what `channels` read, and judge their outcomes by what `outputs` read."""
    encoding: dict[str | None, dict[str, str]] = {bits: {} for bits in rows}
    for start, end in outcomes.items():
        encoding[read_channels(start, channels)][start] = end
    judged = []
    for bits, wanted in rows.items():
        right = (start for start, end in encoding[bits].items() if obeys(read_channels(end, outputs), wanted))
        judged.append(GateRow(bits, wanted, encoding[bits], tuple(right)))
    return tuple(judged)


def check_gate(
    model: Model = FREDKIN_MODEL,
    pulse: Pulse = FREDKIN_PULSE,
    gate: str = "fredkin",
    sites: Iterable[int] = FREDKIN_SITES,
    channels: Sequence[Iterable[int]] = FREDKIN_CHANNELS,
    *,
    relax_time: float | None = None,
    random_starts: int | None = None,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> GateCheck:
    """Pulse every stable state, and compare its channels with a truth table. The defaults are the paper's Fredkin gate.

    Args:
        model, pulse, sites: The array, the pulse, and where it hits.
        gate: fredkin, not, and, or, nand, nor, xor or half-adder; expressions such as "a and not b"; or a table
            such as "00>0, 01>1, 10>1, 11>0".
        channels: For each input an odd number of sites, read by majority. Output i is read from channel i.
        relax_time, random_starts, seed: As in `transition_table`.
        options: See `RunOptions`.

    Limits: One or two inputs, and no more outputs than that; `check_program` takes four. Under noise each state
    gets one run, so another seed may give another verdict.

    >>> check = check_gate()
    >>> check.worst_row, check.exact
    (1, False)
    """
    require_model(model, pulse)
    runner = Runner(**options)
    gate, sites = gate_text(gate), checked_sites(model, sites)
    listed = checked_channels(model, channels, gate)
    found = catalogue(model, runner.silent(), random_starts, seed)
    states = placed_states(found)
    ends = pulse_each(states, sites, pulse, runner, relax_time, int(seed))
    outcomes = {state.bits: end for state, end in zip(states, ends, strict=True)}
    rows = table_rows(truth_table(gate), listed, listed, outcomes)
    return GateCheck(model, pulse, gate, sites, listed, rows, found.exhaustive, found.undecided)


def working_range(
    check: GateCheck, states: Sequence[State], name: str, runner: Runner, relax_time: float | None
) -> tuple[float, float]:
    """The stretch of "amplitude" or "tau" around the check's own, to 1%, over which the gate is no worse.

    No worse means that an exact gate stays exact, and that any other keeps its worst row's count.
    """
    pulse, named = in_periods(check.model, check.pulse), {state.bits: state for state in states}
    needed = {row.input: len(row.outcomes) if check.exact else check.worst_row for row in check.rows}
    # Those that obey now mostly go on obeying, and then the others need not be run.
    likely = [(row, bits) for row in check.rows for bits in row.obeying[: 2 * needed[row.input]]]
    listed = {bits for _, bits in likely}
    others = [(row, bits) for row in check.rows for bits in row.outcomes if bits not in listed]

    def holds(value: float) -> bool:
        lacking, other = dict(needed), replace(pulse, **{name: value})
        for starts in (likely, others):
            tried = [(row, named[bits]) for row, bits in starts if lacking[row.input] > 0]
            ends = pulse_each([state for _, state in tried], check.sites, other, runner, relax_time)
            for (row, _), end in zip(tried, ends, strict=True):
                lacking[row.input] -= obeys(read_channels(end, check.channels), row.wanted)
        return max(lacking.values()) <= 0

    here = getattr(pulse, name)
    if here == 0:
        return 0.0, 0.0
    low, high = sorted(first_change(holds, here, end, 1e-2)[0] for end in ladder_ends(name, here))
    return low, high
