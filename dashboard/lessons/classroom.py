"""Where a visitor stands in a lesson."""

from dataclasses import replace
from typing import Any

from spodsim import InputError
from spodsim.core.parameters import checked_count
from spodsim.experiments.experiment import Experiment

from ..session import Session, message_with_key
from ..wire import action
from .files import catalogue


class Classroom:
    def __init__(self, session: Session) -> None:
        self.session = session
        self._place: tuple[str | None, int] = (None, 0)
        self._prediction: int | None = None
        self._tried = False

    def resume(self) -> None:
        """A link that names a lesson and nothing else gets that step's set-up."""
        e = self.session.experiment
        if e.lesson and (self.session.bare or not self.context()["step"]):
            notices = self.session.notices
            try:
                self.go_to(e.lesson, e.step)
                self.session.notices = notices
            except InputError as problem:
                notice = f"Left out of the link: {message_with_key(problem)}"
                self.session.load(replace(e, lesson=None, step=1), [*notices, notice])

    @action
    def go_to(self, lesson: object, number: object) -> None:
        name, lessons = str(lesson), catalogue()[0]
        if name not in lessons:
            raise InputError("lesson", f"there is none called {name[:80]!r}; choose one under Learn")
        step = checked_count("step", number, len(lessons[name].steps))
        self._place = None, 0
        self._load(replace(lessons[name].steps[step - 1].setup, lesson=name, step=step))

    def predict(self, choice: object) -> None:
        if not self._tried and isinstance(choice, int):
            self._prediction = choice

    def try_it(self) -> None:
        e, step = self.session.experiment, self.context()["step"]
        if step:
            self._tried = True
            self._load(replace(step.tried, lesson=e.lesson, step=e.step))

    def _load(self, experiment: Experiment) -> None:
        if experiment.n > (most := self.session.limits.max_sites):
            raise InputError(
                "n", f"this step has more than the page's {most} sites; correct the lesson's file"
            )
        self.session.load(experiment)

    def context(self) -> dict[str, Any]:
        e = self.session.experiment
        if arrived := self._place != (e.lesson, e.step):
            self._place, self._prediction, self._tried = (e.lesson, e.step), None, False
        lessons = catalogue()[0] if e.lesson else {}
        lesson, names = lessons.get(e.lesson or ""), list(lessons)
        step = lesson.steps[e.step - 1] if lesson and e.step <= len(lesson.steps) else None
        if step and step.tried != step.setup:  # so that a link made after trying shows the explanation too
            self._tried |= arrived and replace(step.tried, lesson=e.lesson, step=e.step, embed=e.embed) == e
        following = names[names.index(e.lesson) + 1 :][:1] if e.lesson in lessons else []
        return {
            "lesson": lesson,
            "step": step,
            "prediction": self._prediction,
            "tried": self._tried,
            "following": following,
        }
