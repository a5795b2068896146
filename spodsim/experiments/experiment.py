"""One description of an experiment, behind links, files, presets and flags."""

import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, fields, replace
from functools import cached_property
from typing import Any

from spodsim.core import values as text
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import PAPER_FIELDS, TOPOLOGIES, Model, Pulse
from spodsim.core.parameters import DEFAULT_TIME_LIMIT, PARAMETERS, TimeLimit, default, plain
from spodsim.core.patterns import REGIMES, checked_bits, is_bits
from spodsim.dynamics.survival import DURATION
from spodsim.dynamics.trajectory import Stimulus
from spodsim.engine.driver import RunOptions
from spodsim.engine.oscillator import START_MODES
from spodsim.engine.plan import METHODS
from spodsim.experiments.axes import Axis, parse_axes
from spodsim.experiments.edges import Graph, parse_edges
from spodsim.experiments.layout import LAYOUT_KEYS, laid_out, parse_offsets, parse_shape
from spodsim.logic.gates import FREDKIN_CHANNELS, Channels
from spodsim.logic.steps import LENGTHS, Step, checked_lengths, parse_steps
from spodsim.logic.truth import MOST_BITS, gate_text, stored_gate

FORMAT_VERSION = 1
ADDED_MODEL_KEYS = ("shape", "wrap", "edges", "offsets", "mismatch", "mismatch_seed", "noise")
MODEL_KEYS = (*PAPER_FIELDS, *ADDED_MODEL_KEYS)
# n, and the settings that must fit it.
PLACED_KEYS = (
    "n", "state", "target", "sites", "site", "sequence", "pulses", "channels", "outputs", "inputs", "offsets",
)  # fmt: skip
MEASURES = ("basins", "states", "transitions", "outcome", "gate")
FORMATS = ("table", "json", "csv")
SORTS = ("state", "defects", "energy", "lambda_max", "fold_margin", "basin")
VIEWS = {
    "simulate": ("live", "heatmap"),
    "transitions": ("network", "bands", "weakest"),
    "stability": ("correlations", "lifetimes"),
    "states": ("catalogue", "cloud", "wheel", "levels", "tiling", "tree", "counts"),
    "logic": ("gate", "programs", "search", "routes"),
    "sweep": ("sweep", "continuation"),
    "paper": ("claims", "figures"),
    "learn": ("lessons",),
}


@dataclass(frozen=True)
class Experiment:
    """Every setting, under the name of its flag. docs/experiments.md describes each.

    Change it through `updated`, which parses and checks.
    """

    n: int = Model.n
    topology: str = Model.topology
    alpha: float = Model.alpha
    k: float = Model.k
    epsilon: float = Model.epsilon
    b: float = Model.b
    dv: float = Model.dv
    shape: tuple[int, int] | None = None
    wrap: bool = False
    edges: Graph | None = None
    offsets: tuple[float, ...] = ()
    mismatch: float = 0.0
    mismatch_seed: int | None = None  # the seed, unless it is set
    noise: float = 0.0
    amplitude: float = Pulse.amplitude
    tau: float = Pulse.tau
    pulse_time: float | None = None
    relax_time: float | None = None
    seed: int = 0
    samples: int = int(default("samples"))
    starts: str = "arc"
    method: str = "fast"
    time_limit: TimeLimit = DEFAULT_TIME_LIMIT
    duration: float | None = None
    threads: int | None = None
    format: str | None = None
    state: str | None = None
    sites: tuple[int, ...] = ()
    sequence: tuple[Step, ...] = ()
    # Logic
    target: str | None = None
    pulses: tuple[Step, ...] = ()
    any_rotation: bool = False
    gate: str = "fredkin"
    channels: Channels = ()
    inputs: tuple[str, ...] = ()
    width: int = 3
    exact: bool = False
    # Programs
    outputs: Channels = ()
    lengths: tuple[float, ...] = LENGTHS
    both_signs: bool = False
    margin: float = default("margin")
    beam: int = int(default("beam"))
    # Sweeps
    vary: tuple[Axis, ...] = ()
    measure: str | None = None
    point_samples: int | None = None
    point_limit: TimeLimit | None = None  # in place of time_limit, for sweeps alone
    # What the page shows
    tab: str = "simulate"
    view: str | None = None
    variable: str = "u"
    site: int | None = None
    time: float | None = None
    focus: str = "all"
    sort: str = "state"
    colour: str = "regime"
    plot: str | None = None
    lesson: str | None = None
    step: int = 1
    embed: bool = False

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

    def stimuli(self, steps: Iterable[Step]) -> tuple[Stimulus, ...]:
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
                value = _parse(key, given[key], experiment)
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
        return replace(self, **layout, **(self._resized(layout["n"]) if layout["n"] != self.n else {}))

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

    def _resized(self, n: int) -> dict[str, Any]:
        """Strings and sites made to fit n: cut short, or carried on with alternating bits."""

        def fitted(bits: str | None) -> str | None:
            return bits and (bits + ("10" if bits[-1] == "0" else "01") * n)[:n]

        def kept(steps: tuple[Step, ...]) -> tuple[Step, ...]:
            cut = (replace(step, sites=tuple(site for site in step.sites if site <= n)) for step in steps)
            return tuple(step for step in cut if step.sites)

        def whole(channels: Channels) -> Channels:
            return channels if all(max(sites) <= n for sites in channels) else ()

        return {
            "state": fitted(self.state),
            "target": fitted(self.target) if is_bits(self.target or "") else self.target,
            "sites": tuple(site for site in self.sites if site <= n),
            "site": self.site and min(self.site, n),
            "sequence": kept(self.sequence),
            "pulses": kept(self.pulses),
            "channels": whole(self.channels),
            "outputs": whole(self.outputs),
            "inputs": (),
            "offsets": self.offsets and (self.offsets + (0.0,) * n)[:n],
        }

    def text(self, key: str) -> str:
        """A value as it is written in a link or a flag; empty if it is not set."""
        value = getattr(self, key)
        if value is None:
            return ""
        if isinstance(value, bool):
            return str(value).lower()
        if key == "sites":
            return text.show_sites(value)
        if key == "shape":
            return "x".join(map(str, value))
        if isinstance(value, tuple):
            return ";".join(map(text.show_sites if key in ("channels", "outputs") else str, value))
        return text.show_number(value) if isinstance(value, float) else str(value)

    def written_keys(self) -> list[str]:
        """What a link or file spells out: the model, pulse and seed always, the rest unless at its default."""
        always = {*PAPER_FIELDS, "amplitude", "seed", "tau" if self.pulse_time is None else "pulse_time"}
        return [key for key in KEYS if key in always or getattr(self, key) != getattr(Experiment, key)]


KEYS = tuple(field.name for field in fields(Experiment))
_IN_TURN = tuple(dict.fromkeys((*LAYOUT_KEYS, *KEYS)))
_CHOICES = {
    "topology": TOPOLOGIES,
    "starts": START_MODES,
    "method": METHODS,
    "format": FORMATS,
    "measure": MEASURES,
    "tab": tuple(VIEWS),
    "variable": ("v", "u"),
    "focus": ("all", "state", "protocol"),
    "sort": tuple(sign + column for column in SORTS for sign in ("", "-")),
    "colour": ("regime", "frozen"),
}


def spelt(key: str) -> str:
    """A key as links, files and flags spell it."""
    return key.replace("_", "-")


def _by_key(pairs: Iterable[tuple[str, object]]) -> tuple[dict[str, object], list[InputError]]:
    given: dict[str, object] = {}
    problems, is_stored = [], False
    for name, typed in pairs:
        value = plain(typed)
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
        elif key == "vary" and given[key] != value:  # once for each axis, as the shell has it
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


def _parse(key: str, value: object, context: Experiment) -> object:
    blank = value is None or (
        isinstance(value, str) and text.tidy(key, value[:1000]) in ("", "none", "random")
    )
    unset = getattr(Experiment, key)
    if blank and (unset is None or unset == ()):
        return unset
    if key in _CHOICES:
        return text.parse_choice(key, value, _CHOICES[key])
    if key in PARAMETERS and key not in _PARSERS:
        return text.parse_parameter(key, value)
    if isinstance(unset, bool):
        return text.parse_switch(key, value)
    return _PARSERS[key](key, value, context)


def _bits(key: str, value: object, context: Experiment) -> str:
    return checked_bits(context.model, text.parse_bits(key, value), key)


def _outcome(key: str, value: object, context: Experiment) -> str:
    """A string or, as the far end of an edge of the network, a regime."""
    word = text.tidy(key, text.plain_bits(value))
    return word if word in REGIMES else _bits(key, value, context)


def _strings(key: str, value: object, context: Experiment) -> tuple[str, ...]:
    items = text.split_list(key, value.replace(",", ";") if isinstance(value, str) else value)
    if len(items) > 2**MOST_BITS:
        raise InputError(key, f"there are {len(items)} states; give at most one for each row of the gate")
    return tuple(_bits(key, item, context) for item in items)


def _channels(key: str, value: object, context: Experiment) -> Channels:
    channels = tuple(text.parse_sites(key, item, context.n) for item in text.split_list(key, value))
    if len(channels) > MOST_BITS or any(len(sites) % 2 == 0 for sites in channels):
        cure = f"give up to {MOST_BITS} channels, each an odd number of sites, as in 1,4,6; 7,9,10"
        raise InputError(key, cure)
    return channels


def _margin(key: str, value: object, context: Experiment) -> float:
    """A share, or a percentage with its sign."""
    if isinstance(value, str) and text.tidy(key, value).endswith("%"):
        value = round(text.parse_float(key, text.tidy(key, value)[:-1]) / 100, 12)
    return text.parse_parameter(key, value)


def _site(key: str, value: object, context: Experiment) -> int:
    sites = text.parse_sites(key, value, context.n)
    if len(sites) != 1:
        raise InputError(key, f"{quoted(value)} is not one site; give a number from 1 to {context.n}")
    return sites[0]


def _steps(key: str, value: object, context: Experiment) -> tuple[Step, ...]:
    if isinstance(value, tuple):
        value = [str(step) for step in value]
    return parse_steps(key, value, context.n)


def _lesson(key: str, value: object, context: Experiment) -> str:
    name = text.tidy(key, value)
    if not re.fullmatch(r"[\w .-]{1,80}", name):
        raise InputError(key, f"{quoted(value)} is not a lesson's name; give its file name without .toml")
    return name


def _plot(key: str, value: object, context: Experiment) -> str:
    name = text.tidy(key, value)
    if not re.fullmatch("[a-z0-9-]{1,40}", name):
        raise InputError(
            key, f"{quoted(value)} is not a plot's name; use the button on the plot to get its link"
        )
    return name


_PARSERS: dict[str, Callable[[str, object, Experiment], object]] = {
    "shape": lambda key, value, context: parse_shape(value),
    "edges": lambda key, value, context: parse_edges(value),
    "offsets": lambda key, value, context: parse_offsets(value, context.n),
    "state": _bits,
    "target": _outcome,
    "inputs": _strings,
    "sites": lambda key, value, context: text.parse_sites(key, value, context.n),
    "site": _site,
    "channels": _channels,
    "outputs": _channels,
    "lengths": lambda key, value, context: checked_lengths(key, value),
    "margin": _margin,
    "time_limit": lambda key, value, context: text.parse_time_limit(value),
    "point_limit": lambda key, value, context: text.parse_time_limit(value, key),
    "sequence": _steps,
    "pulses": _steps,
    "gate": lambda key, value, context: gate_text(value),
    "vary": lambda key, value, context: parse_axes(value),
    "view": lambda key, value, context: text.parse_choice(key, value, VIEWS[context.tab]),
    "lesson": _lesson,
    "plot": _plot,
}
