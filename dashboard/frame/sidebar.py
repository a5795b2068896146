"""The sidebar's controls, each rendered once for each of its values: a move changes only one."""

from collections.abc import Mapping, Sequence
from functools import lru_cache

from markupsafe import Markup

from spodsim.experiments.edges import Graph
from spodsim.lab.controls import Control
from spodsim.lab.lab import Lab

from ..markup import render


def field(control: Control, lab: Lab, mistakes: Mapping[str, tuple[str, str]]) -> Markup:
    overridden = "see More" if control.key == "tau" and lab.pulse_time is not None else ""
    value = lab.setting(control.key)
    if isinstance(value, tuple | Graph):
        value = lab.experiment.text(control.key)
    return _field(control, value, mistakes.get(control.key), overridden)


def is_unusual(group: Sequence[Control], lab: Lab, mistakes: Mapping[str, object]) -> bool:
    """A value that is not the paper's is never folded out of sight, but Scramble changes seeds all the time."""
    return any(
        each.key in mistakes or ("seed" not in each.key and lab.setting(each.key) != each.default)
        for each in group
    )


@lru_cache(maxsize=512)
def _field(control: Control, value: object, mistake: tuple[str, str] | None, overridden: str) -> Markup:
    mistakes = {control.key: mistake} if mistake else {}
    context = {"control": control, "value": value, "mistakes": mistakes, "overridden": overridden}
    return Markup(render("sidebar", "one", context))
