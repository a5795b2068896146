"""Reading the files of lessons."""

import os
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any

from spodsim import InputError, Lab
from spodsim.core.decoding import read_bytes
from spodsim.core.parameters import checked_choice, checked_count
from spodsim.core.values import unknown_name
from spodsim.experiments.experiment import KEYS, Experiment
from spodsim.experiments.files import DATA, MOST_BYTES, read_toml
from spodsim.lab.controls import controls_of

from ..session import message_with_key
from .goals import JUDGES, LessonGoal
from .prose import as_html
from .steps import LessonStep, differing

_LESSON_KEYS = {"version": int, "title": str, "summary": str, "step": list}
_STEP_KEYS = {
    "title": str, "text": str, "question": str, "choices": list, "answer": int, "explain": str,
    "setup": dict, "try": dict, "goal": dict, "controls": list, "hints": list, "expect": dict,
}  # fmt: skip
_OPTIONAL = ("goal", "controls", "hints", "expect")
_PREDICTION = ("choices", "answer", "try")
_GOAL_KEYS = {"kind": str, "outcome": str, "within": float, "pulses": int, "sites": int}
_KINDS = {
    str: "text in quotes",
    list: "a list",
    int: "a whole number",
    float: "a share, as in 0.1",
    dict: "a table",
}
_MOST_CONTROLS = 2


@dataclass(frozen=True)
class Lesson:
    title: str
    summary: str
    steps: tuple[LessonStep, ...]


def _checked(table: dict[str, Any], kinds: dict[str, type], optional: tuple[str, ...]) -> None:
    if unknown := table.keys() - kinds.keys():
        raise unknown_name(min(unknown), kinds, "key")
    for key, kind in kinds.items():
        if not isinstance(table.get(key), kind) and (key in table or key not in optional):
            raise InputError(key, f"it is missing or of the wrong kind; give {_KINDS[kind]}")


def _controls(table: dict[str, Any], setup: Experiment) -> tuple[str, ...]:
    """Left out, they are those of the settings that Try it changes."""
    known = [control.key for control in controls_of(Lab()) if control.key in KEYS]
    if "controls" not in table:
        changed = differing(setup, setup.updated(table.get("try", {})))
        return tuple(key for key in changed if key in known)[:_MOST_CONTROLS]
    if len(table["controls"]) > _MOST_CONTROLS:
        raise InputError("controls", f"there is room for {_MOST_CONTROLS}; split the step in two")
    names = (str(name).replace("-", "_") for name in table["controls"])
    return tuple(checked_choice("controls", name, [*known, "sequence"]) for name in names)


def _goal(table: dict[str, Any], setup: Experiment, controls: tuple[str, ...]) -> LessonGoal:
    _checked(table, _GOAL_KEYS, optional=("outcome", "within", "pulses", "sites"))
    kind = checked_choice("kind", table["kind"], JUDGES)
    goal = LessonGoal(keys=("sequence",) if kind == "program" else controls, **table)
    if not goal.keys:
        raise InputError("controls", 'a goal needs something to change; name it, as in ["dv"]')
    if kind == "edge" and not (len(controls) == 1 and isinstance(getattr(setup, controls[0]), float)):
        raise InputError("controls", 'an edge lies along one slider; name only that, as in ["dv"]')
    if not 0 < goal.within < 1:
        raise InputError("within", "it is out of range; give a share between 0 and 1, as in 0.1")
    for key in table.keys() & {"pulses", "sites"}:
        checked_count(key, table[key], 1000)
    if goal.outcome != "frozen" and setup.salvaged([("target", goal.outcome)])[0].target != goal.outcome:
        raise InputError("outcome", f'no run ends so; give {setup.n} bits, a regime or "frozen"')
    return goal


def _step(table: object) -> LessonStep:
    if not isinstance(table, dict):
        raise InputError("step", "it is not a table; begin each step with [[step]]")
    has_goal = "goal" in table
    _checked(table, _STEP_KEYS, optional=_OPTIONAL + _PREDICTION if has_goal else _OPTIONAL)
    for key in _PREDICTION:
        if has_goal and key in table:
            raise InputError(key, "a step with a goal has none; remove it, or make two steps")
    setup = Experiment().updated(table["setup"])
    setup.updated(table.get("try", {}))  # so that a bad value is found now
    controls = _controls(table, setup)
    return LessonStep(
        title=table["title"],
        text=as_html(table["text"]),
        question=as_html(table["question"], inline=True),
        choices=tuple(as_html(str(choice), inline=True) for choice in table.get("choices", ())),
        answer=0 if has_goal else checked_count("answer", table["answer"], max(1, len(table["choices"]))),
        explain=as_html(table["explain"]),
        setup=setup,
        change=table.get("try", {}),
        goal=_goal(table["goal"], setup, controls) if has_goal else None,
        controls=controls,
        hints=tuple(as_html(str(hint), inline=True) for hint in table.get("hints", ())),
        expect=table.get("expect", {}),
    )


@lru_cache(maxsize=200)
def _read(path: Path, modified: int) -> Lesson | str:
    """The lesson, or what is wrong with its file."""
    place = path.name
    try:
        document = read_toml("file", read_bytes("file", path, MOST_BYTES))
        _checked(document, _LESSON_KEYS, optional=("version",))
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
