"""Turns on the processor, shared fairly between visitors.

A job computes on its own thread, but only while it holds a slot. It begins as a quick job. If it
outlasts QUICK_SECONDS it moves to the long slots, which are fewer than the cores, so a sweep never
delays a heatmap. Within each kind, the visitor who was served longest ago goes first. The
library polls a job's cancel flag between chunks, and that is where a job gives up its turn.
"""

import logging
import os
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from dataclasses import dataclass
from queue import SimpleQueue

from spodsim import Cancelled, InputError

from .limits import Limits

QUICK_SECONDS = 0.3
TURN_SECONDS = 0.2
_LONG_NICENESS = 5  # any more, and a starved job could sit on the GIL


@dataclass(eq=False)
class Visitor:
    has_left: Callable[[], bool] = lambda: False
    served: float = 0.0
    admitted: bool = False  # to play living arrays


class Ticket:
    """A job's place in the pool, and the flag that the library's `cancel` option polls."""

    def __init__(self, pool: "Pool", visitor: Visitor, work: Callable[["Ticket"], None]) -> None:
        self.pool, self.visitor, self.work = pool, visitor, work
        self.long = self.started = self.cancelled = False
        self.turn = threading.Event()
        self.thread: int | None = None
        self.used = self.turn_began = 0.0

    def cancel(self) -> None:
        self.cancelled = True
        self.pool.withdraw(self)

    def is_set(self) -> bool:
        """Whether to stop. On the job's own thread this also waits out other jobs' turns."""
        if self.visitor.has_left():
            self.cancelled = True
        if not self.cancelled and threading.get_ident() == self.thread:
            held = time.monotonic() - self.turn_began
            if self.used + held > (limit := self.pool.limits.max_seconds):
                cure = "ask for less, or run it in the shell"
                raise InputError("job", f"it passed this server's limit of {limit} seconds; {cure}")
            turn = TURN_SECONDS if self.long else QUICK_SECONDS - self.used
            if held > turn:
                self.pool.requeue(self)
        return self.cancelled

    def wait_for(self, event: threading.Event) -> None:
        """Free the slot meanwhile."""
        if not event.is_set():
            self.pool.release(self)
            while not (event.wait(0.05) or self.cancelled):
                pass
            self.pool.requeue(self)
        if self.is_set():
            raise Cancelled

    @property
    def threads(self) -> int:
        return self.pool.share(self)


class Pool:
    def __init__(self, limits: Limits) -> None:
        self.limits = limits
        self._slots = {False: limits.workers, True: max(1, limits.workers - 1)}  # by Ticket.long
        self._lock = threading.Lock()
        self._jobs: set[Ticket] = set()
        self._waiting: list[Ticket] = []
        self._running: set[Ticket] = set()

    def __len__(self) -> int:
        return len(self._jobs)

    def submit(self, visitor: Visitor, work: Callable[[Ticket], None]) -> Ticket:
        ticket = Ticket(self, visitor, work)
        with self._lock:
            if len(self._jobs) >= self.limits.max_queue:
                cure = "try again in a moment"
                raise InputError(
                    "queue", f"the server is full, at its limit of {self.limits.max_queue} jobs; {cure}"
                )
            self._jobs.add(ticket)
            self._waiting.append(ticket)
            self._grant()
        return ticket

    def share(self, ticket: Ticket) -> int:
        """How many threads a job may use now: the idle cores are its to take. They inherit its priority."""
        with self._lock:
            others = len(self._running - {ticket}) + len(self._waiting)
        return max(1, self.limits.workers - others)

    def withdraw(self, ticket: Ticket) -> None:
        with self._lock:
            if ticket in self._waiting:
                self._waiting.remove(ticket)
                if not ticket.started:
                    self._jobs.discard(ticket)
            ticket.turn.set()  # so that a waiting thread wakes, and sees the flag

    def release(self, ticket: Ticket) -> None:
        with self._lock:
            self._leave(ticket)
            self._grant()

    def requeue(self, ticket: Ticket) -> None:
        """Go to the back of the queue, and block until the next turn."""
        with self._lock:
            self._leave(ticket)
            if not ticket.cancelled:
                ticket.turn.clear()
                ticket.long = ticket.used > QUICK_SECONDS
                self._waiting.append(ticket)
            self._grant()
        if ticket.long and sys.platform == "linux":  # only there is priority a thread's own
            with suppress(OSError):
                os.setpriority(os.PRIO_PROCESS, threading.get_native_id(), _LONG_NICENESS)
        ticket.turn.wait()

    def _leave(self, ticket: Ticket) -> None:
        if ticket in self._running:
            self._running.remove(ticket)
            ticket.used += time.monotonic() - ticket.turn_began

    def _grant(self) -> None:
        for long, slots in self._slots.items():
            while sum(ticket.long == long for ticket in self._running) < slots:
                queue = [ticket for ticket in self._waiting if ticket.long == long]
                if not queue:
                    break
                ticket = min(queue, key=lambda ticket: ticket.visitor.served)
                self._waiting.remove(ticket)
                self._running.add(ticket)
                ticket.visitor.served = ticket.turn_began = time.monotonic()
                ticket.turn.set()
                if not ticket.started:
                    ticket.started = True
                    _start(ticket)

    def run(self, ticket: Ticket) -> None:
        ticket.thread = threading.get_ident()
        try:
            ticket.work(ticket)
        except Exception:
            logging.getLogger(__name__).exception("A job failed")
        finally:
            with self._lock:
                self._jobs.discard(ticket)
                self._leave(ticket)
                self._grant()


_idle: list[SimpleQueue[Ticket]] = []  # the inboxes of threads that wait for another job


def _start(ticket: Ticket) -> None:
    """On an idle thread if there is one: a new one would be a tenth of a living array's answer."""
    try:
        inbox = _idle.pop()
    except IndexError:
        inbox = SimpleQueue()
        threading.Thread(target=_serve, args=[inbox], name="spodsim-job", daemon=True).start()
    inbox.put(ticket)


def _serve(inbox: SimpleQueue[Ticket]) -> None:
    while True:
        ticket = inbox.get()
        ticket.pool.run(ticket)
        if ticket.long or len(_idle) >= ticket.pool.limits.workers:  # a lowered priority cannot be raised
            return
        del ticket  # and with it the visitor's page
        _idle.append(inbox)
