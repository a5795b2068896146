"""Pulse every state with every protocol, computing one pair per symmetry orbit."""

from collections import deque
from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import Unpack

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model, Pulse, nominal_levels, require_model
from spodsim.core.parameters import checked, checked_count, checked_whole
from spodsim.core.symmetry import moved, symmetries
from spodsim.dynamics.harmless import harmless_sets
from spodsim.dynamics.states import MOST_SITES_TO_ENUMERATE, State, StateCatalogue, catalogue
from spodsim.dynamics.transitions import TransitionTable
from spodsim.engine.batch import hold, run_batch
from spodsim.engine.driver import Runner, RunOptions
from spodsim.engine.equilibria import state_vectors
from spodsim.engine.interrupts import stop_if_cancelled
from spodsim.engine.plan import Plan

MOST_PAIRS = 10**8  # the outcomes alone take four bytes each
_SAMPLED_PROTOCOLS = 1023


def transition_table(
    model: Model,
    pulse: Pulse = Pulse(),
    *,
    relax_time: float | None = None,
    max_states: int | None = None,
    max_protocols: int | None = None,
    random_starts: int | None = None,
    seed: int = 0,
    **options: Unpack[RunOptions],
) -> TransitionTable:
    """Pulse each stable state with each of the 2^N - 1 protocols, or sets of sites.

    Args:
        model, pulse: The array and the pulse. Under noise each pair gets one seeded run.
        relax_time: The pulse hits the nominal levels after this many time units, and not the exact fixed point.
        max_states, max_protocols: Take a sample of this many, and not all.
        random_starts: As in `find_states`.
        seed: Picks the samples and the noise.
        options: See `RunOptions`.

    Limits: Beyond N = 20 or 10⁸ pairs it samples unasked; the result's `exhaustive` tells.

    >>> transition_table(Model()).outcome("0011011011", [4])
    '0010011011'
    """
    require_model(model, pulse)
    runner = Runner(**options)
    if relax_time is not None:
        relax_time = checked("relax_time", relax_time)
    seed = checked_whole("seed", seed)
    most_states = None if max_states is None else checked_count("max_states", max_states, 10**7)
    most_protocols = (
        None if max_protocols is None else checked_count("max_protocols", max_protocols, MOST_PAIRS)
    )
    found = catalogue(model, runner.silent(), random_starts, seed)
    return pulse_states(found, pulse, runner, relax_time, most_states, most_protocols, seed)


def pulse_states(
    found: StateCatalogue,
    pulse: Pulse,
    runner: Runner,
    relax_time: float | None = None,
    most_states: int | None = None,
    most_protocols: int | None = None,
    seed: int = 0,
    protocols: Bools | None = None,
) -> TransitionTable:
    """The table for states that are already known; `protocols` replaces the full set or its sample."""
    model, random = found.model, np.random.default_rng(seed)
    states = list(found)
    if most_states is not None and len(states) > most_states:
        states = [states[i] for i in np.sort(random.choice(len(states), most_states, replace=False))]
    complete = False
    if protocols is None:
        protocols = _choose_protocols(model.n, len(states), most_protocols, random)
        complete = len(protocols) == 2**model.n - 1
    plan = runner.plan(model, pulse, "exact", seed=seed)
    starts = start_vectors(plan, states, relax_time, runner)
    with runner.watching():
        shortcuts = complete and runner.method == "fast" and not model.noise  # each pair has its own noise
        filler = _Filler(plan, starts, protocols, use_symmetry=shortcuts)
        if shortcuts and relax_time is None:
            filler.skip_harmless()
        filler.fill(runner)
        labels, outcomes = filler.sorted()
    names = tuple(state.bits for state in states)
    return TransitionTable(model, pulse, found, names, protocols, labels, outcomes)


def start_vectors(plan: Plan, states: Sequence[State], relax_time: float | None, runner: Runner) -> Floats:
    model = plan.model
    if relax_time is None:
        return state_vectors(model, np.array([state.u for state in states]).reshape(len(states), model.n))
    starts = nominal_levels(model, patterns.to_array([state.bits for state in states], model.n))
    with runner.watching():
        for span in runner.spans(plan, len(starts)):
            hold(plan, starts[span.start : span.stop], relax_time)
    return starts


def pulse_batch(plan: Plan, starts: Floats, pulsed: Bools) -> tuple[list[str], Ints]:
    noise = plan.noise_of_pairs(starts, pulsed)
    hold(plan, starts, plan.pulse_length, pulsed, noise)
    return run_batch(plan, starts, noise).outcomes()


def _choose_protocols(n: int, states: int, most: int | None, random: np.random.Generator) -> Bools:
    every, states = 2**n - 1, max(states, 1)
    if most is None:
        most = every if n <= MOST_SITES_TO_ENUMERATE and states * every <= MOST_PAIRS else _SAMPLED_PROTOCOLS
    if min(most, every) * max(states, n // 4) > MOST_PAIRS:
        room = MOST_PAIRS // max(states, n // 4)
        raise InputError("max_protocols", f"the table would not fit in memory; give at most {room:,}")
    if most >= every:
        return patterns.unpack(np.arange(1, every + 1), n)
    if n < 63:
        return patterns.unpack(np.sort(random.choice(every, most, replace=False)) + 1, n)
    return random.random((most, n)) < 0.5  # with 2^63 to choose from, none repeats


class _Filler:
    """Fills the outcome matrix: some entries by simulation, the rest as their images."""

    def __init__(self, plan: Plan, starts: Floats, protocols: Bools, use_symmetry: bool) -> None:
        self.plan, self.starts, self.protocols = plan, starts, protocols
        self.labels: dict[str, int] = {}
        self.outcomes = np.zeros((len(starts), len(protocols)), np.int32)
        self.orders = symmetries(plan.model) if use_symmetry else np.arange(plan.model.n)[None]
        self.columns: dict[int, Ints] = {}  # by row: those that are no image of another
        self.images: list[tuple[int, int, int]] = []  # (row, symmetry, the row it turns into)
        numbers = np.arange(1, len(protocols) + 1)
        self.moved_columns = cache(lambda symmetry: moved(numbers, self.orders[symmetry]) - 1)
        self._share_out(numbers - 1, use_symmetry)
        self.to_run = dict(self.columns)

    def _share_out(self, every: Ints, use_symmetry: bool) -> None:
        u = self.starts[:, : self.plan.model.n]
        rows = {values.tobytes(): row for row, values in enumerate(u)} if use_symmetry else {}
        covered: set[int] = set()
        for row, values in enumerate(u):
            if row in covered:
                continue
            stop_if_cancelled()
            self.columns[row] = every
            for symmetry, image in enumerate(values[self.orders[1:]], 1):
                target = rows.get(image.tobytes())
                if target is not None:
                    covered.add(target)
                    self.images.append((row, symmetry, target))
                if target == row:
                    stop_if_cancelled()
                    kept = self.columns[row]
                    self.columns[row] = kept[kept <= self.moved_columns(symmetry)[kept]]

    def skip_harmless(self) -> None:
        """For a complete table, in which a protocol's column is its mask, read as a number, less 1."""
        rows, n = list(self.columns), self.plan.model.n
        masks = harmless_sets(self.plan, self.starts[rows]) @ 2 ** np.arange(n)
        strings = patterns.to_strings(self.starts[rows, :n] > U_THRESHOLD)
        for row, mask, code in zip(rows, masks, self._codes(strings), strict=True):
            stop_if_cancelled()
            inside = (self.columns[row] + 1) & ~mask == 0
            self.outcomes[row, self.columns[row][inside]] = code
            self.to_run[row] = self.columns[row][~inside]

    def fill(self, runner: Runner) -> None:
        rows, lists = np.array(list(self.to_run), int), list(self.to_run.values())
        edges = np.cumsum([0, *map(len, lists)])
        places: deque[tuple[Ints, Ints]] = deque()

        def chunks() -> Iterator[tuple[int, Callable[[], tuple[list[str], Ints]]]]:
            for span in runner.spans(self.plan, int(edges[-1])):
                owners = np.searchsorted(edges, np.arange(span.start, span.stop), "right") - 1
                columns = np.concatenate([
                    lists[owner][max(0, span.start - edges[owner]) : span.stop - edges[owner]]
                    for owner in range(owners[0], owners[-1] + 1)
                ])  # fmt: skip
                places.append((rows[owners], columns))
                yield (
                    len(span),
                    partial(pulse_batch, self.plan, self.starts[rows[owners]], self.protocols[columns]),
                )

        for labels, index in runner.map(chunks(), int(edges[-1])):
            self.outcomes[places.popleft()] = self._codes(labels)[index]
        self._fill_images()

    def _fill_images(self) -> None:
        computed = list(self.labels)
        done = {row: self.outcomes[row, self.columns[row]] for row, _, target in self.images if row == target}
        for row, symmetry, target in self.images:
            stop_if_cancelled()
            columns = self.columns[row]
            codes = done[row] if row in done else self.outcomes[row]
            seen, order = np.flatnonzero(np.bincount(codes)), self.orders[symmetry].tolist()
            recode = np.zeros(len(computed), np.int32)
            recode[seen] = self._codes([_moved_label(computed[code], order) for code in seen])
            self.outcomes[target, self.moved_columns(symmetry)[columns]] = recode[codes]

    def _codes(self, labels: list[str]) -> Ints:
        return np.array([self.labels.setdefault(label, len(self.labels)) for label in labels], np.int32)

    def sorted(self) -> tuple[tuple[str, ...], Ints]:
        """Labels and outcomes in an order that does not depend on how the work was cut up."""
        labels = sorted(self.labels)
        recode = np.argsort([self.labels[label] for label in labels]).astype(np.int32)
        for row in self.outcomes:
            stop_if_cancelled()
            row[:] = recode[row]
        return tuple(labels), self.outcomes


def _moved_label(label: str, order: list[int]) -> str:
    return "".join([label[site] for site in order]) if patterns.is_bits(label) else label
