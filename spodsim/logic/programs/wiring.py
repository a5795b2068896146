"""Which sites a program reads its inputs and outputs from."""

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np

from spodsim.core.errors import InputError
from spodsim.core.model import Bools, Ints, Model
from spodsim.core.values import counted, show_sites
from spodsim.engine.driver import Runner
from spodsim.logic.gates import Channels, channel_images, majority_channels
from spodsim.logic.truth import Function


@dataclass(frozen=True)
class Wiring:
    channels: Channels
    outputs: Channels

    def missing_inputs(self, high: Bools) -> list[str]:
        """The inputs that none of these rows of bits encodes."""
        width = len(self.channels)
        counts = np.bincount(readings(high, self.channels), minlength=2**width)
        return [f"{number:0{width}b}" for number in np.flatnonzero(counts == 0)]

    def __str__(self) -> str:
        channels, outputs = ("; ".join(map(show_sites, side)) for side in (self.channels, self.outputs))
        return f"channels {channels} and outputs {outputs}"


def readings(high: Bools, channels: Channels) -> Ints:
    """What each row of bits reads, as a number whose leading bit is the first channel's majority."""
    numbers = np.zeros(len(high), int)
    for sites in channels:
        numbers = 2 * numbers + (2 * high[:, np.array(sites) - 1].sum(axis=1) > len(sites))
    return numbers


def checked_wiring(
    model: Model, function: Function, channels: Sequence[Iterable[int]], outputs: Sequence[Iterable[int]]
) -> Wiring:
    """What the caller gave. A side that was left out is empty."""
    given = Wiring(
        _checked(model, "channels", channels, function.inputs),
        _checked(model, "outputs", outputs, function.outputs),
    )
    needed = max(len(function.inputs), len(function.outputs))
    if needed > model.n:
        raise InputError("n", f"the gate needs {needed} sites; raise n")
    return given


def _checked(model: Model, field: str, channels: Sequence[Iterable[int]], names: Sequence[str]) -> Channels:
    listed = majority_channels(model, field, channels)
    if len(set(listed)) < len(listed):
        raise InputError(field, "a channel appears twice; give each its own sites")
    if listed and len(listed) != len(names):
        cure = f"give {counted(len(names), 'channel')}, with semicolons between, or leave them to be chosen"
        raise InputError(field, f"they do not match the gate's {', '.join(names)}; {cure}")
    return listed


def wirings(model: Model, function: Function, given: Wiring, high: Bools, runner: Runner) -> list[Wiring]:
    """`given` completed in each way worth trying, the most promising first.

    Channels that are left out become single sites. Sites whose bits are independent come first:
    there the rarest input has the most states, and one site can change without the others.
    """
    inputs, outputs = len(function.inputs), len(function.outputs)
    spare = 0 if given.outputs else max(0, outputs - inputs)  # outputs that have no input channel
    wanted = spare if given.channels else inputs + spare
    singles = [(site,) for site in range(1, model.n + 1) if (site,) not in given.channels]
    choices = [given.channels + chosen for chosen in itertools.combinations(singles, wanted)]

    def rarest(choice: Channels) -> int:
        runner.check()
        return int(np.bincount(readings(high, choice), minlength=2 ** len(choice)).min())

    choices.sort(key=rarest, reverse=True)
    return [Wiring(choice[:inputs], given.outputs or choice[:outputs]) for choice in choices]


def unrelated(model: Model, choices: list[Wiring]) -> list[Wiring]:
    """The choices, without those that a symmetry turns an earlier one into."""
    kept, covered = [], set[Wiring]()
    for choice in choices:
        if choice not in covered:
            kept.append(choice)
            channels, outputs = channel_images(model, choice.channels), channel_images(model, choice.outputs)
            covered.update(map(Wiring, channels, outputs))
    return kept
