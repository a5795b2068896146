"""A view's job on the server: it takes turns in the pool, and shares its results."""

import threading
from collections.abc import Callable, Hashable

from spodsim.analyses.job import Job, Value
from spodsim.engine.driver import Progress, RunOptions
from spodsim.experiments.experiment import Experiment

from .pool import Ticket
from .server import Shared


class SharedJob(Job):
    def __init__(self, shared: Shared, ticket: Ticket, experiment: Experiment, progress: Progress) -> None:
        super().__init__(experiment, shared.limits, cancel=ticket, progress=progress)
        self.shared, self.ticket = shared, ticket

    def wait_for(self, event: threading.Event) -> None:
        self.ticket.wait_for(event)

    @property
    def options(self) -> RunOptions:
        return {**super().options, "threads": self.ticket.threads}

    def cached(self, key: Hashable, compute: Callable[[], Value]) -> Value:
        self.check()
        return self.shared.cache.get(key, compute, self.wait_for)
