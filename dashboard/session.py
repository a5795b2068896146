"""One visitor's experiment. It knows nothing of widgets or browsers."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from typing import Any

import param

from dashboard.limits import Limits
from spodsim import InputError
from spodsim.experiments.experiment import PLACED_KEYS, VIEWS, Experiment, spelt
from spodsim.experiments.files import settings_in
from spodsim.experiments.links import own_pairs
from spodsim.experiments.presets import presets

# A link with only these keys still opens on the example, and not on a bare random start.
_PLACE_KEYS = {"version", "tab", "view", "embed", "lesson", "step"}


def message(problem: InputError) -> str:
    return f"{spelt(problem.field)}: {problem.problem}"


class Session(param.Parameterized):
    experiment: Experiment = param.ClassSelector(class_=Experiment)
    mistakes: dict[str, tuple[str, str]] = param.Dict(
        {}, doc="By field: what was typed, and why it was refused."
    )
    notices: list[str] = param.List([], doc="Messages that belong to no one control.")

    def __init__(self, limits: Limits, link: Iterable[tuple[str, str]] = ()) -> None:
        super().__init__(experiment=Experiment())
        self.limits = limits
        self._unfitted: tuple[Experiment, Experiment] | None = None  # before and after a run of changes to N
        self.open_link(link)

    def open_link(self, link: Iterable[tuple[str, str]]) -> None:
        pairs = own_pairs(link)
        self.bare = all(name in _PLACE_KEYS for name, _ in pairs)
        self._open(presets()["welcome"].experiment if self.bare else Experiment(), pairs, "the link")

    @property
    def view(self) -> str:
        return self.experiment.view or VIEWS[self.experiment.tab][0]

    def change(self, values: Mapping[str, Any]) -> None:
        """Apply what a control sent. A bad value changes nothing, and stays in its box beside the reason."""
        base, placed = self.experiment, self.experiment.only(PLACED_KEYS)
        # Fit from where the strings were last set, so that sliding N down and up again loses nothing.
        if "n" in values and self._unfitted and self._unfitted[1] == placed:
            placed = self._unfitted[0]
            base = replace(base, **{key: getattr(placed, key) for key in PLACED_KEYS})
        # A string that was refused for its length is still in its box, and may fit the new n.
        waiting = {
            key: typed for key, (typed, _) in self.mistakes.items() if "n" in values and key in PLACED_KEYS
        }
        if waiting and not self._salvaged(base, {**waiting, **values}.items())[1]:
            values = {**waiting, **values}
        experiment, problems = self._salvaged(base, values.items())
        if problems:
            self.refuse(problems[0], values.get(problems[0].field))
        else:
            if "n" in values:
                self._unfitted = (
                    (placed, experiment.only(PLACED_KEYS))
                    if set(values).isdisjoint(PLACED_KEYS[1:])
                    else None
                )
            self.param.update(experiment=experiment, mistakes={}, notices=[])

    def refuse(self, problem: InputError, typed: object = None, control: str | None = None) -> None:
        if typed is None:
            self.notices = [message(problem)]
        else:
            self.mistakes = {control or problem.field: (str(typed), message(problem))}

    def load(self, experiment: Experiment, notices: Iterable[str] = ()) -> None:
        """Replace the whole experiment, but stay embedded if the page is."""
        experiment = replace(experiment, embed=self.experiment.embed)
        self.param.update(experiment=experiment, mistakes={}, notices=list(notices))

    def open_file(self, data: bytes) -> None:
        try:
            settings = settings_in(data, "file")
        except InputError as problem:
            self.refuse(problem)
        else:
            self._open(Experiment(), [*settings.items()], "the file")

    def restore_paper(self) -> None:
        keys = ("n", "topology", "alpha", "k", "epsilon", "b", "dv", "amplitude", "tau", "relax_time")
        self.change(
            {
                key: getattr(Experiment, key)
                for key in (*keys, "seed", "samples", "starts", "method", "time_limit")
            }
        )

    def _open(self, base: Experiment, pairs: Iterable[tuple[str, Any]], source: str) -> None:
        experiment, problems = self._salvaged(base, pairs)
        notices = [f"Left out of {source}: {message(problem)}" for problem in problems[:8]]
        if len(problems) > 8:
            notices.append(f"And {len(problems) - 8} more.")
        embed = experiment.embed or self.experiment.embed
        self.param.update(experiment=replace(experiment, embed=embed), mistakes={}, notices=notices)

    def _salvaged(
        self, base: Experiment, pairs: Iterable[tuple[str, Any]]
    ) -> tuple[Experiment, list[InputError]]:
        pairs, most = list(pairs), self.limits.max_sites
        experiment, problems = base.salvaged(pairs)
        if experiment.n > most:
            too_many = InputError(
                "n", f"the page takes 2 to {most} sites; use the shell or the library for more"
            )
            experiment, problems = base.salvaged(pair for pair in pairs if pair[0].strip().lower() != "n")
            problems.insert(0, too_many)
        return (experiment if experiment.n <= most else base), problems
