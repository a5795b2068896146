"""Which protocols and channels realise a gate? Answered from the outcome table, with no new runs.

For one protocol and one row, the states on which a channel obeys are a set of bits. Those that obey on a pair of
channels are the bits that two sets share, so all pairs are scored at once.
"""

import itertools
import math
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial
from typing import Any, Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Bools, Ints, Model, Pulse, require_model
from spodsim.core.parameters import checked_count
from spodsim.core.results import Result
from spodsim.core.symmetry import moved
from spodsim.dynamics.pulsing import transition_table
from spodsim.dynamics.states import State
from spodsim.dynamics.transitions import TransitionTable
from spodsim.engine.driver import Runner, RunOptions
from spodsim.logic.gates import Channels, GateCheck, channel_images, table_rows, working_range
from spodsim.logic.probe import placed_states
from spodsim.logic.thresholds import in_periods
from spodsim.logic.truth import gate_text, truth_table

MOST_SITES_TO_SEARCH = 14
_SCORES_AT_ONCE = 250_000
_RANGE_COLUMNS = ("amplitude_low", "amplitude_high", "tau_low", "tau_high")


@dataclass(frozen=True)
class Realisation:
    """The best protocol for one choice of channels, and the ranges over which it does as well."""

    check: GateCheck
    amplitude_range: tuple[float, float]
    tau_range: tuple[float, float]


@dataclass(frozen=True, repr=False)
class GateSearch(Result):
    """The best realisations of a gate, from `search_gates`.

    Attributes:
        gate, tau: The gate, and the pulse's length in periods.
        best: For each choice of channels, the `check` of its best protocol, and the `amplitude_range` and
            `tau_range` over which that does as well. Empty if there is none.
        tried, realising, exact: How many combinations of a protocol and channels were tried, how many have an
            obeying state on every row, and in how many all states obey.
        states, exhaustive: How many stable states there are, each rotation counted, and whether those are all.

    Limits: `best` leaves out rotated and mirrored copies, which the counts include.

    >>> search_gates(Model(4), Pulse(tau=0.02), "not", width=1).tried
    60
    """

    gate: str
    tau: float
    best: tuple[Realisation, ...]
    tried: int
    realising: int
    exact: int
    states: int
    exhaustive: bool = True

    @property
    def columns(self) -> list[str]:
        channels = [f"channel_{i}" for i, _ in enumerate(next(iter(truth_table(self.gate))), 1)]
        return ["sites", *channels, "worst_row", "obeying", "states", "exact", *_RANGE_COLUMNS]

    def records(self) -> list[dict[str, Any]]:
        return [
            {
                "sites": found.check.sites,
                **{f"channel_{i}": sites for i, sites in enumerate(found.check.channels, 1)},
                "worst_row": found.check.worst_row,
                "obeying": tuple(len(row.obeying) for row in found.check.rows),
                "states": tuple(len(row.outcomes) for row in found.check.rows),
                "exact": found.check.exact,
                **dict(zip(_RANGE_COLUMNS, found.amplitude_range + found.tau_range, strict=True)),
            }
            for found in self.best
        ]

    def _summary(self) -> str:
        return f"{self.gate}: of {self.tried:,} tried, {self.realising:,} realise it and {self.exact:,} are exact"


def search_gates(
    model: Model,
    pulse: Pulse,
    gate: str,
    *,
    width: int = 3,
    exact_only: bool = False,
    top: int = 10,
    relax_time: float | None = None,
    **options: Unpack[RunOptions],
) -> GateSearch:
    """Try every protocol with every choice of distinct channels, for a gate of one pulse.

    Results are ranked by how many states obey on the worst row, then by how many obey in all (so exact ones come
    first), then by the fewest pulsed sites.

    Args:
        model, pulse, gate, relax_time: As in `check_gate`. Noise plays no part.
        width: The sites in each channel: 1, 3 or 5.
        exact_only: List only those that every state obeys.
        top: How many to list.
        options: See `RunOptions`.

    Limits: The work grows faster than 3^N, so N is at most 14. Only this one amplitude and tau are searched.

    >>> found = search_gates(Model(6, "chain"), Pulse(tau=0.02), "not", width=1, top=1)
    >>> found.best[0].check.worst_row > 0
    True
    """
    require_model(model, pulse)
    model = model.noiseless
    gate, top = gate_text(gate), checked_count("top", top, 1000)
    rows = truth_table(gate)
    widths = [each for each in (1, 3, 5) if each <= model.n]
    if isinstance(width, bool) or width not in widths:
        cure = f"use {' or '.join(map(str, widths))}"
        raise InputError("width", f"a channel is an odd number of the {model.n} sites, and at most 5; {cure}")
    if model.n > MOST_SITES_TO_SEARCH:
        raise InputError("n", f"the search grows faster than 3^N; use at most {MOST_SITES_TO_SEARCH} sites")
    runner = Runner(**options)
    options["progress"] = None
    table = transition_table(model, pulse, relax_time=relax_time, **options)
    found = table.catalogue
    states = placed_states(found)
    starts = [state.bits for state in states]
    labels, outcomes = placed_outcomes(table, starts)
    channels = list(itertools.combinations(range(1, model.n + 1), int(width)))
    scores = _Scores(rows, _majorities(model, starts, channels), _majorities(model, labels, channels))
    sizes = table.protocols.sum(axis=1)
    scores.scan(outcomes, sizes, exact_only, runner)

    swappable = all(rows[bits[::-1]] == wanted[::-1] for bits, wanted in rows.items())
    checks, seen = [], set[Channels]()
    for protocol, indices in scores.ranked(sizes):
        chosen = tuple(channels[index] for index in indices)
        if chosen in seen or (swappable and chosen[::-1] in seen):
            continue
        seen.update(channel_images(model, chosen))
        ends = {start: labels[code] for start, code in zip(starts, outcomes[protocol], strict=True)}
        sites, judged = (
            patterns.masked_sites(table.protocols[protocol]),
            table_rows(rows, chosen, chosen, ends),
        )
        checks.append(GateCheck(model, pulse, gate, sites, chosen, judged, found.exhaustive, found.undecided))
        if len(checks) == top:
            break
    one_thread = Runner(runner.method, runner.time_limit, threads=1)
    tasks = ((1, partial(_with_ranges, check, states, one_thread, relax_time)) for check in checks)
    best = list(runner.silent().map(tasks, len(checks)))
    tau = in_periods(model, pulse).tau
    tried = scores.choices * len(outcomes)
    return GateSearch(
        gate, tau, tuple(best), tried, scores.realising, scores.exact, len(states), found.exhaustive
    )


def _with_ranges(
    check: GateCheck, states: list[State], runner: Runner, relax_time: float | None
) -> Realisation:
    ranges = (working_range(check, states, name, runner, relax_time) for name in ("amplitude", "tau"))
    return Realisation(check, *ranges)


def placed_outcomes(table: TransitionTable, starts: list[str]) -> tuple[list[str], Ints]:
    """Labels, and outcomes[protocol, start], for every rotation of the table's states."""
    n, rows = table.model.n, {name: row for row, name in enumerate(table.states)}
    outcomes = np.empty((len(table.protocols), len(starts)), np.int32)
    shifts = range(n if table.model.folds else 1)
    columns = [moved(np.arange(1, 2**n), np.roll(np.arange(n), -shift)) - 1 for shift in shifts]
    for index, bits in enumerate(starts):
        shift = patterns.smallest_shift(bits) if table.model.folds else 0
        row = table.outcomes[rows[patterns.rotated(bits, shift)]]
        outcomes[:, index] = row[columns[shift]] + shift * len(table.labels)
    labels = [
        patterns.rotated(x, -shift) if patterns.is_bits(x) else x for shift in shifts for x in table.labels
    ]
    return labels, outcomes


def _majorities(model: Model, labels: list[str], channels: list[tuple[int, ...]]) -> dict[str, Bools]:
    """For "0", "1" and "x": whether each label's channel reads so. A regime reads as nothing."""
    frozen = np.array([patterns.is_bits(label) for label in labels], bool)[:, None]
    strings = [label if patterns.is_bits(label) else "0" * model.n for label in labels]
    high = patterns.to_array(strings, model.n)
    ones = 2 * high[:, np.array(channels) - 1].sum(axis=2) > len(channels[0])
    return {"0": frozen & ~ones, "1": frozen & ones, "x": frozen | ones}


def _packed(obeys: Bools) -> np.ndarray:
    """From obeys[protocol, state, channel] to [word, protocol, channel], with 64 states in a word."""
    padded = np.pad(obeys.transpose(0, 2, 1), ((0, 0), (0, 0), (0, -obeys.shape[1] % 64)))
    words = np.ascontiguousarray(np.packbits(padded, axis=2)).view(np.uint64)
    return np.ascontiguousarray(words.transpose(2, 0, 1))


class _Scores:
    """The best protocol so far for each choice of channels."""

    def __init__(self, rows: dict[str, str], inputs: dict[str, Bools], outputs: dict[str, Bools]) -> None:
        self.rows, self.inputs, self.outputs = rows, inputs, outputs
        self.states, channels = inputs["x"].shape
        arity = len(next(iter(rows)))
        self.shape = (channels,) * arity
        self.choices = math.perm(channels, arity)
        self.best, self.protocol = np.zeros(channels**arity), np.zeros(channels**arity, int)
        self.realising = self.exact = 0

    def _obeying(self, outcomes: Ints, bits: str, wanted: str) -> np.ndarray:
        # No matrix product: BLAS would start threads of its own, which crawl on a busy machine.
        sides = [
            _packed(self.outputs[want][outcomes] & self.inputs[bit])
            for bit, want in zip(bits, wanted, strict=True)
        ]
        counts = np.zeros((len(outcomes), *self.shape), np.int16)
        for words in zip(*sides, strict=True):
            counts += np.bitwise_count(
                words[0] if len(words) == 1 else words[0][:, :, None] & words[1][:, None]
            )
        return counts.reshape(len(outcomes), -1)

    def scan(self, outcomes: Ints, sizes: Ints, exact_only: bool, runner: Runner) -> None:
        # Of protocols that act alike only the smallest is scored, and it counts for them all.
        order = np.argsort(sizes, kind="stable")
        kinds: dict[bytes, list[int]] = {}
        for protocol in order.tolist():
            kinds.setdefault(outcomes[protocol].tobytes(), []).append(protocol)
        protocols, alike = np.array([(kind[0], len(kind)) for kind in kinds.values()]).T
        size = max(1, _SCORES_AT_ONCE // len(self.best))
        for first in range(0, len(protocols), size):
            runner.report(first, len(protocols))
            some, weights = protocols[first : first + size], alike[first : first + size]
            counts = [self._obeying(outcomes[some], bits, wanted) for bits, wanted in self.rows.items()]
            worst, total = np.minimum.reduce(counts), np.add.reduce(counts, dtype=np.int16)
            realises = worst > 0  # never so for a channel paired with itself
            exact = realises & (total == self.states)
            self.realising += int(weights @ np.count_nonzero(realises, axis=1))
            self.exact += int(weights @ np.count_nonzero(exact, axis=1))
            eligible = exact if exact_only else realises
            score = np.where(eligible, worst.astype(np.int32) * (self.states + 1) + total, 0)
            leader = score.max(axis=0)
            better = np.flatnonzero(leader > self.best)
            self.best[better], self.protocol[better] = leader[better], some[score[:, better].argmax(axis=0)]

    def ranked(self, sizes: Ints) -> Iterable[tuple[int, list[int]]]:
        """Each choice that realises the gate, the best first: its protocol, and the numbers of its channels."""
        order = np.lexsort((sizes[self.protocol], -self.best))[: np.count_nonzero(self.best)]
        indices = np.transpose(np.unravel_index(order, self.shape)).tolist()
        return zip(self.protocol[order].tolist(), indices, strict=True)
