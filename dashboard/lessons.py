"""Lessons: files of steps, each of which sets up the page, asks for a prediction, and tries it."""

import os
from dataclasses import dataclass, replace
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from dashboard.session import Session, message
from spodsim import InputError
from spodsim.core.decoding import read_bytes
from spodsim.core.parameters import PARAMETERS, checked_count
from spodsim.core.values import unknown_name
from spodsim.experiments.experiment import KEYS, Experiment, spelt
from spodsim.experiments.files import DATA, MOST_BYTES, read_toml

_STEP_KEYS = {
    "title": str, "text": str, "question": str, "choices": list, "answer": int, "explain": str,
    "setup": dict, "try": dict, "expect": dict,
}  # fmt: skip
_MATHML = "math mrow mi mn mo ms mtext mspace mfrac msqrt mroot msub msup msubsup munder mover munderover"


@dataclass(frozen=True)
class Step:
    title: str
    text: Markup
    question: Markup
    choices: tuple[Markup, ...]
    answer: int  # counted from 1
    explain: Markup
    setup: Experiment
    tried: Experiment
    expect: dict[str, Any]  # what the explanation claims, for tests to check

    @property
    def changes(self) -> list[str]:
        """What trying it changes, in words: on a small screen the sidebar is out of sight."""
        return [
            f"{PARAMETERS[key].symbol if key in PARAMETERS else spelt(key)} {before or 'none'} → {after or 'none'}"
            for key in KEYS[: KEYS.index("tab")]
            for before, after in [(self.setup.text(key), self.tried.text(key))]
            if before != after
        ]


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[Step, ...]


@cache
def _markdown() -> MarkdownIt:
    def typeset(latex: str, options: dict[str, Any]) -> str:
        try:
            return str(convert(latex, display="block" if options["display_mode"] else "inline"))
        except Exception as error:  # latex2mathml has no common base class for its errors
            raise InputError("equation", f"cannot typeset {latex!r}; check its braces") from error

    return MarkdownIt("commonmark", {"html": False}).use(dollarmath_plugin, renderer=typeset)


def _html(text: str, inline: bool = False) -> Markup:
    rendered = _markdown().renderInline(text) if inline else _markdown().render(text)
    tags = nh3.ALLOWED_TAGS | {*_MATHML.split(), "mstyle", "mtable", "mtr", "mtd"}
    attributes = {**nh3.ALLOWED_ATTRIBUTES, "*": {"display", "stretchy", "mathvariant", "accent", "width"}}
    return Markup(nh3.clean(rendered, tags=tags, attributes=attributes))


def _checked(table: dict[str, Any], kinds: dict[str, type], optional: tuple[str, ...]) -> None:
    for key in table.keys() - kinds.keys():
        raise unknown_name(key, kinds, "key")
    for key, kind in kinds.items():
        if not isinstance(table.get(key), kind) and (key in table or key not in optional):
            names = {str: "text in quotes", list: "a list", int: "a whole number", dict: "a table"}
            raise InputError(key, f"it is missing or of the wrong kind; give {names[kind]}")


def _step(table: object) -> Step:
    if not isinstance(table, dict):
        raise InputError("step", "it is not a table; begin each step with [[step]]")
    _checked(table, _STEP_KEYS, optional=("expect",))
    checked_count("answer", table["answer"], max(1, len(table["choices"])))
    setup = Experiment().updated(table["setup"])
    choices = tuple(_html(str(choice), inline=True) for choice in table["choices"])
    text, question, explain = (
        _html(table["text"]),
        _html(table["question"], inline=True),
        _html(table["explain"]),
    )
    tried = setup.updated(table["try"])
    return Step(
        table["title"],
        text,
        question,
        choices,
        table["answer"],
        explain,
        setup,
        tried,
        table.get("expect", {}),
    )


@lru_cache(maxsize=200)
def _read(path: Path, modified: int) -> Lesson | str:
    """The lesson, or what is wrong with its file."""
    place = path.name
    try:
        document = read_toml("file", read_bytes("file", path, MOST_BYTES))
        _checked(
            document, {"version": int, "title": str, "summary": str, "step": list}, optional=("version",)
        )
        checked_count("version", document.get("version", 1), 1)
        if not document["step"]:
            raise InputError("step", "there is none; begin each step with [[step]]")
        steps = []
        for number, table in enumerate(document["step"], 1):
            place = f"{path.name}, step {number}"
            steps.append(_step(table))
    except InputError as problem:
        return f"{place}: {message(problem)}"
    return Lesson(document["title"], document["summary"], tuple(steps))


def catalogue() -> tuple[dict[str, Lesson], list[str]]:
    """The lessons by name, and the faults of unreadable files. A new or edited file shows up at once."""
    folders = [DATA / "lessons", *map(Path, filter(None, [os.environ.get("SPODSIM_LESSONS")]))]
    paths = [path for folder in folders for path in sorted(folder.glob("*.toml")) if path.is_file()]
    read = {path.stem.lower(): _read(path, path.stat().st_mtime_ns) for path in paths}
    lessons = {name: lesson for name, lesson in read.items() if isinstance(lesson, Lesson)}
    return lessons, [fault for fault in read.values() if isinstance(fault, str)]


class Classroom:
    """Where a visitor stands in a lesson."""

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
                notice = f"Left out of the link: {message(problem)}"
                self.session.load(replace(e, lesson=None, step=1), [*notices, notice])

    def go_to(self, name: str, number: object) -> None:
        lessons, _ = catalogue()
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
