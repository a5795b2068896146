"""Where a visitor stands in a lesson, and what they have done there."""

import logging
from collections import defaultdict
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any
from urllib.parse import parse_qsl

from spodsim import Cancelled, InputError
from spodsim.core.parameters import checked_count
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_query
from spodsim.experiments.presets import presets

from ..jobs.job import SharedJob
from ..jobs.pool import Ticket
from ..session import Session, message, message_with_key
from ..wire import Connection, action
from .files import catalogue
from .steps import LessonStep
from .work import Work

log = logging.getLogger(__name__)


class Classroom:
    def __init__(self, session: Session, connection: Connection, redraw: Callable[[], None]) -> None:
        self.session, self.connection, self._redraw = session, connection, redraw
        self.before = ""  # the experiment from before the lesson, as the query of a link
        self.recalled: set[str] = set()  # the lessons whose work the browser has handed back
        self._works: defaultdict[tuple[str | None, int], Work] = defaultdict(Work)
        self._check: Ticket | None = None
        self._fresh_start = False
        self.has_run = False  # whether Run has been pressed on what this step asks about
        self.is_too_soon = False  # whether Try it has been pressed here before a prediction

    @property
    def step(self) -> LessonStep | None:
        experiment = self.session.experiment
        lesson = catalogue()[0].get(experiment.lesson) if experiment.lesson else None
        return lesson.steps[experiment.step - 1] if lesson and experiment.step <= len(lesson.steps) else None

    @property
    def _work(self) -> Work:
        return self._works[self.session.experiment.lesson, self.session.experiment.step]

    @property
    def _query(self) -> str:
        return to_query(replace(self.session.experiment, embed=False))

    def context(self) -> dict[str, Any]:
        """For the lesson's card. It also notes what the student has done by hand."""
        experiment, step = self.session.experiment, self.step
        if step is None:
            return dict.fromkeys(("lesson", "step", "work", "following"))
        work, lessons = self._work, catalogue()[0]
        work.query = self._query
        is_tried = step.is_tried_in(experiment) and (self.has_run or not step.needs_run)
        if not work.done and (work.looked or is_tried):
            work.done = bool(work.prediction)
            work.looked |= not work.done
        name, names = experiment.lesson or "", list(lessons)
        following = names[names.index(name) + 1 :]
        return {"lesson": lessons[name], "step": step, "work": work, "following": following}

    # Coming and going

    def resume(self) -> None:
        """A link opens its step as yet unanswered. One that names nothing else gets the step's set-up."""
        experiment, notices, step = self.session.experiment, self.session.notices, self.step
        try:
            if step and not self.session.bare:
                self._load(step.unanswered(experiment))
            elif experiment.lesson:
                self.go_to(experiment.lesson, experiment.step)
            self.session.notices = notices
        except InputError as problem:
            notice = f"Left out of the link: {message_with_key(problem)}"
            self.session.load(replace(experiment, lesson=None, step=1), [*notices, notice])

    @action
    def recall(self, lesson: object, records: object, before: object) -> None:
        """The browser hands back what it has kept of this lesson, step by step."""
        experiment, step = self.session.experiment, self.step
        is_awaited = lesson == experiment.lesson and lesson not in self.recalled
        if step is None or not is_awaited or not isinstance(records, list):
            return
        self.recalled.add(str(lesson))
        self.before = self.before or (before if isinstance(before, str) else "")
        for number, record in enumerate(records[: len(catalogue()[0][str(lesson)].steps)], 1):
            if record:
                self._works[experiment.lesson, number] = Work.recalled(record)
        if self._work.query and self._work.query != self._query:
            self._enter(self._opened(self._work.query, step.setup), experiment.lesson, experiment.step)
        self._redraw()

    @action
    def recall_anew(self) -> None:
        """The student has opened a file of their work, so the browser must hand it back again."""
        self.stop_checking()
        self._works.clear()
        self.recalled.clear()
        self._redraw()

    @action
    def go_to(self, lesson: object, number: object) -> None:
        name, lessons, experiment = str(lesson), catalogue()[0], self.session.experiment
        if name not in lessons:
            raise InputError("lesson", f"there is none called {name[:80]!r}; choose one under Learn")
        step = checked_count("step", number, len(lessons[name].steps))
        if not experiment.lesson:
            self.before = self._query
        setup = lessons[name].steps[step - 1].setup
        self._enter(self._opened(self._works[name, step].query, setup), name, step)

    @action
    def start_again(self) -> None:
        """The step's own settings. The student's answers stay."""
        if step := self.step:
            self._enter(step.setup, self.session.experiment.lesson, self.session.experiment.step)

    @action
    def forget(self) -> None:
        """Clear this lesson's answers, as for the next student at this browser."""
        name = self.session.experiment.lesson
        for place in [place for place in self._works if place[0] == name]:
            del self._works[place]
        self.go_to(name, 1)

    @action
    def leave(self) -> None:
        """One who came by a link to the lesson had no experiment, and is shown the list of lessons."""
        self._enter(self._opened(self.before, replace(presets()["welcome"].experiment, tab="learn")), None, 1)
        self.before = ""

    def take_fresh_start(self) -> bool:
        """Whether a step has been set up since the last call."""
        fresh, self._fresh_start = self._fresh_start, False
        return fresh

    def _opened(self, query: str, otherwise: Experiment) -> Experiment:
        found, problems = Experiment().salvaged(parse_qsl(query.removeprefix("?"), keep_blank_values=True))
        return found if query and not problems and not self.session.limits.refusal(found) else otherwise

    def _enter(self, experiment: Experiment, lesson: str | None, step: int) -> None:
        self.stop_checking()
        self._load(replace(experiment, lesson=lesson, step=step))
        self._fresh_start, self.has_run, self.is_too_soon = True, False, False
        self._redraw()

    def _load(self, experiment: Experiment) -> None:
        if refusal := self.session.limits.refusal(experiment):
            raise refusal
        self.session.load(experiment)

    # Predicting and trying

    @action
    def predict(self, choice: object) -> None:
        if (step := self.step) and step.choices and not self._work.done:
            self._work.prediction = checked_count("choice", choice, len(step.choices))
            self._redraw()

    def try_it(self) -> LessonStep | None:
        """Change only what the step asks about, so that the student's other settings stay."""
        if (step := self.step) is None or step.goal:
            return None
        if step.choices and not (self._work.prediction or self._work.done):
            self.is_too_soon = True
            self._redraw()
            return None
        self._load(self.session.experiment.updated(step.change))
        self._work.done = self.has_run = True
        return step

    def ran(self) -> None:
        """Setting a console's switches shows nothing yet: the try is the run."""
        if step := self.step:
            self.has_run = step.is_tried_in(self.session.experiment)
            self._redraw()

    def poked(self, sites: Any) -> None:
        """A tap on the living array is the same try as choosing those sites."""
        if (step := self.step) and "sites" in step.asked:
            every = range(1, self.session.experiment.n + 1)
            self.session.change({"sites": [site for site in every if site in sites]})

    @action
    def hint(self) -> None:
        if step := self.step:
            self._work.hints = min(self._work.hints + 1, len(step.hints))
            self._redraw()

    # Goals

    @property
    def checking(self) -> bool:
        return self._check is not None

    @action
    def check_goal(self) -> None:
        if (step := self.step) and step.goal and not self._work.done:
            self.stop_checking()
            judge = partial(self._judge, step, self.session.experiment, self._work)
            self._check = self.connection.shared.pool.submit(self.connection.visitor, judge)
            self._redraw()

    def stop_checking(self) -> None:
        if self._check is not None:
            self._check.cancel()
            self._check = None

    def _judge(self, step: LessonStep, experiment: Experiment, work: Work, ticket: Ticket) -> None:
        """On a worker thread."""
        assert step.goal
        job = SharedJob(self.connection.shared, ticket, step.setup, lambda done, total: None)
        try:
            met, verdict = step.goal.judge(step.setup, experiment, job)
        except Cancelled:
            return
        except InputError as problem:
            met, verdict = False, f"{message(problem)}."
        except Exception:
            log.exception("Checking a goal failed at %s", to_query(experiment))
            met, verdict = False, "The check failed, and the server has logged why."

        def note() -> None:
            if ticket is self._check:
                self._check = None
                work.checks, work.done, work.verdict = work.checks + 1, met, verdict
                work.judged = to_query(replace(experiment, lesson=None, step=1, embed=False))
                self._redraw()

        self.connection.post(note)
