"""One description of an experiment, behind links, files, presets and flags."""

import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from spodsim.circuits.instructions import on_one_line
from spodsim.circuits.ports import values_text
from spodsim.circuits.sources import any_gate_text
from spodsim.core import values as text
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import PAPER_FIELDS, TOPOLOGIES, Model, Pulse
from spodsim.core.parameters import Parameter, Rates, TimeLimit, plain
from spodsim.dynamics.survival import DURATION
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import RunOptions
from spodsim.engine.oscillator import START_MODES
from spodsim.engine.plan import METHODS
from spodsim.experiments import placed
from spodsim.experiments.axes import SWEEPABLE, Axis, parse_axes
from spodsim.experiments.edges import Graph, parse_edges
from spodsim.experiments.layout import LAYOUT_KEYS, laid_out, parse_offsets, parse_shape
from spodsim.experiments.settings import (
    choice,
    named,
    number,
    parse_limit,
    parse_share,
    setting_of,
    switch,
    typed,
)
from spodsim.logic.gates import FREDKIN_CHANNELS, Channels
from spodsim.logic.steps import LENGTHS, PulseStep, checked_lengths
from spodsim.logic.truth import FUNCTIONS, stored_gate

FORMAT_VERSION = 1
MEASURES = ("basins", "states", "transitions", "outcome", "gate")
SORTS = ("state", "defects", "energy", "lambda_max", "fold_margin", "basin")
VIEWS = {
    "simulate": ("live", "heatmap"),
    "transitions": ("network", "bands", "weakest"),
    "stability": ("correlations", "lifetimes"),
    "states": ("catalogue", "cloud", "wheel", "levels", "tiling", "tree", "counts"),
    "logic": ("gate", "programs", "circuit", "search", "routes"),
    "sweep": ("sweep", "continuation"),
    "paper": ("claims", "figures"),
    "learn": ("lessons",),
}


@dataclass(frozen=True)
class Experiment(Rates):
    """Every setting, under the name of its flag. Change it through `updated`, which parses and checks.

    A key's parser, flag, Lab parameter and control follow from its declaration here. Keep the order of those
    that were released: a sweep's cached checkpoint is found by its settings, written in this order.
    """

    # fmt: off
    n: int = number("n", place="sidebar")
    topology: str = choice(
        Model.topology, {name: name.title() for name in TOPOLOGIES},
        "A chain has a passive cell at each end. Square and hex are lattices.", label="Topology", place="sidebar")
    shape: tuple[int, int] | None = typed(
        None, lambda key, value, context: parse_shape(value), "ROWSxCOLUMNS", "Sites are numbered row by row.",
        flag="of a lattice, such as 3x4; sites are numbered row by row",
        label="Rows × columns", place="sidebar", show=lambda shape: "x".join(map(str, shape)))
    wrap: bool = switch("Join a lattice's opposite sides.", label="Join opposite sides", place="sidebar")
    edges: Graph | None = typed(
        None, lambda key, value, context: parse_edges(value), "EDGES|FILE", "As in 1-2, 2-3:0.5, or with names.",
        flag='of a graph: "1-2, 2-3:0.5" with weights, or a file: an edge list, GraphML, GML and more',
        label="Edges", place="sidebar")
    offsets: tuple[float, ...] = typed(
        (), lambda key, value, context: parse_offsets(value, context.n), "LIST", "Added to b, one for each site.",
        flag='added to b, one for each site: "0.01; -0.02; 0"', place="more", unset="none", fit=placed.fit_offsets)
    mismatch: float = number("mismatch", place="randomness")
    mismatch_seed: int | None = number("mismatch_seed", place="more", unset="the seed")
    noise: float = number("noise", place="randomness")
    amplitude: float = number("amplitude", place="sidebar")
    tau: float = number("tau", place="sidebar")
    pulse_time: float | None = number("pulse_time", place="more", unset="use τ")
    relax_time: float | None = number("relax_time", place="more", unset="exact fixed point")
    seed: int = number("seed", place="randomness")
    samples: int = number("samples", place="more")
    starts: str = choice(
        "arc", dict(zip(START_MODES, ("uniform in arc length", "uniform in phase"), strict=True)),
        "How starts are spread along the lone limit cycle.", label="random starts", place="more")
    method: str = choice(
        "fast", dict(zip(METHODS, ("fast", "reference (RK4, step 0.1)"), strict=True)),
        "The reference takes no shortcut.", flag="reference is the paper's RK4 at step 0.1, with no shortcut",
        place="more")
    time_limit: TimeLimit = number("time_limit", parse=parse_limit, placeholder="PERIODS|auto", place="more")
    duration: float | None = number("duration", placeholder="PERIODS", unset="")
    threads: int | None = number("threads", unset="every core")
    format: str | None = choice(None, ("table", "json", "csv"), "Of standard output.", unset="table")
    state: str | None = typed(
        None, placed.parse_state, "BITS", "One bit for each site.", flag="the start string, such as 0010010011",
        label="Start string", place="view", unset="random", fit=placed.fit_bits)
    sites: tuple[int, ...] = typed(
        (), lambda key, value, context: text.parse_sites(key, value, context.n), "LIST",
        "The pulsed sites, counted from 1: 2,4,6 or 5-8,10 or all, odd, even.",
        label="Pulsed sites", place="view", unset="none", show=text.show_sites, fit=placed.fit_sites)
    sequence: tuple[PulseStep, ...] = typed(
        (), placed.parse_sequence, "STEPS",
        'Pulses in turn, each after the array has come to rest: "2,4; -5-8; 3 tau=0.02".',
        label="Sequence", fit=placed.fit_steps)
    # Logic
    target: str | None = typed(
        None, placed.parse_outcome, "BITS", "The state to reach.", label="Target", fit=placed.fit_bits)
    pulses: tuple[PulseStep, ...] = typed(
        (), placed.parse_sequence, "STEPS",
        'The pulses to choose from; a leading - reverses the sign: "odd; even; -odd tau=0.02".',
        label="Pulses to choose from", fit=placed.fit_steps)
    any_rotation: bool = switch("On a ring, accept the target in any position.")
    gate: str = typed(
        "fredkin", lambda key, value, context: any_gate_text(value), "GATE",
        f'{", ".join(FUNCTIONS)}, expressions such as "a xor b, a and b", or a table such as "{FUNCTIONS["xor"]}"; '
        'program takes up to four inputs, and circuit any names, or an example such as "adder 8".', label="Gate")
    channels: Channels = typed(
        (), placed.parse_channels, "LISTS", "The sites of each channel, read by majority.", label="Channels",
        unset='"1,4,6; 7,9,10", but program chooses its own', show=placed.show_channels, fit=placed.fit_channels)
    inputs: tuple[str, ...] = typed(
        (), placed.parse_states, "STATES", "The states that are shown for a gate's rows.",
        label="Input state", fit=lambda states, n: ())
    width: int = number(Parameter(
        "width", "", "Channel sites", "Sites in each channel of a gate search: 1, 3 or 5.", 3, (1, 5), whole=True))
    exact: bool = switch("List only gates that every encoding state obeys.")
    # Programs
    outputs: Channels = typed(
        (), placed.parse_channels, "LISTS", "The channel of each output.", label="Output channels",
        unset="output i is read from channel i", show=placed.show_channels, fit=placed.fit_channels)
    lengths: tuple[float, ...] = typed(
        LENGTHS, lambda key, value, context: checked_lengths(key, value), "LIST",
        "The values of tau that a program may use.", label="Pulse lengths allowed")
    both_signs: bool = switch("Let a program use pulses of the opposite sign too.")
    margin: float = number("margin", parse=parse_share)
    beam: int = number("beam")
    # Circuits
    rule: int | None = number("rule", unset="the gate is compiled")
    cells: int = number("cells")
    generations: int = number("generations")
    set: str | None = typed(
        None, lambda key, value, context: values_text(value), "VALUES",
        "One input to play, such as a=5, b=9, or an automaton's row as x=000100.", label="Input", unset="")
    plays: int | None = number("plays", unset="256, or fewer of a long circuit")
    clock: float | None = number("clock", placeholder="PERIODS", unset="measured")
    instructions: str | None = typed(
        None, lambda key, value, context: on_one_line(value), "FILE", "A saved instruction set, checked before use.",
        label="Instruction set", unset="searched for")
    trials: int | None = number(Parameter(
        "trials", "", "trials", "Of a circuit at each level of noise and of mismatch, for its error rates.",
        16, (0, 10**6), whole=True), unset="none in the shell")
    # Sweeps
    vary: tuple[Axis, ...] = typed(
        (), lambda key, value, context: parse_axes(value), "NAME=VALUES", "One axis, or two for a map.",
        flag=f"NAME=V1,V2,... or NAME=START:STOP:COUNT[:log], of {', '.join(SWEEPABLE)}", label="Vary", repeats=True)
    measure: str | None = choice(
        None, MEASURES, "What to find at each point.",
        label="Show", unset="transitions if the pulse varies, else basins")
    point_samples: int | None = number("point_samples", unset="")
    point_limit: TimeLimit | None = number(
        "time_limit", parse=parse_limit, help="In place of time_limit, for sweeps alone.", label="Time limit", unset="")
    # What the page shows
    tab: str = choice("simulate", tuple(VIEWS), "The open tab.")
    view: str | None = typed(
        None, lambda key, value, context: text.parse_choice(key, value, VIEWS[context.tab]), "NAME",
        "The view within the tab.")
    variable: str = choice("u", ("v", "u"), "What the heatmap shows.")
    site: int | None = typed(
        None, placed.parse_site, "SITE", "The traced site.", label="Site", fit=lambda site, n: min(site, n))
    time: float | None = number(
        Parameter("time", "", "time", "The moment that the phase plane shows, in periods.", 0, (0, 1e6)), unset="")
    focus: str = choice("all", ("all", "state", "protocol"), "The edges that the network shows.")
    sort: str = choice(
        "state", [sign + column for column in SORTS for sign in ("", "-")], "The catalogue's order.")
    colour: str = choice("regime", ("regime", "frozen"), "What a map's colour shows.", label="Show")
    example: str | None = choice(
        None, ("adder", "off"), "What Programs runs while gate, channels and outputs are at their defaults.")
    plot: str | None = named(
        "[a-z0-9-]{1,40}", "use the button on the plot to get its link", "The one plot that fills the screen.")
    lesson: str | None = named(r"[\w .-]{1,80}", "give its file name without .toml", "The open lesson.")
    step: int = number(Parameter("step", "", "step", "The step of a lesson.", 1, (1, 1000), whole=True))
    embed: bool = switch("Show one view without the tabs.")
    # fmt: on

    @cached_property
    def model(self) -> Model:
        settings = {key: getattr(self, key) for key in MODEL_KEYS}
        drawn_by = self.seed if self.mismatch_seed is None else self.mismatch_seed
        settings["mismatch_seed"] = drawn_by if self.mismatch else 0
        settings |= {"edges": self.edges.edges, "names": self.edges.names} if self.edges else {"edges": ()}
        return Model(**settings)

    @property
    def pulse(self) -> Pulse:
        return Pulse(self.amplitude, self.tau, self.pulse_time)

    @property
    def options(self) -> RunOptions:
        return {"method": self.method, "time_limit": self.time_limit}

    @property
    def survival_time(self) -> float:
        """The periods that a state has to last under noise."""
        return DURATION if self.duration is None else self.duration

    @property
    def gate_channels(self) -> Channels:
        return self.channels or FREDKIN_CHANNELS

    @property
    def shown_view(self) -> str:
        """A link that names no view opens its tab's first, but under Simulate the heatmap, as version 1 promised."""
        return self.view or ("heatmap" if self.tab == "simulate" else VIEWS[self.tab][0])

    def stimuli(self, steps: Iterable[PulseStep]) -> tuple[Stimulus, ...]:
        return tuple(step.stimulus(self.pulse) for step in steps)

    def only(self, keys: Iterable[str]) -> "Experiment":
        """These settings, with the defaults for the rest."""
        return Experiment(**{key: getattr(self, key) for key in keys})

    def updated(self, values: Mapping[str, object]) -> "Experiment":
        """A copy with new values, as text or typed. Raises InputError at the first bad one."""
        experiment, problems = self.salvaged(values.items())
        if problems:
            raise problems[0]
        return experiment

    def salvaged(self, pairs: Iterable[tuple[str, object]]) -> tuple["Experiment", list[InputError]]:
        """A copy with every good value, and what was wrong with the others."""
        given, problems = _by_key(pairs)
        experiment = self
        # The layout comes first, since strings and sites must fit its n. Field order puts tab before view.
        layout: dict[str, Any] = {}
        for key in (key for key in _IN_TURN if key in given):
            try:
                value = _parsed(key, given[key], experiment)
                if key in LAYOUT_KEYS:
                    experiment = self._with_layout({**layout, key: value})
                    layout[key] = value
                else:
                    experiment = experiment._with(key, value)
            except InputError as problem:
                problems.append(problem)
        return experiment, problems

    def _with_layout(self, given: dict[str, Any]) -> "Experiment":
        layout = laid_out({key: getattr(self, key) for key in LAYOUT_KEYS}, given)
        for key in PLACED_KEYS if layout["n"] != self.n else ():
            if (fit := SETTINGS[key].fit) and getattr(self, key):
                layout[key] = fit(getattr(self, key), layout["n"])
        return replace(self, **layout)

    def _with(self, key: str, value: Any) -> "Experiment":
        changes = {key: value}
        if key == "tau":
            changes["pulse_time"] = None
        elif key == "pulse_time" and value is not None:
            changes["tau"] = Experiment.tau
        elif key == "time_limit" and value != self.time_limit:
            changes["point_limit"] = None
        elif key == "tab" and value != self.tab:
            changes |= {"view": None, "plot": None}
        elif key == "view" and value != self.view:
            changes["plot"] = None
        return replace(self, **changes)

    def text(self, key: str) -> str:
        """A value as it is written in a link or a flag; empty if it is not set."""
        value = getattr(self, key)
        return "" if value is None else SETTINGS[key].show(value)

    def written_keys(self) -> list[str]:
        """What a link or file spells out: the model, pulse and seed always, the rest unless at its default."""
        always = {*PAPER_FIELDS, "amplitude", "seed", "tau" if self.pulse_time is None else "pulse_time"}
        return [key for key in KEYS if key in always or getattr(self, key) != getattr(Experiment, key)]

    def description(self) -> dict[str, Any]:
        """The version and those keys as text, as a link, a checkpoint and a JSON result hold them."""
        return {"version": FORMAT_VERSION, **{spelt(key): self.text(key) for key in self.written_keys()}}


SETTINGS = {field.name: setting_of(field) for field in fields(Experiment)}
KEYS = tuple(SETTINGS)
MODEL_KEYS = tuple(field.name for field in fields(Model) if field.name in KEYS)
ADDED_MODEL_KEYS = tuple(key for key in MODEL_KEYS if key not in PAPER_FIELDS)
PULSE_KEYS = ("amplitude", "tau", "pulse_time", "relax_time")
PLACED_KEYS = ("n", *(key for key in KEYS if SETTINGS[key].fit))  # n, and the settings that must fit it
_IN_TURN = tuple(dict.fromkeys((*LAYOUT_KEYS, *KEYS)))


def spelt(key: str) -> str:
    """A key as links, files and flags spell it."""
    return key.replace("_", "-")


def _by_key(pairs: Iterable[tuple[str, object]]) -> tuple[dict[str, object], list[InputError]]:
    given: dict[str, object] = {}
    problems, is_stored = [], False
    for name, written in pairs:
        value = plain(written)
        key = re.sub("[- ]", "_", text.tidy("key", name[:200]))
        if key == "version":
            is_stored = True
            if str(value).strip().removesuffix(".0") != str(FORMAT_VERSION):
                cure = f"this spodsim reads version {FORMAT_VERSION}; upgrade it, or correct the number"
                problems.append(InputError("version", f"{quoted(value)} is not known: {cure}"))
        elif key not in KEYS:
            problems.append(text.unknown_name(spelt(key), [*map(spelt, KEYS), "version"], "setting"))
        elif key not in given:
            given[key] = value
        elif SETTINGS[key].repeats and given[key] != value:
            earlier = given[key]
            given[key] = [*earlier, value] if isinstance(earlier, list) else [earlier, value]
        elif given[key] != value:
            problems.append(InputError(key, "it is given twice, with different values; keep one"))
    if is_stored and "gate" in given:
        given["gate"] = stored_gate(given["gate"])
    if "tau" in given and given.get("pulse_time") not in (None, ""):
        problems.append(InputError("pulse_time", "tau gives the pulse's length too; keep one of the two"))
        del given["pulse_time"]
    return given, problems


def _parsed(key: str, value: object, context: Experiment) -> object:
    blank = value is None or (
        isinstance(value, str) and text.tidy(key, value[:1000]) in ("", "none", "random")
    )
    default = getattr(Experiment, key)
    return default if blank and default in (None, ()) else SETTINGS[key].parse(key, value, context)
