"""What a view's computation works with, on its worker thread."""

import threading
from collections.abc import Callable, Hashable
from typing import Any, TypeVar

from dashboard.jobs.pool import Ticket
from dashboard.jobs.server import Shared
from spodsim import Cancelled
from spodsim.engine.driver import Progress, Runner, RunOptions
from spodsim.experiments.experiment import Experiment

Result = TypeVar("Result")


class Job:
    """Calls the library through the cache, and keeps the Python line of each call for export."""

    def __init__(self, shared: Shared, ticket: Ticket, experiment: Experiment, progress: Progress) -> None:
        self.shared, self.limits, self.ticket, self.progress = shared, shared.limits, ticket, progress
        self.lines: dict[str, str] = {}
        self._settings: dict[str, Any] = {
            key: value for key, value in experiment.options.items() if value != getattr(Experiment, key)
        }

    def check(self) -> None:
        if self.ticket.is_set():
            raise Cancelled

    def wait_for(self, event: threading.Event) -> None:
        if not event.is_set():
            with self.ticket.aside():
                while not (event.wait(0.05) or self.ticket.cancelled):
                    pass
        self.check()

    @property
    def options(self) -> RunOptions:
        return {"threads": self.ticket.threads, "cancel": self.ticket, "progress": self.progress}

    @property
    def runner(self) -> Runner:
        return Runner(**{**self._settings, **self.options})

    def cached(self, key: Hashable, compute: Callable[[], Result]) -> Result:
        self.check()
        return self.shared.cache.get(key, compute, self.wait_for)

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
        named = {**named, **self._settings}
        line = self.record(variable, function, *args, **named)
        return self.cached(line, lambda: function(*args, **named, **self.options))

    def python(self) -> str:
        calls = "\n".join(f"{variable} = {line}" for variable, line in self.lines.items())
        names = ", ".join(name for name in ("Model", "Pulse", "Stimulus") if f"{name}(" in calls)
        imports = "import spodsim\n" + f"from spodsim import {names}\n" * bool(names)
        return f"{imports}\n{calls}\n" if calls else ""
