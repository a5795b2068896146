"""What control each of a Lab's declarations gets, on the page and in a notebook."""

import math
from bisect import bisect_left
from dataclasses import dataclass
from functools import cache
from typing import Any

import numpy as np
import param

from spodsim.core.model import LINES, ONLY_FOR, TOPOLOGIES
from spodsim.experiments.experiment import SETTINGS
from spodsim.experiments.settings import Setting

_TOPOLOGIES = {"n": LINES, **ONLY_FOR}  # in which a setting has a control, if not in all
_MANTISSAS = [*range(100, 200, 5), *range(200, 600, 10), *range(600, 1000, 25)]


@dataclass(frozen=True, eq=False)
class Control:
    key: str
    label: str
    symbol: str
    help: str
    default: object
    place: str
    unset: str
    topologies: tuple[str, ...]  # to which it applies
    is_switch: bool
    choices: dict[object, str]  # each value's label; empty unless it is a list to choose from
    stops: tuple[float, ...]  # empty unless it has a slider

    @property
    def name(self) -> str:
        """The label without its symbol."""
        return self.label.removeprefix(self.symbol).strip()

    def position(self, value: float) -> int:
        """The stop at or just above `value`, which may have been typed."""
        return min(bisect_left(self.stops, value), len(self.stops) - 1)


def controls_of(lab: Any) -> tuple[Control, ...]:
    """One for each declaration whose precedence is not negative, in their order."""
    return _declared_in(lab.__class__)


@cache
def _declared_in(lab_class: Any) -> tuple[Control, ...]:
    declared = (lab_class.param[key] for key in lab_class.param if key != "name")
    settings = {key: SETTINGS[key] for key in lab_class._keys}
    return tuple(_control(each, settings.get(each.name)) for each in declared if (each.precedence or 0) >= 0)


def _control(declared: Any, setting: Setting | None) -> Control:
    """A parameter that a subclass adds has no setting."""
    row = setting.number if setting else None
    is_choice = isinstance(declared, param.Selector) and not isinstance(declared, param.ListSelector)
    has_range = isinstance(declared, param.Number) and None not in declared.get_soft_bounds()
    slides = has_range and (row is None or row.slider is not None)
    return Control(
        key=declared.name,
        label=declared.label,
        symbol=row.symbol if row else "",
        help=declared.doc or "",
        default=declared.default,
        place=setting.place if setting else "sidebar",
        unset=setting.unset if setting else "",
        topologies=_TOPOLOGIES.get(declared.name, TOPOLOGIES) if setting else TOPOLOGIES,
        is_switch=isinstance(declared, param.Boolean),
        choices={value: label for label, value in declared.get_range().items()} if is_choice else {},
        stops=_stops(declared, row is not None and row.log) if slides else (),
    )


def _stops(declared: Any, log: bool) -> tuple[float, ...]:
    """Round stops keep 0.30000000000000004 out of links and cache keys."""
    low, high = declared.get_soft_bounds()
    stops: list[float]
    if isinstance(declared, param.Integer) and log:
        stops = [*range(25), *range(26, 50, 2), *range(50, high + 1, 10)]
    elif isinstance(declared, param.Integer):
        stops = [*range(low, high + 1, max(1, (high - low) // 200))]
    elif log:
        decades = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
        stops = [float(f"{mantissa}e{decade - 2}") for decade in decades for mantissa in _MANTISSAS]
    else:
        step = 10 ** math.floor(math.log10((high - low) / 100)) / (2 if low < 0 else 1)
        stops = [round(float(stop), 9) + 0.0 for stop in np.arange(low, high + step / 2, step)]
    kept = {stop for stop in stops if low <= stop <= high} | {declared.default}
    if log and declared.bounds and declared.bounds[0] == 0:
        kept.add(0.0)
    return tuple(sorted(kept))
