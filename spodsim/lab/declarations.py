"""The settings of an experiment as Param declarations."""

import math
import re
from typing import Any

import param

from spodsim.core.parameters import AUTO, RATES
from spodsim.experiments.axes import Axis
from spodsim.experiments.edges import Graph
from spodsim.experiments.experiment import KEYS, SETTINGS, Experiment
from spodsim.experiments.settings import parse_limit
from spodsim.logic.steps import PulseStep

# The controls that are used most come first in their groups. The rest follow as they are declared.
_SIDEBAR = ("topology", "n", "shape", "wrap", "edges", "dv", "amplitude", "tau")
_RANDOMNESS = ("mismatch", "noise", "seed")
_MORE = ("offsets", "mismatch_seed", "samples", "time_limit")
IN_CONTROL_ORDER = tuple(dict.fromkeys((*_SIDEBAR, *RATES, *_RANDOMNESS, *_MORE, *KEYS)))

# The Lab parses what is assigned. These are named as Param's own, since a JSON schema goes by the name.


class _Unsettable:
    @classmethod
    def deserialize(cls, value: object) -> object:
        return None if value == "null" else value  # as `location.sync` writes None


class Number(_Unsettable, param.Number):
    def set_in_bounds(self, lab: Any, value: object) -> None:
        setattr(lab, self.name, self.crop_to_bounds(value))  # Param's would pass the Lab by


class Integer(Number, param.Integer):
    pass


class NumberOrAuto(Number):
    def _validate(self, value: Any) -> None:
        if value != AUTO:
            super()._validate(value)

    def schema(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        low, high = self.bounds
        words = [AUTO, None] if self.allow_None else [AUTO]
        return {"anyOf": [{"type": "number", "minimum": low, "maximum": high}, {"enum": words}]}


class ListSelector(param.ListSelector):
    def _validate(self, value: Any) -> None:
        """The Lab checks the sites against N. Param would search `objects` once for each."""


class Text(_Unsettable, param.Parameter):
    """A setting that is typed, and serialised, as in a link. The Lab holds the parsed value."""

    def serialize(self, value: Any) -> Any:
        if value is None or isinstance(value, int | float):
            return value
        text = value if isinstance(value, str) else Experiment(**{self.name: value}).text(self.name)
        # `location.sync` would read bare bits as a number, and lose the leading zeros.
        return re.sub(r"\b(?=[01]+\b)", "0b", text) if self.name in ("state", "target", "inputs") else text

    def schema(self, *arguments: Any, **options: Any) -> dict[str, Any]:
        return {"type": ["string", "null"] if self.allow_None else "string"}


class String(Text, param.String):
    pass


# So that an equal value is no change to a watcher, and `param.pprint` writes what a Lab takes.
for _kind in (Axis, Graph, PulseStep):
    param.parameterized.Comparator.register(_kind)
    param.parameterized.script_repr_reg[_kind] = lambda value, *context: repr(str(value))


def declaration(key: str) -> Any:
    setting, default = SETTINGS[key], getattr(Experiment, key)
    common = {
        "label": setting.label or key,
        "doc": setting.help,
        "precedence": None if setting.place else -1,
        "allow_refs": True,
    }
    if row := setting.number:
        low, high = row.slider or (row.limits[0], min(row.limits[1], 100 * max(1, row.default)))
        step = 1 if row.whole else 10.0 ** math.floor(math.log10(low if row.log else (high - low) / 100))
        kind = NumberOrAuto if setting.parse is parse_limit else Integer if row.whole else Number
        return kind(default, bounds=row.limits, softbounds=(low, high), step=step, **common)
    if setting.choices and default is not None:
        objects = {label: value for value, label in setting.choices.items()}
        return param.Selector(default=default, objects=objects, **common)
    if key == "sites":
        return ListSelector([], check_on_set=False, **common)
    if isinstance(default, bool):
        return param.Boolean(default, **common)
    return (String if key == "state" else Text)(default, **common)
