"""A living array on the page. The browser keeps the time, and asks for frames a few periods ahead."""

import logging
import threading
import time
from collections import deque
from collections.abc import Callable, Hashable, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import Any

import numpy as np

from spodsim import Cancelled, InputError, Model, Pulse, Stimulus
from spodsim.analyses import live_hints
from spodsim.analyses.live import afford_living
from spodsim.analyses.live_replay import to_python
from spodsim.core import patterns
from spodsim.core.parameters import Parameter
from spodsim.dynamics.living import FRAMES_PER_PERIOD, Block, Fresh, LivingRun, thinning
from spodsim.engine.compiling import compiler
from spodsim.engine.driver import Runner
from spodsim.experiments.experiment import Experiment
from spodsim.logic.programs.errors import WAIT

from ..jobs.pool import Ticket
from ..markup import render
from ..session import message
from ..wire import Connection, FrameQueue
from .frames import FrameDescriber, Readout

log = logging.getLogger(__name__)

REWIND = 12 * FRAMES_PER_PERIOD  # frames that the browser keeps behind the furthest that it has shown
_AHEAD = 3 * FRAMES_PER_PERIOD
_FIRST_AHEAD = FRAMES_PER_PERIOD  # after a change, so that its answer comes soon
_FEW_SITES = 32  # for so few, a second message costs more than its frames, so they go with the first
_MOST_AHEAD = 12 * FRAMES_PER_PERIOD
_LONGEST_WAIT = 10  # periods, for a rest that does not come
_FRAME = Parameter("frame", "", "", "", 0, (-1, 2**53), whole=True)

Order = Callable[[], str | None]  # it may return its packet


@dataclass(frozen=True)
class PlannedChange:
    """A change that is planned ahead."""

    after: float | None  # periods after the one before; None to wait for rest
    model: Model
    stimulus: Stimulus | None = None
    step: int = 0  # of a program
    fresh: Fresh | None = None


@dataclass(frozen=True)
class _Leg:
    """What one order adds to an untouched array. It is the same for all who opened the same link."""

    blocks: list[Block]
    planned: tuple[PlannedChange, ...]
    memory: object  # the describer's
    packet: str
    name: object = field(default_factory=object)  # for the key of the next leg

    @property
    def nbytes(self) -> int:
        return len(self.packet) + sum(block.vectors.nbytes + 2000 for block in self.blocks) + 2000


def _keeps_firing(block: Block) -> bool:
    if block.doing in ("firing", "settling", "pulsed"):
        return not live_hints.could_freeze(block.stretch.model)
    return block.doing in patterns.REGIMES


class Animation:
    """Orders come from the event loop, and one worker at a time carries them out in turn."""

    def __init__(self, view: Any, connection: Connection) -> None:
        self.view, self.connection = view, connection
        self.frame_queue = FrameQueue(view.name, REWIND)
        self.frame = 0  # the one that was showing at the visitor's last move
        self.turn = 0  # counts the changes, so that frames from before the last can be told
        self._orders: deque[tuple[Order, int]] = deque()
        self._lock, self._working = threading.Lock(), False
        self._move: Order | None = None  # the last change of settings, which the next one makes needless
        # The rest is the worker's alone.
        self._ticket: Ticket
        self._turn = 0  # of the order that is under way
        self._begin_again(None)

    def _begin_again(self, readout: Readout | None) -> None:
        self._run, self._sent = LivingRun(REWIND + _MOST_AHEAD + _AHEAD), -1
        self._describer = FrameDescriber(self.view, self._run, readout)
        self._planned: deque[PlannedChange] = deque()
        self._leg: object = None  # the name of the last, for as long as the array is untouched

    def seen(self, frame: object) -> None:
        self.frame = int(_FRAME.checked(frame))

    # Orders

    def restart(
        self, experiment: Experiment, fresh: Fresh, model: Model, planned: Sequence[PlannedChange] = ()
    ) -> None:
        """Start afresh from the frame that was showing. What went before can still be rewound to."""
        change = partial(self._change, experiment, self.frame, model, None, fresh, planned)

        def start() -> str | None:
            if self._run.blocks:
                return change()
            self._describer.experiment = experiment
            return self._share((experiment, fresh, model, tuple(planned)), change)

        self.turn += 1
        self._order(start)

    def play(
        self,
        experiment: Experiment,
        fresh: Fresh,
        planned: Sequence[PlannedChange] = (),
        readout: Readout | None = None,
        step: int = 0,
    ) -> None:
        """Another run altogether, which begins after `step` pulses of a program."""

        def begin() -> None:
            lead_in = experiment.model.noiseless if planned and planned[0].fresh else experiment.model
            self._change(experiment, 0, lead_in, None, fresh, planned)
            self._describer.steps[self._run.blocks[0].stretch] = step

        def start() -> str | None:
            self._begin_again(readout)
            if isinstance(fresh.state, tuple):  # one visitor's own values
                begin()
                return None
            self._describer.experiment = experiment
            return self._share((experiment, fresh, tuple(planned), readout, step), begin)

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
            if sites and not pulse and block.stretch.model == model and not _keeps_firing(block):
                vector = block.vectors[np.clip(frame - block.first, 0, len(block.vectors) - 1)]
                stimulus = live_hints.tap(model, vector, sites, experiment.pulse, block.stretch.runner)
            self._change(experiment, frame, model, stimulus)

        with self._lock:
            if not sites and self._orders and self._orders[-1][0] is self._move:
                self._orders.pop()
        self.turn, self._move = self.turn + 1, None if sites else branch
        self._order(branch)

    def more(self, frame: object) -> None:
        self.seen(frame)
        shown = self.frame

        def extend() -> str | None:
            last = min(self._run.last + self._frames(_AHEAD), shown + self._frames(_MOST_AHEAD))
            if self._leg:
                return self._share((self._leg, last), partial(self._extend, last))
            if self._run.blocks:
                self._extend(last)
            return None

        if self._orders and not self._working:  # they were put off, and their answer will do
            self._submit()
        else:
            self._order(extend)

    def export(self) -> None:
        frame = self.frame

        def write() -> None:
            if self._run.blocks:
                self._leg = None  # the history may take more frames
                python = to_python(self._run.history(frame)).encode()
                self.connection.post(lambda: self.connection.download("spodsim-reproduce.py", python))

        self._order(write)

    def _order(self, order: Order) -> None:
        with self._lock:
            self._orders.append((order, self.turn))
            if self._working:
                return
        self._submit()

    def _submit(self) -> None:
        """If it is put off, the orders stay, and the browser asks again."""
        shared, visitor = self.connection.shared, self.connection.visitor
        if place := shared.admission.place_of(visitor):
            return self.frame_queue.report(render("animation", "in_line", {"place": place}), stop=False)
        try:
            self._working = True
            shared.pool.submit(visitor, partial(self._work, time.monotonic()))
        except InputError as problem:
            self._working = False
            self.frame_queue.report(self._problem(message(problem)), stop=False)

    def _deliver(self, packet: str, due: float, work: float) -> None:
        self.connection.shared.admission.note(time.monotonic() - due, work)
        self.frame_queue.add(packet)

    # On the worker

    def _work(self, submitted: float, ticket: Ticket) -> None:
        self._ticket, waited = ticket, time.monotonic() - submitted
        while True:
            with self._lock:
                if not self._orders:
                    self._working = False
                    return
                order, self._turn = self._orders.popleft()
            began = time.thread_time()
            try:
                with Runner(cancel=ticket).watching(), compiler.telling(self._say_compiling):
                    packet = order() or self._packet()
                news = partial(self._deliver, packet, time.monotonic() - waited, time.thread_time() - began)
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

    def _share(self, key: Hashable, compute: Callable[[], None]) -> str:
        """Add a leg, unless another visitor has computed it. `key` must hold all that it depends on."""
        first, self._leg = self._run.last + 1, None

        def lead() -> _Leg:
            compute()
            packet = self._packet()
            return _Leg(self._run.blocks_from(first), tuple(self._planned), self._describer.memory, packet)

        frames = self.connection.shared.frames
        leg = frames.get((self.view.name, self._turn, key), lead, self._ticket.wait_for)
        if self._run.last < first:
            self._run.take_over(leg.blocks)
            self._describer.recall(leg.memory)
            self._planned, self._sent = deque(leg.planned), self._run.last
        self._leg = leg.name
        return leg.packet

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
        self._describer.experiment, self._planned, self._leg = experiment, deque(planned), None
        self._branch(frame, model, stimulus, fresh)
        ahead = _FIRST_AHEAD + (_AHEAD if model.n <= _FEW_SITES else 0)
        self._extend(self._run.last + self._frames(ahead))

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

    def _packet(self) -> str:
        batches = [
            self._describer.batch(block, self._turn) for block in self._run.blocks_from(self._sent + 1)
        ]
        self._sent = self._run.last
        return self.frame_queue.packet(batches)

    def _problem(self, text: str) -> str:
        return render("animation", "problem", {"text": text})
