"""Where each allowed pulse takes each state, across the margin: the tables that a search runs on."""

import itertools
import threading
from collections.abc import Callable, Collection, Hashable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from spodsim.cache import Cache, Result
from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Ints, Pulse
from spodsim.dynamics.pulsing import pulse_states
from spodsim.dynamics.states import StateCatalogue
from spodsim.engine.beam_kernel import LOST
from spodsim.engine.driver import Runner
from spodsim.engine.interrupts import POLL_SECONDS
from spodsim.logic.probe import placed_states
from spodsim.logic.progress import stage
from spodsim.logic.search import placed_outcomes
from spodsim.logic.steps import PulseStep

Scale = tuple[float, float]  # factors on A and on tau
CENTRE: Scale = (1.0, 1.0)
TABLES = Cache(64 * 2**20)  # the default pulses take 3 MB on the chain of ten, and 27 MB on that of twelve


def remembered(key: Hashable, compute: Callable[[], Result], runner: Runner) -> Result:
    """What belongs to an array and a pulse is computed once, for every function and every caller."""

    def wait(done: threading.Event) -> None:
        # A server's flag can give up the job's turn, which the caller who computes may be waiting for.
        with getattr(runner.cancel, "aside", nullcontext)():
            done.wait(POLL_SECONDS)
        runner.check()

    runner.check()
    return TABLES.get((key, runner.method, runner.time_limit), compute, wait)


def corners(margin: float) -> list[Scale]:
    low, high = 1 - margin, 1 + margin
    return [(low, low), (low, high), (high, low), (high, high)] if margin else []


def table_scales(margin: float) -> list[Scale]:
    """The centre, the weakest corner and the strongest.

    The other two corners keep A times tau, and so nearly always act as the centre does. They are
    left to the check of the finished program.
    """
    return [CENTRE, *(scale for scale in corners(margin) if scale[0] == scale[1])]


def scaled(pulse: Pulse, scale: Scale) -> Pulse:
    time = None if pulse.time is None else pulse.time * scale[1]
    try:
        return Pulse(pulse.amplitude * scale[0], pulse.tau * scale[1], time)
    except InputError as error:
        raise InputError("margin", f"it takes {error.field} past its limit; lower one of the two") from None


@dataclass(frozen=True, eq=False)
class Moves:
    """`ends[move, state, scale]` is an index into `strings`, or LOST. Of pulses that act alike, one is kept."""

    strings: list[str]  # every stable state, in every position
    steps: list[PulseStep]
    ends: Ints
    doubt: str | None  # why the states or the outcomes may be incomplete, so that nothing can be proved

    def in_lockstep(self) -> Ints:
        """The same moves on one copy of the states per scale: every pulse of a run is off by the same factor."""
        scales = self.ends.shape[2]
        ends = self.ends * scales
        ends += np.arange(scales, dtype=ends.dtype)
        np.maximum(ends, LOST, out=ends)
        return ends.reshape(len(ends), -1, 1)


def tabulate(
    found: StateCatalogue, kinds: Sequence[PulseStep], pulse: Pulse, margin: float, runner: Runner
) -> Moves:
    """The moves of each of `kinds`, a sign and a length, at every set of sites."""
    strings = [state.bits for state in placed_states(found)]
    protocols = patterns.unpack(np.arange(1, 2**found.model.n), found.model.n)
    smallest_first = np.argsort(protocols.sum(axis=1), kind="stable")
    sites = [patterns.masked_sites(mask) for mask in protocols[smallest_first]]
    scales = table_scales(margin)
    distinct: dict[bytes, PulseStep] = {}
    strays: set[str] = set()
    shares = itertools.pairwise(np.linspace(0, 1, len(kinds) * len(scales) + 1).tolist())
    for kind in kinds:
        layers = []
        for scale in scales:
            one = scaled(kind.stimulus(pulse).pulse, scale)
            compute = partial(_table, found, strings, one, stage(runner, *next(shares)))
            layer, unlisted = remembered((found.model, one), compute, runner)
            strays |= unlisted
            layers.append(layer)
        for pulsed, ends in zip(sites, np.stack(layers, axis=2)[smallest_first], strict=True):
            if (key := ends.tobytes()) not in distinct:
                distinct[key] = replace(kind, sites=pulsed)
    shape = (len(distinct), len(strings), len(scales))
    packed = np.frombuffer(bytearray().join(distinct), np.int16).reshape(shape)
    return Moves(strings, list(distinct.values()), packed, doubt_about(found, strays))


def _table(found: StateCatalogue, strings: list[str], pulse: Pulse, runner: Runner) -> tuple[Ints, set[str]]:
    """For each protocol and state, an index into `strings` or LOST; and the outcomes that are not among them."""
    number = {bits: index for index, bits in enumerate(strings)}
    labels, outcomes = placed_outcomes(pulse_states(found, pulse, runner), strings)
    ends = np.array([number.get(label, LOST) for label in labels], np.int16)[outcomes]
    return ends, set(labels).difference(number)


def doubt_about(found: StateCatalogue, strays: Collection[str] = ()) -> str | None:
    """Why nothing can be proved from these states, if so. `strays` are outcomes that are not among them."""
    if any(map(patterns.is_bits, strays)):
        return "some pulses lead to a state that was not listed"
    if "unsettled" in strays:
        return "some runs had not settled by the time limit"
    if not found.exhaustive:
        return "some strings could be neither found stable nor ruled out"
    if any(state.ambiguous_sites for state in found):
        return "some states have a site between the knees, where two states can read alike"
    return None
