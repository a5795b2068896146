"""An experiment whose settings are parameters, for widgets and views to follow."""

import re
from collections.abc import Callable, Collection, Iterable, Iterator, Mapping
from contextlib import AbstractContextManager, contextmanager
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any, Self
from urllib.parse import parse_qsl

import param
from param.parameterized import batch_call_watchers

from spodsim.analyses.base import BY_VIEW
from spodsim.core.errors import InputError, quoted, unwritable
from spodsim.core.model import Model, Pulse
from spodsim.core.parameters import checked_choice
from spodsim.core.values import parse_float, unknown_name
from spodsim.experiments.experiment import KEYS, PLACED_KEYS, Experiment
from spodsim.experiments.files import read_settings, to_toml
from spodsim.experiments.layout import LAYOUT_KEYS
from spodsim.experiments.links import own_pairs, to_query
from spodsim.experiments.presets import start_of
from spodsim.lab.declarations import IN_CONTROL_ORDER, declaration
from spodsim.lab.parameterized import PENDING, Interdependent

DISPLAY_KEYS = KEYS[KEYS.index("tab") :]
Values = dict[str, Any]
_DEFAULTS = Experiment()
_LONGEST_QUERY = 4500  # as on the page: a longer one goes after a #, which no host sees or refuses


class Display(Interdependent):
    """What is only shown, such as the tab or the heatmap's variable, and decides no result."""

    _keys = DISPLAY_KEYS

    def __init__(self, lab: "Lab") -> None:
        self._lab = lab
        super().__init__(**{key: getattr(lab.experiment, key) for key in self._keys})

    @property
    def experiment(self) -> Experiment:
        return self._lab.experiment

    def _update(self, values: Values) -> Any:
        _require_parameters(self, values)
        return self._lab._assign(values, {})


class Lab(Interdependent):
    """The settings of one experiment as Param parameters, for Panel apps and notebooks (docs/library.md).

    They always fit together: a new `n` cuts or extends `state` and `sites`, and a value that does not fit raises a
    ValueError, changes nothing and calls no watcher. `model` and `pulse` are what they add up to, and `view` draws
    them. `from_link`, `to_link`, `from_file` and `to_file` read and write them.

    Args:
        values: The keys of an experiment (docs/experiments.md), with _ for -: typed, as text, or as references.

    Limits: Settings that fit only together go in one `lab.param.update`.

    >>> lab = Lab(n=8, dv=0.003)
    >>> lab.shape = "2x3"
    >>> lab.model.topology, lab.n
    ('square', 6)
    """

    _keys = tuple(key for key in KEYS if key not in DISPLAY_KEYS)

    if TYPE_CHECKING:  # the parameters are added below, from the declarations of Experiment

        def __getattr__(self, key: str) -> Any: ...

    def __init__(self, **values: Any) -> None:
        settings, own = self._sorted(values, self._keys)
        links = {key: settings[key] for key in self._keys if self._is_reference(key, settings.get(key))}
        settings |= {key: self._resolved(key, link) for key, link in links.items()}
        settings = {key: value for key, value in settings.items() if value is not PENDING}
        defaults = {key: getattr(self, key) for key in self._keys}
        start, misfits = Experiment().salvaged(
            (key, value) for key, value in defaults.items() if value != _held(_DEFAULTS, key)
        )
        # A subclass's default may fit only once the arguments are in, as a string does its N.
        settings = {problem.field: defaults[problem.field] for problem in misfits} | settings
        self._experiment = start.updated(_one_length(start, settings))
        self._unfitted: tuple[Experiment, Experiment] | None = None  # before and after a run of changes to N
        self.display = Display(self)
        # All are passed, or a later change to the class's default would show in `dv` and not in `model`.
        held = {key: _held(self._experiment, key) for key in self._keys}
        for key, declared in self.param.objects(instance=False).items():
            by_param = declared.readonly or declared.default_factory
            if by_param and key in held and key not in settings and held[key] == defaults[key]:
                del held[key]
        super().__init__(**held, **own)
        self._offer_sites(self._experiment.n)
        if links:
            self._update(links)

    def __getstate__(self) -> dict[str, Any]:
        return {name: value for name, value in super().__getstate__().items() if name != "display"}

    def __setstate__(self, state: dict[str, Any]) -> None:
        super().__setstate__(state)
        self._param__private.values["sites"] = _held(self._experiment, "sites")
        self.display = Display(self)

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
        settings, own = self._sorted(values, KEYS)
        for name, value in own.items():
            if isinstance(self.param[name], param.Number):
                number = parse_float(name, value)
                whole = isinstance(self.param[name], param.Integer) and number % 1 == 0
                own[name] = int(number) if whole else number
        self._commit(*self._fitted(settings), own=own)

    def load(self, experiment: Experiment) -> None:
        """Replace every setting."""
        self._commit(experiment, self._unfitted)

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

    def _sorted(self, values: Mapping[str, Any], keys: Collection[str]) -> tuple[Values, Values]:
        """The settings, and apart from them the parameters that a subclass declares, which Param checks."""
        own = {name: value for name, value in values.items() if name not in keys and name in self.param}
        return {name: value for name, value in values.items() if name not in own}, own

    def _update(self, values: Values) -> Any:
        """An assignment, or `param.update`."""
        _require_parameters(self, values)
        settings, own = self._sorted(values, self._keys)
        if settings:
            return self._assign(settings, own)
        for name, value in own.items():
            self._check(name, self._resolved(name, value))
        return self._store_all(own)

    def _assign(self, settings: Values, own: Values) -> AbstractContextManager[Values]:
        """Returns the context that puts back what was given, and all that followed from it."""
        if "sites" in settings and settings["sites"] is self.sites:  # as after `lab.sites += [3]`
            settings["sites"] = list(self.sites)
            self.sites[:] = self._experiment.sites
        before = self._experiment
        links = {key: value for key, value in settings.items() if self._owner(key)._is_reference(key, value)}
        settings |= {key: self._owner(key)._resolved(key, link) for key, link in links.items()}
        known = {key: value for key, value in settings.items() if value is not PENDING}
        experiment, unfitted = self._fitted(_one_length(before, known))
        changed = {key: self._owner(key)._given(key) for key in (*settings, *_differing(before, experiment))}
        restoring = self._restoring(before, experiment.n, changed, {name: self._given(name) for name in own})
        self._commit(experiment, unfitted, own, {key: links.get(key) for key in known})
        for key in settings.keys() - known:
            self._owner(key)._store(key, links[key])  # Param calls `update` once it has a value
        return restoring

    @contextmanager
    def _restoring(self, before: Experiment, n: int, settings: Values, own: Values) -> Iterator[Values]:
        try:
            yield settings | own
        finally:
            # If the block itself changed N, the strings that come back need the layout that they had.
            if self._experiment.n != n and not settings.keys().isdisjoint(PLACED_KEYS):
                settings = {key: getattr(before, key) for key in LAYOUT_KEYS} | settings
            self._assign(settings, own)

    def _fitted(self, settings: Values) -> tuple[Experiment, tuple[Experiment, Experiment] | None]:
        """The experiment with these settings, and the next `_unfitted`."""
        base = self._experiment
        if "n" not in settings:
            return base.updated(settings), self._unfitted
        placed = base.only(PLACED_KEYS)
        # Fit from where the strings were last set, so that sliding N down and up again loses nothing.
        if self._unfitted and self._unfitted[1] == placed:
            placed = self._unfitted[0]
            base = replace(base, **{key: getattr(placed, key) for key in PLACED_KEYS})
        experiment = base.updated(settings)
        only_n = settings.keys().isdisjoint(PLACED_KEYS[1:])
        return experiment, (placed, experiment.only(PLACED_KEYS)) if only_n else None

    def _commit(
        self,
        experiment: Experiment,
        unfitted: tuple[Experiment, Experiment] | None,
        own: Mapping[str, object] = {},
        assigned: Mapping[str, object] = {},
    ) -> None:
        """Check everything, store everything, and only then call the watchers.

        The keys in `assigned` are set even if they keep their values. Each has its new reference, or None.
        """
        values = {key: getattr(self._owner(key), key) for key in assigned}
        values |= {key: _held(experiment, key) for key in _differing(self._experiment, experiment)}
        for key, value in values.items():
            self._owner(key)._check(key, value)
        for name, value in own.items():
            self._check(name, self._resolved(name, value))
        n_before, self._experiment, self._unfitted = self._experiment.n, experiment, unfitted
        with batch_call_watchers(self.display), batch_call_watchers(self):
            # A widget drops the sites that it is not offered, so the offer grows first and shrinks last.
            if experiment.n > n_before:
                self._offer_sites(experiment.n)
            for key, value in values.items():
                self._owner(key)._store(key, value, keep_reference=key not in assigned)
                if assigned.get(key) is not None:
                    self._owner(key)._follow(key, assigned[key])
            if experiment.n < n_before:
                self._offer_sites(experiment.n)
            if own:
                self._store_all(own)

    def _offer_sites(self, n: int) -> None:
        if isinstance(self.param.sites, param.Selector):  # a subclass may have declared it otherwise
            self.param.sites.objects = list(range(1, n + 1))

    # Links and files

    @classmethod
    def from_link(cls, link: str) -> Self:
        """The experiment in the address of the page."""
        if not isinstance(link, str):
            raise InputError("link", f"{quoted(link)} is not text; paste the page's address in quotes")
        address, mark, query = link.strip().replace("#?", "?").partition("#")[0].partition("?")
        pairs = own_pairs(parse_qsl(query if mark or "=" not in address else address, keep_blank_values=True))
        experiment, problems = start_of(pairs).salvaged(pairs)
        if problems:
            raise problems[0]
        lab = cls()
        lab.load(experiment)
        return lab

    def to_link(self, address: str = "http://localhost:5006/app") -> str:
        """The link that opens this experiment on the page that is served at `address`."""
        query, page = to_query(self._experiment), re.split("[?#]", address)[0]
        return f"{page}#{query}" if len(query) > _LONGEST_QUERY else page + query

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
            raise unwritable("path", path, error) from None

    # Panel, which is loaded only from here on

    def view(self, name: str) -> Any:
        """A Panel object that follows the Lab. `name` is a link's `view`, such as "network" or "live"."""
        from spodsim.lab.living_view import LivingArrayView
        from spodsim.lab.views import ResultView

        kind = LivingArrayView if checked_choice("view", name, sorted(BY_VIEW)) == "live" else ResultView
        return kind(self, BY_VIEW[name])

    def __panel__(self) -> Any:
        from spodsim.lab.overview import overview

        return overview(self)

    def _repr_mimebundle_(self, include: object = None, exclude: object = None) -> Any:
        from spodsim.plots.standalone import load_into_notebook

        load_into_notebook()
        return self.__panel__()._repr_mimebundle_(include, exclude)

    _repr_html_ = None  # in place of Param's table of every parameter

    def __repr__(self) -> str:
        changed, words = self.param.values(onlychanged=True), []
        for name in sorted(changed, key=lambda name: KEYS.index(name) if name in KEYS else len(KEYS)):
            is_text = name in self._keys and not isinstance(changed[name], int | float | None)
            words.append(f"{name}={quoted(self._experiment.text(name) if is_text else changed[name])}")
        return f"{type(self).__name__}({', '.join(words)})"


def _held(experiment: Experiment, key: str) -> object:
    """A setting as its parameter holds it. Widgets need the sites in a list."""
    return list(experiment.sites) if key == "sites" else getattr(experiment, key)


def _differing(one: Experiment, other: Experiment) -> list[str]:
    return [key for key in KEYS if getattr(one, key) != getattr(other, key)]


def _one_length(experiment: Experiment, settings: Values) -> Values:
    """While `pulse_time` is set, `tau` rests at its default. Given that, as by `param.values()`, it stays so."""
    is_timed = settings.get("pulse_time", experiment.pulse_time) is not None
    if is_timed and isinstance(settings.get("tau"), float) and settings["tau"] == Experiment.tau:
        return {key: value for key, value in settings.items() if key != "tau"}
    return settings


def _require_parameters(owner: Any, names: Iterable[str]) -> None:
    for name in names:
        if name not in owner.param:
            raise unknown_name(name, list(owner.param), "parameter")


for _key in IN_CONTROL_ORDER:
    (Display if _key in DISPLAY_KEYS else Lab).param.add_parameter(_key, declaration(_key))
