"""Pulses on one pair of cells in the real equations: what they do, whether that is safe, and how long it takes."""

import itertools
import math
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import replace
from functools import cache, partial

import numpy as np

from spodsim.circuits.instructions import CELL, Effect, Pulses, images
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, Bools, Floats, Ints, Model, Pulse
from spodsim.engine.batch import hold
from spodsim.engine.driver import Runner
from spodsim.engine.equilibria import points_of, state_vectors
from spodsim.engine.plan import Plan
from spodsim.engine.rk4 import advance
from spodsim.engine.settle import QUIET, TRAPPED, settle
from spodsim.logic.programs.moves import CENTRE, Scale, corners, scaled
from spodsim.logic.steps import PulseStep

PAIR = 2 * CELL  # sites
LOST = -1  # for a string: the run did not freeze, or it changed a site outside the pair
Entry = tuple[int, PulseStep]  # the pair's string, read as a number, and a pulse on it

_RESIDUE = 1e-4  # in v. The weakest pulse in use moves v by some forty times as much
_ROOM_TO_SPARE = 1.2
_LOOKS_PER_PERIOD, _LONGEST_SETTLING = 20, 1000


class Pair:
    """The first ten sites of a small ring, whose other cells stand for the neighbours."""

    def __init__(self, model: Model, amplitude: float, encoding: tuple[str, str], runner: Runner) -> None:
        self.model, self.amplitude, self.encoding, self.runner = model, amplitude, encoding, runner
        self.values = [int(a + b, 2) for a in encoding for b in encoding]
        self.surroundings = [right + left for right in encoding for left in encoding]
        self._rests: dict[str, dict[int, tuple[Floats, bool]]] = {}
        self._plan = cache(self._new_plan)
        self._outcomes: dict[tuple[Entry, float], set[int]] = {}

    def _ring(self, around: str) -> Model:
        return replace(self.model, n=PAIR + len(around))

    def _at_rest(self, strings: Ints, around: str) -> tuple[Floats, Bools]:
        model, known = self._ring(around), self._rests.setdefault(around, {})
        distinct, index = np.unique(strings, return_inverse=True)
        if new := [string for string in distinct.tolist() if string not in known]:
            high = patterns.to_array([f"{string:0{PAIR}b}{around}" for string in new], model.n)
            u, stable = points_of(model, high)
            known |= zip(new, zip(state_vectors(model, u), stable, strict=True), strict=True)
        vectors, stable = map(np.array, zip(*(known[string] for string in distinct.tolist()), strict=True))
        return vectors[index], stable[index]

    def holds_its_values(self) -> bool:
        """Whether every row of cells is stable, on a ring and between the spare cells of a chain."""
        zero, chain = self.encoding[0], replace(self.model, n=2 * PAIR, topology="chain")
        rows = patterns.to_array([f"{zero}{value:0{PAIR}b}{zero}" for value in self.values], chain.n)
        rings = (self._at_rest(np.array(self.values), around)[1].all() for around in self.surroundings)
        return all(rings) and bool(points_of(chain, rows)[1].all())

    def _new_plan(self, around: str, tau: float, scale: Scale) -> Plan:
        return self.runner.plan(self._ring(around), scaled(Pulse(self.amplitude, tau), scale), "exact")

    def ends(self, strings: Ints, sites: Bools, tau: float, around: str, scale: Scale) -> Ints:
        """The string that each of `strings` becomes, when its row of `sites` is pulsed."""
        if not len(strings):
            return strings
        plan, (starts, stable) = self._plan(around, tau, scale), self._at_rest(strings, around)
        runs, ends = np.flatnonzero(stable), np.full(len(strings), LOST)
        if len(runs):
            parts = self.runner.map_rows(plan, partial(_ends, plan), starts[runs], sites[runs])
            ends[runs] = np.concatenate(list(parts))
        return ends

    def outcomes(self, entries: Iterable[Entry], margin: float) -> dict[Entry, set[int]]:
        """All that each entry ends as, beside any neighbours, at the margin's centre and corners."""
        entries = list(dict.fromkeys(entries))
        for tau, some in _by_length(entry for entry in entries if (entry, margin) not in self._outcomes):
            strings, sites = _as_arrays(some)
            cases = itertools.product(self.surroundings, [CENTRE, *corners(margin)])
            ends = np.array([self.ends(strings, sites, tau, *case) for case in cases])
            for entry, row in zip(some, ends.T.tolist(), strict=True):
                self._outcomes[entry, margin] = set(row)
        return {entry: self._outcomes[entry, margin] for entry in entries}

    def followed(self, pulses: Pulses, margin: float) -> tuple[list[Effect], dict[Entry, set[int]]]:
        """The instructions that can end wrongly, and the outcomes of every entry on the way of any."""
        here = {(effect, value): {self.values[value]} for effect in pulses for value in range(4)}
        met: dict[Entry, set[int]] = {}
        for turn in range(max(map(len, pulses.values()), default=0)):
            due = {key: pulses[key[0]][turn] for key in here if turn < len(pulses[key[0]])}
            met |= self.outcomes(((each, due[key]) for key in due for each in here[key] - {LOST}), margin)
            for key, step in due.items():
                here[key] = {end for each in here[key] for end in met.get((each, step), {LOST})}
        wrong = (
            effect for (effect, value), ends in here.items() if ends != {self.values[images(effect)[value]]}
        )
        return list(dict.fromkeys(wrong)), met

    def settling(self, entries: Iterable[Entry], margin: float) -> float:
        """The periods from the start of a pulse until every v stays within the residue of its rest."""
        slowest, around = 0.0, self.surroundings[0]
        for (tau, some), factor in itertools.product(_by_length(entries), {1 - margin, 1 + margin}):
            (strings, sites), plan = _as_arrays(some), self._plan(around, tau, (factor, factor))
            ends = self.ends(strings, sites, tau, around, (factor, factor))
            vectors, rests = self._at_rest(strings, around)[0], self._at_rest(ends, around)[0]
            hold(plan, vectors, plan.pulse_length, np.pad(sites, ((0, 0), (0, len(around)))))
            slowest = max(slowest, tau * factor + _periods_to_rest(plan, vectors, rests))
        return math.ceil(slowest * _LOOKS_PER_PERIOD) / _LOOKS_PER_PERIOD


def clock_for(settling: float) -> float:
    """In whole quarters of a period, so that every time in a schedule is exact."""
    return math.ceil(4 * _ROOM_TO_SPARE * settling) / 4


def _by_length(entries: Iterable[Entry]) -> Iterable[tuple[float, list[Entry]]]:
    groups = defaultdict(list)
    for entry in entries:
        groups[entry[1].tau or 0.0].append(entry)
    return groups.items()


def _as_arrays(entries: Sequence[Entry]) -> tuple[Ints, Bools]:
    masks = [patterns.site_mask(PAIR, step.sites) for _, step in entries]
    return np.array([string for string, _ in entries]), np.array(masks)


def _ends(plan: Plan, starts: Floats, sites: Bools) -> Ints:
    n, vectors = plan.model.n, starts.copy()
    hold(plan, vectors, plan.pulse_length, np.pad(sites, ((0, 0), (0, n - PAIR))))
    status, _ = settle(plan.equations, plan.rules, vectors, plan.step, plan.steps)
    high = vectors[:, :n] > U_THRESHOLD
    kept = (high[:, PAIR:] == (starts[:, PAIR:n] > U_THRESHOLD)).all(axis=1)
    strings = high[:, :PAIR] @ 2 ** np.arange(PAIR)[::-1]
    return np.where(kept & np.isin(status, (TRAPPED, QUIET)), strings, LOST)


def _periods_to_rest(plan: Plan, vectors: Floats, rests: Floats) -> float:
    n, (step, steps) = plan.model.n, plan.exactly(plan.unit / _LOOKS_PER_PERIOD)
    marks = steps * np.arange(1, _LOOKS_PER_PERIOD + 1)
    periods, last = 0, 0.0
    while len(vectors) and periods < _LONGEST_SETTLING:
        v = advance(plan.equations, vectors, step, marks, columns=2 * n)[:, :, n:]
        moving = np.abs(v - rests[:, None, n:]).max(axis=2) > _RESIDUE
        if moving.any():
            last = periods + (np.flatnonzero(moving.any(axis=0))[-1] + 2) / _LOOKS_PER_PERIOD
        vectors, rests, periods = vectors[moving[:, -1]], rests[moving[:, -1]], periods + 1
    return last
