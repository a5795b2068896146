"""A living array on the page. The browser keeps the time, and asks for frames a few periods ahead."""

import logging
import threading
from collections import deque
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np

from spodsim import Cancelled, InputError, Model, Pulse, Stimulus
from spodsim.analyses import live_hints
from spodsim.analyses.live import afford_living
from spodsim.analyses.live_replay import to_python
from spodsim.core import patterns
from spodsim.core.parameters import Parameter
from spodsim.dynamics.living import FRAMES_PER_PERIOD, Fresh, LivingRun, thinning
from spodsim.engine.compiling import compiler
from spodsim.engine.driver import Runner
from spodsim.experiments.experiment import Experiment
from spodsim.logic.programs.errors import WAIT

from ..jobs.pool import Ticket
from ..markup import render
from ..session import message
from ..wire import Connection, FrameBatch, FrameQueue
from .frames import FrameDescriber, Readout

log = logging.getLogger(__name__)

REWIND = 12 * FRAMES_PER_PERIOD  # frames that the browser keeps behind the furthest that it has shown
_AHEAD = 3 * FRAMES_PER_PERIOD
_FIRST_AHEAD = FRAMES_PER_PERIOD  # after a change, so that its answer comes soon
_MOST_AHEAD = 12 * FRAMES_PER_PERIOD
_LONGEST_WAIT = 10  # periods, for a rest that does not come
_FRAME = Parameter("frame", "", "", "", 0, (-1, 2**53), whole=True)

Order = Callable[[], None]


@dataclass(frozen=True)
class PlannedChange:
    """A change that is planned ahead."""

    after: float | None  # periods after the one before; None to wait for rest
    model: Model
    stimulus: Stimulus | None = None
    step: int = 0  # of a program
    fresh: Fresh | None = None


class Animation:
    """Orders come from the event loop, and one worker at a time carries them out in turn."""

    def __init__(self, view: Any, connection: Connection) -> None:
        self.view, self.connection = view, connection
        self.frame_queue = FrameQueue(view.name, REWIND)
        self.frame = 0  # the one that was showing at the visitor's last move
        self.turn = 0  # counts the changes, so that frames from before the last can be told
        self._orders: deque[tuple[Order, int]] = deque()
        self._lock, self._working = threading.Lock(), False
        # The rest is the worker's alone.
        self._begin_again(None)

    def _begin_again(self, readout: Readout | None) -> None:
        self._run, self._sent = LivingRun(REWIND + _MOST_AHEAD + _AHEAD), -1
        self._describer = FrameDescriber(self.view, self._run, readout)
        self._planned: deque[PlannedChange] = deque()

    def seen(self, frame: object) -> None:
        self.frame = int(_FRAME.checked(frame))

    # Orders

    def restart(
        self, experiment: Experiment, fresh: Fresh, model: Model, planned: Sequence[PlannedChange] = ()
    ) -> None:
        """Start afresh from the frame that was showing. What went before can still be rewound to."""
        self.turn += 1
        self._order(partial(self._change, experiment, self.frame, model, None, fresh, planned))

    def play(
        self,
        experiment: Experiment,
        fresh: Fresh,
        planned: Sequence[PlannedChange] = (),
        readout: Readout | None = None,
        step: int = 0,
    ) -> None:
        """Another run altogether, which begins after `step` pulses of a program."""

        def start() -> None:
            self._begin_again(readout)
            lead_in = experiment.model.noiseless if planned and planned[0].fresh else experiment.model
            self._change(experiment, 0, lead_in, None, fresh, planned)
            self._describer.steps[self._run.blocks[0].stretch] = step

        self.frame, self.turn = 0, self.turn + 1
        self._order(start)

    def change(self, experiment: Experiment, sites: tuple[int, ...] = (), pulse: Pulse | None = None) -> None:
        """Go on from the frame that was showing, under `experiment`, and with a pulse if there are `sites`.

        With no `pulse`, one is chosen that flips them.
        """
        frame, model = self.frame, experiment.model

        def branch() -> None:
            if not self._run.blocks:  # the start was refused
                fresh = Fresh(experiment.state, experiment.seed, experiment.starts)
                return self._change(experiment, frame, model, None, fresh)
            stimulus = Stimulus(sites, pulse or experiment.pulse) if sites else None
            block = self._run.block_at(frame)
            # An array that keeps firing has no string to change.
            if sites and not pulse and block.stretch.model == model and block.doing not in patterns.REGIMES:
                vector = block.vectors[np.clip(frame - block.first, 0, len(block.vectors) - 1)]
                stimulus = live_hints.tap(model, vector, sites, experiment.pulse, block.stretch.runner)
            self._change(experiment, frame, model, stimulus)

        self.turn += 1
        self._order(branch)

    def more(self, frame: object) -> None:
        self.seen(frame)
        shown = self.frame

        def extend() -> None:
            if self._run.blocks:
                self._extend(min(self._run.last + self._frames(_AHEAD), shown + self._frames(_MOST_AHEAD)))

        self._order(extend)

    def export(self) -> None:
        frame = self.frame

        def write() -> None:
            if self._run.blocks:
                python = to_python(self._run.history(frame)).encode()
                self.connection.post(lambda: self.connection.download("spodsim-reproduce.py", python))

        self._order(write)

    def _order(self, order: Order) -> None:
        with self._lock:
            self._orders.append((order, self.turn))
            idle, self._working = not self._working, True
        if idle:
            try:
                self.connection.shared.pool.submit(self.connection.visitor, self._work)
            except InputError as problem:  # the orders stay, and the browser asks again
                self._working = False
                self.frame_queue.report(self._problem(message(problem)), stop=False)

    # On the worker

    def _work(self, ticket: Ticket) -> None:
        while True:
            with self._lock:
                if not self._orders:
                    self._working = False
                    return
                order, turn = self._orders.popleft()
            try:
                with Runner(cancel=ticket).watching(), compiler.telling(self._say_compiling):
                    order()
                    news = partial(self.frame_queue.add, self._new_batches(turn))
            except Cancelled:
                return  # the visitor has left
            except InputError as problem:
                news = partial(self.frame_queue.report, self._problem(message(problem)))
            except Exception:
                log.exception("A living array failed")
                news = partial(
                    self.frame_queue.report, self._problem("This failed, and the server has logged why.")
                )
            self.connection.post(news)

    def _say_compiling(self) -> None:
        """An array at rest would otherwise ignore a first move to a lattice, or to noise, for some seconds."""
        self.connection.post(
            partial(self.frame_queue.report, render("animation", "compiling", {}), stop=False)
        )

    def _change(
        self,
        experiment: Experiment,
        frame: int,
        model: Model,
        stimulus: Stimulus | None,
        fresh: Fresh | None = None,
        planned: Sequence[PlannedChange] = (),
    ) -> None:
        self._describer.experiment, self._planned = experiment, deque(planned)
        self._branch(frame, model, stimulus, fresh)
        self._extend(self._run.last + self._frames(_FIRST_AHEAD))

    def _frames(self, usual: int) -> int:
        return usual // thinning(self._describer.experiment.model)

    def _branch(
        self, frame: int, model: Model, stimulus: Stimulus | None, fresh: Fresh | None = None
    ) -> None:
        runner = Runner(**self._describer.experiment.options)
        afford_living(model, stimulus, runner, self.connection.shared.limits)
        self._run.change(frame, model, runner, stimulus, fresh)
        self._sent = min(self._sent, self._run.last - 1)

    def _extend(self, frame: int) -> None:
        """Compute as far as `frame`, and give each change when it is due."""
        run = self._run
        while self._planned and (run.last < frame or run.blocks[-1].final):
            change = self._planned[0]
            run.hurry = change.after is None
            if run.blocks[-1].doing == "diverged":
                break
            if run.blocks[-1].final or run.elapsed >= (
                change.after or (WAIT if change.model.noise else _LONGEST_WAIT)
            ):
                self._branch(run.last, change.model, change.stimulus, change.fresh)
                self._describer.steps[run.blocks[-1].stretch] = self._planned.popleft().step
            else:
                run.extend(run.last + 1)
        run.hurry = False
        if not self._planned:
            run.extend(frame)

    def _new_batches(self, turn: int) -> list[FrameBatch]:
        batches = [
            self._describer.batch(block, turn) for block in self._run.blocks if block.last > self._sent
        ]
        self._sent = self._run.last
        return batches

    def _problem(self, text: str) -> str:
        return render("animation", "problem", {"text": text})
