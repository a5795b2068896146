"""What a view's computation works with, on its worker thread."""

from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from spodsim.core.errors import Cancelled
from spodsim.engine.driver import Flag, Progress, Runner, RunOptions
from spodsim.experiments.experiment import Experiment

Result = TypeVar("Result")

MAX_WORK = 2 * 10**10  # site-steps in one computation, if no run stopped early


class Job:
    """Calls the library within a budget, and keeps the Python line of each call for export."""

    def __init__(
        self,
        experiment: Experiment,
        cancel: Flag,
        progress: Progress = lambda done, total: None,
        max_work: int = MAX_WORK,
    ) -> None:
        self.cancel, self.progress, self.max_work = cancel, progress, max_work
        self.lines: dict[str, str] = {}
        # The method and the time limit, unless they are the defaults: every call is given them.
        self.settings: dict[str, Any] = {
            key: value for key, value in experiment.options.items() if value != getattr(Experiment, key)
        }

    def check(self) -> None:
        if self.cancel.is_set():
            raise Cancelled

    @property
    def options(self) -> RunOptions:
        return {"cancel": self.cancel, "progress": self.progress}

    @property
    def runner(self) -> Runner:
        return Runner(**{**self.settings, **self.options})

    def cached(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        """A server keeps the result for others who ask the same."""
        self.check()
        return compute()

    def record(self, variable: str, function: Callable[..., Any], *args: object, **named: object) -> str:
        """Note the line that makes `variable`. Arguments that are None are left out."""
        spelt = [
            *map(repr, args),
            *(f"{name}={value!r}" for name, value in named.items() if value is not None),
        ]
        arguments = "".join(f"    {argument},\n" for argument in spelt)
        self.lines[variable] = f"spodsim.{function.__name__}(\n{arguments})"
        return self.lines[variable]

    def call(self, variable: str, function: Callable[..., Result], *args: object, **named: object) -> Result:
        """Call a public function of spodsim. The line that is exported is also the cache key."""
        named = {**named, **self.settings}
        line = self.record(variable, function, *args, **named)
        return self.cached(line, lambda: function(*args, **named, **self.options))

    def call_within(
        self, most_work: float, variable: str, function: Callable[..., Result], *args: object, **named: object
    ) -> Result:
        """As `call`, for a function that refuses too much work itself. The exported line has no such limit."""
        named = {**named, **self.settings}
        line = self.record(variable, function, *args, **named)
        return self.cached(line, lambda: function(*args, **named, **self.options, most_work=most_work))

    def python(self) -> str:
        calls = "\n".join(f"{variable} = {line}" for variable, line in self.lines.items())
        names = ", ".join(name for name in ("Model", "Pulse", "Stimulus") if f"{name}(" in calls)
        imports = f"import spodsim\nfrom spodsim import {names}\n" if names else "import spodsim\n"
        return f"{imports}\n{calls}\n" if calls else ""
