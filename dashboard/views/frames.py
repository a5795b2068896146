"""What is drawn and said about a living array's frames. All of it runs on a worker thread."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from spodsim import Model, Stimulus
from spodsim.analyses import live_hints
from spodsim.core import patterns
from spodsim.core.model import U_THRESHOLD, cubic, knees, v_nullcline
from spodsim.dynamics.living import Block, LivingRun, Stretch, fires, thinning
from spodsim.engine.oscillator import cycle_extent, relaxation_box
from spodsim.experiments.experiment import Experiment
from spodsim.logic.gates import Channels, read_channels
from spodsim.plots.cell_positions import links_of, places_of

from ..lessons.goals import is_one_site
from ..markup import render
from ..wire import FrameBatch

MOST_WITH_HINTS = 256  # sites: on more, trying pulses would hold the frames up
_MOST_LINKED = 1000  # sites: between more, no link would be seen


@dataclass(frozen=True)
class Readout:
    """Where a gate or program reads its bits, and what it should give for the input that is playing."""

    inputs: tuple[str, ...]  # names
    outputs: tuple[str, ...]
    input_channels: Channels
    output_channels: Channels
    given: str
    wanted: str
    pulses: int


class FrameDescriber:
    def __init__(self, view: Any, run: LivingRun, readout: Readout | None = None) -> None:
        self.view, self.run, self.readout = view, run, readout
        self.experiment = Experiment()
        self.steps: dict[Stretch, int] = {}  # of a program: how many pulses have fallen by then
        self._hint: tuple[tuple[object, ...], Stimulus | bool | None] = (), None
        self._said: tuple[dict[str, Any], str, str] = {}, "", ""  # most blocks repeat the one before
        self._drawn: tuple[Model | None, dict[str, Any]] = None, {}

    @property
    def memory(self) -> Any:
        """What another describer needs to go on from here."""
        return dict(self.steps), self._hint

    def recall(self, memory: Any) -> None:
        self.steps, self._hint = dict(memory[0]), memory[1]

    @property
    def _shows_one_site(self) -> bool:
        return bool(self.experiment.lesson) and is_one_site(self.experiment)

    def batch(self, block: Block, turn: int) -> FrameBatch:
        stretch, doing = block.stretch, block.doing
        pulse = stretch.stimulus if doing == "pulsed" else None
        invites = self.view.invites and not self.experiment.lesson  # a hint would give a lesson's answer away
        tries = invites and stretch.model.n <= MOST_WITH_HINTS
        flipped, jumped = self._effect(block)
        has_hint = tries and doing not in ("pulsed", "settling", "diverged")
        hint = self._hint_for(block, flipped == []) if has_hint else None
        offer = hint if isinstance(hint, Stimulus) else None
        context = {
            "view": self.view,
            "experiment": self.experiment,
            "doing": doing,
            "stretch": stretch,
            "intro": stretch.model != self.experiment.model,
            "just_pulsed": stretch.stimulus and block.steps[0] * block.plan.step < block.plan.unit,
            "flipped": flipped,
            "jumped": jumped,
            "offer": offer,
            "tried": tries,
            "could_freeze": hint is True,
            "turn": turn,
        }
        if context != self._said[0]:
            words = render("animation", "one_site" if self._shows_one_site else "doing", context)
            self._said = context, words, render("animation", "hint", context) if invites else ""
        _, words, advice = self._said
        if self.readout:
            step, reads = self.steps.get(stretch, 0), read_channels(doing, self.readout.output_channels)
            lamps = {
                "readout": self.readout,
                "step": step,
                "reads": reads if step == self.readout.pulses and stretch.verdict in (None, doing) else None,
            }
            words = render("console", "lamps", lamps) + words
        return FrameBatch(
            first=block.first,
            times=block.times,
            values=block.vectors,
            scene=self._scene(stretch) if block.first == stretch.first + 1 else None,
            pulsed=pulse.sites if pulse else (),
            adds=bool(pulse and pulse.pulse.amplitude >= 0),
            final=block.final,
            frozen=patterns.is_bits(doing),
            words=words,
            hint=advice,
            invited=offer.sites if offer else (),
        )

    def _hint_for(self, block: Block, held: bool) -> Stimulus | bool | None:
        stretch, pulse, frozen = block.stretch, self.experiment.pulse, patterns.is_bits(block.doing)
        model, vector, given = stretch.model, block.vectors[0], stretch.stimulus
        last = given.sites if given else ()
        key = pulse, frozen and block.doing, model, frozen and (last, held)
        # A run that has only just frozen may not yet give way to any pulse as it does at rest.
        if frozen and (key != self._hint[0] or (block.final and not self._hint[1])):
            again = None
            if held and given and given.pulse == pulse:  # a tap has tried the longer ones
                again = live_hints.flipping_pulse(model, [vector], [last], pulse, stretch.runner)
            # A slider that leaves the string as it is need not change the offer.
            before, hint = self._hint
            offered = hint if isinstance(hint, Stimulus) and before[:2] == key[:2] and not last else None
            found = again or live_hints.next_pulse(model, vector, pulse, stretch.runner, last, offered)
            self._hint = key, found
        elif key != self._hint[0]:
            self._hint = key, live_hints.could_freeze(model)
        return self._hint[1]

    def _effect(self, block: Block) -> tuple[list[int] | None, bool]:
        """Of a pulse between two frozen strings: the sites that it has changed, and whether any site jumped."""
        stretch = block.stretch
        earlier = self.run.block_at(stretch.first)
        if not stretch.stimulus or earlier.stretch is stretch:
            return None, False
        if (flipped := patterns.differing_sites(earlier.doing, block.doing)) is None:
            return None, False
        blocks = [each for each in self.run.blocks_from(stretch.first) if each.stretch is stretch]
        return flipped, fires(np.concatenate([each.vectors[:, : stretch.model.n] for each in blocks]))

    def _scene(self, stretch: Stretch) -> dict[str, Any]:
        if stretch.model != self._drawn[0]:
            self._drawn = stretch.model, _scene_of(stretch.model)
        own = {"single": self._shows_one_site, "tags": self._tags(), "fresh": stretch.fresh is not None}
        return self._drawn[1] | own

    def _tags(self) -> list[tuple[int, str, bool]]:
        """(site, name, whether it is an output) for each site of each channel."""
        if self.readout is None:
            return []
        sides = (
            (self.readout.inputs, self.readout.input_channels),
            (self.readout.outputs, self.readout.output_channels),
        )
        return [
            (site, patterns.short(name, 9), bool(is_output))
            for is_output, (names, channels) in enumerate(sides)
            for name, sites in zip(names, channels, strict=False)
            for site in sites
        ]


def _scene_of(model: Model) -> dict[str, Any]:
    """All that the browser needs to draw a model. It knows none of the equations."""
    cycle = cycle_extent(model)
    (u_low, u_high), (v_low, v_high) = relaxation_box(model)
    u, room = np.linspace(u_low - 0.12, u_high + 0.12, 60), 0.3 * (v_high - v_low)
    return {
        "n": model.n,
        "places": places_of(model).round(3).tolist(),
        "links": links_of(model) if model.n <= _MOST_LINKED else [],
        "columns": model.shape[1] if model.shape else 0,
        "square": model.topology == "square",
        "names": [patterns.short(name, 12) for name in model.names],
        "pace": 1 / thinning(model),
        "offsets": model.site_offsets.round(5).tolist() if model.site_offsets.any() else [],
        "dv": model.dv,
        "threshold": U_THRESHOLD,
        "unit": "periods" if cycle else "1/ε",
        "period": f"period {cycle.period:.0f}" if cycle else "",
        "u": u.round(4).tolist(),
        "cubic": cubic(model, u).round(5).tolist(),
        "line": v_nullcline(model, u[[0, -1]]).tolist(),
        "knees": [(knee, cubic(model, knee)) for knee in knees(model)],
        "v": (v_low - room, v_high + room),
    }
