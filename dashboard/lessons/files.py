"""Lessons: files of steps, each of which sets up the page, asks for a prediction, and tries it."""

import os
from dataclasses import dataclass
from functools import cache, lru_cache
from pathlib import Path
from typing import Any

import nh3
from latex2mathml.converter import convert
from markdown_it import MarkdownIt
from markupsafe import Markup
from mdit_py_plugins.dollarmath import dollarmath_plugin

from spodsim import InputError
from spodsim.core.decoding import read_bytes
from spodsim.core.parameters import PARAMETERS, checked_count
from spodsim.core.values import unknown_name
from spodsim.experiments.experiment import KEYS, Experiment, spelt
from spodsim.experiments.files import DATA, MOST_BYTES, read_toml

from ..session import message_with_key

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
        return f"{place}: {message_with_key(problem)}"
    return Lesson(document["title"], document["summary"], tuple(steps))


def catalogue() -> tuple[dict[str, Lesson], list[str]]:
    """The lessons by name, and the faults of unreadable files. A new or edited file shows up at once."""
    folders = [DATA / "lessons", *map(Path, filter(None, [os.environ.get("SPODSIM_LESSONS")]))]
    paths = [path for folder in folders for path in sorted(folder.glob("*.toml")) if path.is_file()]
    read = {path.stem.lower(): _read(path, path.stat().st_mtime_ns) for path in paths}
    lessons = {name: lesson for name, lesson in read.items() if isinstance(lesson, Lesson)}
    return lessons, [fault for fault in read.values() if isinstance(fault, str)]
