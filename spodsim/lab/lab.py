"""An experiment whose settings are parameters, for widgets and views to follow."""

from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from pathlib import Path
from typing import Any, Self
from urllib.parse import parse_qsl

import param

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import LATTICES, LINES, TOPOLOGIES, Model, Pulse
from spodsim.core.values import parse_float
from spodsim.experiments.experiment import KEYS, PLACED_KEYS, Experiment
from spodsim.experiments.files import read_settings, to_toml
from spodsim.experiments.links import own_pairs, to_query
from spodsim.experiments.presets import start_of
from spodsim.lab.declarations import BitString, Sites, choice, number, text

DISPLAY_KEYS = KEYS[KEYS.index("tab") :]


class Display(param.Parameterized):
    """What is only shown, such as the tab or the heatmap's variable, and decides no result."""


class Lab(param.Parameterized):
    """The settings of one experiment, named like the flags. It has no widgets in it.

        lab = spodsim.Lab(n=8, dv=0.003)
        pn.Column(pn.widgets.FloatInput.from_param(lab.param.dv), lab.view("network"))

    The parameters always fit together: a new `n` cuts or extends `state` and `sites`, and a value
    that does not fit raises a ValueError and changes nothing.
    """

    topology = choice(
        "topology",
        "Topology",
        {name: name.title() for name in TOPOLOGIES},
        "A chain has a passive cell at each end. Square and hex are lattices.",
    )
    n = number("n", topologies=LINES)
    shape = text("shape", "Rows × columns", "Sites are numbered row by row.", topologies=LATTICES)
    wrap = param.Boolean(False, label="Join opposite sides", metadata={"topologies": LATTICES})
    edges = text("edges", "Edges", "As in 1-2, 2-3:0.5, or with names.", topologies=("graph",))
    dv = number("dv")
    amplitude = number("amplitude")
    tau = number("tau")
    b = number("b", place="oscillator")
    alpha = number("alpha", place="oscillator")
    k = number("k", place="oscillator")
    epsilon = number("epsilon", place="oscillator")
    mismatch = number("mismatch", place="randomness")
    noise = number("noise", place="randomness")
    seed = number("seed", place="randomness")
    state = BitString(
        None,
        label="Start string",
        doc="One bit for each site; None for a random start.",
        metadata={"place": "view", "unset": "random"},
    )
    sites = Sites(
        [],
        check_on_set=False,
        label="Pulsed sites",
        doc="The sites that the pulse hits, counted from 1.",
        metadata={"place": "view", "unset": "none"},
    )
    offsets = text("offsets", "offsets", "Added to b, one for each site.", place="more", unset="none")
    mismatch_seed = number("mismatch_seed", place="more", unset="the seed")
    samples = number("samples", place="more")
    time_limit = number("time_limit", place="more")
    pulse_time = number("pulse_time", place="more", unset="use τ")
    relax_time = number("relax_time", place="more", unset="exact fixed point")
    starts = choice(
        "starts",
        "random starts",
        {"arc": "uniform in arc length", "phase": "uniform in phase"},
        "How starts are spread along the lone limit cycle.",
        place="more",
    )
    method = choice(
        "method",
        "method",
        {"fast": "fast", "reference": "reference (RK4, step 0.1)"},
        "The reference takes no shortcut.",
        place="more",
    )

    def __init__(self, **settings: Any) -> None:
        super().__init__(**({"name": settings.pop("name")} if "name" in settings else {}))
        self.display = Display()
        self._experiment = Experiment()
        self._unfitted: tuple[Experiment, Experiment] | None = None  # before and after a run of changes to N
        self.watch(self._reconcile, KEYS)  # first, so that every other watcher sees settings that fit
        self.change(settings)

    # What the parameters add up to

    @property
    def experiment(self) -> Experiment:
        """Every setting as one frozen value, which a computation on another thread can rely on."""
        return self._experiment

    @property
    def model(self) -> Model:
        return self._experiment.model

    @property
    def pulse(self) -> Pulse:
        return self._experiment.pulse

    # Changing and following them

    def change(self, values: Mapping[str, object]) -> None:
        """Set several settings at once, typed or as text. The first bad one raises, and nothing changes."""
        own = {name: value for name, value in values.items() if name not in KEYS and name in self.param}
        settings = {name: value for name, value in values.items() if name not in own}
        base, placed = self._experiment, self._experiment.only(PLACED_KEYS)
        # Fit from where the strings were last set, so that sliding N down and up again loses nothing.
        if "n" in settings and self._unfitted and self._unfitted[1] == placed:
            placed = self._unfitted[0]
            base = replace(base, **{key: getattr(placed, key) for key in PLACED_KEYS})
        experiment = base.updated(settings)
        with param.parameterized.batch_call_watchers(self):
            for name, value in own.items():
                self._set_own(name, value)
            if "n" in settings:
                only_n = settings.keys().isdisjoint(PLACED_KEYS[1:])
                self._unfitted = (placed, experiment.only(PLACED_KEYS)) if only_n else None
            self.load(experiment)

    def _set_own(self, name: str, value: object) -> None:
        """A parameter that a subclass declares is no part of an experiment, and Param checks it."""
        declared = self.param[name]
        if isinstance(declared, param.Number):
            value = parse_float(name, value)
            value = int(value) if isinstance(declared, param.Integer) and value % 1 == 0 else value
        try:
            setattr(self, name, value)
        except (TypeError, ValueError) as error:
            raise InputError(name, f"{quoted(value)} is not allowed; {error}") from None

    def load(self, experiment: Experiment) -> None:
        """Replace every setting."""
        self._experiment = experiment
        batch = param.parameterized.batch_call_watchers
        with batch(self.display), batch(self):
            every_site = list(range(1, experiment.n + 1))
            if self.param.sites.objects != every_site:
                self.param.sites.objects = every_site
            for key in KEYS:
                if self._differs(key):
                    setattr(self._owner(key), key, self._accepted(key))

    def watch(self, callback: Callable[..., object], keys: Collection[str]) -> list[Any]:
        """`param.watch`, for the keys of the Lab and of its display alike. Returns the watchers."""
        by_owner = (
            (owner, [key for key in keys if self._owner(key) is owner]) for owner in (self, self.display)
        )
        return [owner.param.watch(callback, names) for owner, names in by_owner if names]

    def setting(self, key: str) -> object:
        """The accepted value of a parameter of the Lab or of its display."""
        return getattr(self._experiment if key in KEYS else self, key)

    def _owner(self, key: str) -> Any:
        return self.display if key in DISPLAY_KEYS else self

    def _accepted(self, key: str) -> object:
        return list(self._experiment.sites) if key == "sites" else getattr(self._experiment, key)

    def _differs(self, key: str) -> bool:
        return bool(getattr(self._owner(key), key) != self._accepted(key))

    def _reconcile(self, *events: Any) -> None:
        if changed := {event.name: event.new for event in events if self._differs(event.name)}:
            try:
                self.change(changed)
            except InputError:
                self.load(self._experiment)
                raise

    # Links and files

    @classmethod
    def from_link(cls, link: str) -> Self:
        """The experiment in the address of the page."""
        if not isinstance(link, str):
            raise InputError("link", f"{quoted(link)} is not text; paste the page's address in quotes")
        address, mark, query = link.strip().partition("#")[0].partition("?")
        pairs = own_pairs(parse_qsl(query if mark or "=" not in address else address, keep_blank_values=True))
        experiment, problems = start_of(pairs).salvaged(pairs)
        if problems:
            raise problems[0]
        lab = cls()
        lab.load(experiment)
        return lab

    def to_link(self, address: str = "http://localhost:5006/app") -> str:
        """The link that opens this experiment on the page that is served at `address`."""
        return address.partition("?")[0] + to_query(self._experiment)

    @classmethod
    def from_file(cls, path: str | Path) -> Self:
        """The experiment in a file that the page or `to_file` saved."""
        lab = cls()
        lab.load(Experiment().updated(read_settings(path)))
        return lab

    def to_file(self, path: str | Path) -> None:
        """Write the file that the page's Open and the shell's --config read."""
        try:
            Path(path).write_text(to_toml(self._experiment), encoding="utf-8")
        except OSError as error:
            raise InputError("path", f"cannot write {path} ({error.strerror}); choose another") from None

    # Panel, which is loaded only from here on

    def view(self, name: str) -> Any:
        """A Panel object that follows the Lab: "heatmap", "network" or "correlations"."""
        from spodsim.lab.views import live_view

        return live_view(self, name)

    def __panel__(self) -> Any:
        from spodsim.lab.views import whole

        return whole(self)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Any:
        from spodsim.plots.standalone import load_into_notebook

        load_into_notebook()
        return self.__panel__()._repr_mimebundle_(include, exclude)

    _repr_html_ = None  # in place of Param's table of every parameter

    def __repr__(self) -> str:
        e = self._experiment
        keys = [
            key for key in KEYS if key not in DISPLAY_KEYS and getattr(e, key) != getattr(Experiment, key)
        ]
        texts = {
            key: getattr(e, key) if isinstance(getattr(e, key), int | float) else e.text(key) for key in keys
        }
        return f"{type(self).__name__}({', '.join(f'{key}={quoted(each)}' for key, each in texts.items())})"


# The remaining settings belong to single views of the page. They take what a link takes, and get no control.
for _key in KEYS:
    _owner = Display if _key in DISPLAY_KEYS else Lab
    if _key not in _owner.param:
        _owner.param.add_parameter(_key, param.Parameter(getattr(Experiment, _key), precedence=-1))
