"""One visitor's Lab, and what they should be told about their input. It knows nothing of browsers."""

import re
from collections.abc import Iterable, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from typing import Any

import param

from spodsim import InputError
from spodsim.core import patterns
from spodsim.core.model import LATTICES
from spodsim.core.parameters import PARAMETERS
from spodsim.experiments.experiment import KEYS, PLACED_KEYS, SETTINGS, Experiment, spelt
from spodsim.experiments.files import settings_in
from spodsim.experiments.graphfiles import read_graph
from spodsim.experiments.layout import LAYOUT_KEYS
from spodsim.experiments.links import own_pairs
from spodsim.experiments.presets import is_bare, start_of
from spodsim.lab.controls import controls_of
from spodsim.lab.lab import Lab

from .history import History
from .jobs.limits import Limits
from .wire import action

_LABELS = {key: setting.label for key, setting in SETTINGS.items()} | {"state": "State"}  # as most views say
_SMALL_LATTICE = (3, 3)
# A key that has a symbol, unless it is in what was typed, in a command, or in a syntax such as tau=0.02.
_KEY_IN_PROSE = re.compile(r"""(?<!\w)(['"]).*?\1|run: spodsim .*|\b(?P<key>n|dv|alpha|epsilon|tau)\b(?!=)""")


def _in_symbols(text: str) -> str:
    return _KEY_IN_PROSE.sub(
        lambda found: PARAMETERS[found["key"]].symbol if found["key"] else found[0], text
    )


def message(problem: InputError) -> str:
    """In the words of the page's controls."""
    return f"{_LABELS.get(problem.field) or spelt(problem.field)}: {_in_symbols(problem.problem)}"


def message_with_key(problem: InputError) -> str:
    """About a link or a file, where the key is what has to be mended."""
    return f"{spelt(problem.field)}: {problem.problem}"


class Session(param.Parameterized):
    mistakes: dict[str, tuple[str, str]] = param.Dict(
        {}, doc="By field: what was typed, and why it was refused."
    )
    notices: list[str] = param.List([], doc="Messages that belong to no one control.")

    def __init__(self, lab: Lab, limits: Limits, link: Iterable[tuple[str, str]] = ()) -> None:
        super().__init__()
        self.lab, self.limits = lab, limits
        self.open_link(link)
        self.start_history()
        lab.watch(lambda *events: self.history.note(lab.experiment), KEYS)

    def start_history(self) -> None:
        sliders = {control.key for control in controls_of(self.lab) if control.stops}
        self.history = History(self.experiment, sliders)

    def open_link(self, link: Iterable[tuple[str, str]]) -> None:
        pairs = own_pairs(link)
        self.bare = is_bare(pairs)
        self._open(start_of(pairs), pairs, "the link")

    @property
    def experiment(self) -> Experiment:
        return self.lab.experiment

    @property
    def view(self) -> str:
        return self.experiment.shown_view

    def change(self, values: Mapping[str, Any]) -> None:
        """Apply what a control sent. A bad value changes nothing, and stays in its box beside the reason."""
        try:
            if values.keys() == {"topology"} and self._is_too_large_for(values["topology"]):
                return self._leave_lattice(values["topology"])
            if values.keys().isdisjoint(LAYOUT_KEYS):
                self.lab.change(values)
            else:
                self._resize(values)
        except InputError as problem:
            self.refuse(problem, values.get(problem.field))
        else:
            self.param.update(mistakes={}, notices=[])

    def amend(self, **values: Any) -> None:
        """Make a change that is no step of Undo."""
        self.history.amend(replace(self.experiment, **values))
        self.lab.change(values)

    def _is_too_large_for(self, topology: object) -> bool:
        return topology not in LATTICES and self.experiment.n > self.limits.max_sites

    def _leave_lattice(self, topology: object) -> None:
        """A graph takes the bonds of what it replaces, so it gets those of a small lattice."""
        small = {"shape": _SMALL_LATTICE} if topology == "graph" else {"topology": "ring", "n": Experiment.n}
        smaller = self.experiment.updated(small).updated({"topology": topology})
        most = f"Only a lattice can have over {self.limits.max_sites} sites"
        notice = f"{most}, so this {smaller.topology} has {smaller.n}. Undo brings the lattice back."
        self.load(smaller, [notice])

    def _resize(self, values: Mapping[str, Any]) -> None:
        # On a bare layout, so that a million sites are refused before a string is fitted to them.
        given = {key: values[key] for key in LAYOUT_KEYS if key in values}
        if refusal := self.limits.refusal(self.experiment.only(LAYOUT_KEYS).updated(given)):
            raise refusal
        # A string that was refused for its length is still in its box, and may fit the new n.
        waiting = {key: typed for key, (typed, _) in self.mistakes.items() if key in PLACED_KEYS}
        with suppress(InputError):
            return self.lab.change({**waiting, **values})
        self.lab.change(values)

    def refuse(self, problem: InputError, typed: object = None, control: str | None = None) -> None:
        if typed is None:
            self.notices = [message(problem)]
        else:
            self.mistakes = {control or problem.field: (str(typed), _in_symbols(problem.problem))}

    def load(self, experiment: Experiment, notices: Iterable[str] = ()) -> None:
        """Replace the whole experiment, but stay embedded if the page is."""
        self.lab.load(replace(experiment, embed=experiment.embed or self.experiment.embed))
        self.param.update(mistakes={}, notices=list(notices))

    @action
    def open_file(self, data: bytes) -> None:
        if b'"spodsim_work"' in data[:100]:
            cure = "Choose it with Open saved work, under Learn."
            self.notices = [f"That file holds answers to lessons. {cure}"]
            return
        try:
            settings = settings_in(data, "file")
        except InputError as problem:
            self.notices = [message_with_key(problem)]
        else:
            self._open(Experiment(), [*settings.items()], "the file")

    @action
    def open_graph(self, content: bytes) -> None:
        try:
            graph, summary = read_graph(content)
            self._resize({"edges": graph})
        except InputError as problem:
            self.refuse(problem)
        else:
            self.param.update(mistakes={}, notices=[summary])

    @action
    def undo(self) -> None:
        self.load(self.history.undo())

    @action
    def redo(self) -> None:
        self.load(self.history.redo())

    @action
    def dismiss(self) -> None:
        self.notices = []

    @action
    def pick_site(self, key: object, site: int) -> None:
        """In a row of cells: flip a bit of the start, or pulse a site first or second, or not."""
        experiment = self.experiment
        (site,) = patterns.checked_sites(experiment.model, [site])
        if key == "state":
            self.change({"state": patterns.flipped(experiment.state or "0" * experiment.n, site)})
        elif key == "sites":
            self.change({"sites": sorted({*experiment.sites} ^ {site})})
        else:
            pulsed = experiment.sequence[0].sites if experiment.sequence else ()
            self.change({"sequence": ",".join(map(str, sorted({*pulsed} ^ {site})))})

    @action
    def restore(self) -> None:
        """The paper's values."""
        controls = controls_of(self.lab)
        self.change({each.key: each.default for each in controls if each.place != "view"})

    def _open(self, base: Experiment, pairs: Sequence[tuple[str, Any]], source: str) -> None:
        experiment, problems = base.salvaged(pairs)
        if refusal := self.limits.refusal(experiment):
            sizes = {"n", refusal.field, *(["topology"] if experiment.edges else [])}
            others = [pair for pair in pairs if pair[0].strip().lower() not in sizes]
            experiment, problems = base.salvaged(others)
            problems.insert(0, refusal)
            experiment = base if self.limits.refusal(experiment) else experiment
        notices = [f"Left out of {source}: {message_with_key(problem)}" for problem in problems[:8]]
        if len(problems) > 8:
            notices.append(f"And {len(problems) - 8} more.")
        self.load(experiment, notices)
