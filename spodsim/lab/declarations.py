"""The settings of an experiment as Param declarations. Defaults, limits and words come from where they live.

A control is made for each declaration whose precedence is not negative. Its `metadata` may hold:

    symbol   the start of the label, shown in bold      log     its slider has equal ratios
    unset    what an empty box means
    topologies  those to which it applies, if not all                    box     it gets a typed box and no slider
    place    "sidebar" (the default), a folded group ("oscillator", "randomness" or "more"), or "view"
"""

import math
from typing import Any

import param

from spodsim.core.parameters import AUTO, PARAMETERS
from spodsim.core.values import parse_bits, parse_parameter, parse_sites, parse_time_limit
from spodsim.experiments.experiment import Experiment


class _Quantity:
    """Takes what a link takes, and refuses in the same words."""

    name: str
    allow_None: bool

    def __set__(self, lab: Any, value: object) -> None:
        unset = self.allow_None and value in (None, "")
        super().__set__(lab, None if unset else parse_parameter(self.name, value))  # type: ignore[misc]


class _Real(_Quantity, param.Number):
    pass


class _Whole(_Quantity, param.Integer):
    pass


class _TimeLimit(param.Number):
    """A number of periods, or "auto"."""

    def __set__(self, lab: Any, value: object) -> None:
        super().__set__(lab, parse_time_limit(value))

    def _validate(self, value: Any) -> None:
        if value != AUTO:
            super()._validate(value)


def number(name: str, **metadata: object) -> Any:
    """The declaration of a row of PARAMETERS."""
    row = PARAMETERS[name]
    low, high = row.slider or (row.limits[0], min(row.limits[1], 100 * max(1, row.default)))
    kind = _Whole if row.whole else _Real
    return (_TimeLimit if name == "time_limit" else kind)(
        getattr(Experiment, name),
        bounds=row.limits,
        softbounds=(low, high),
        step=1 if row.whole else 10.0 ** math.floor(math.log10(low if row.log else (high - low) / 100)),
        label=f"{row.symbol} {row.label}".strip(),
        doc=row.help,
        metadata={"symbol": row.symbol, "log": row.log, "box": row.slider is None, **metadata},
    )


def text(name: str, label: str, doc: str, **metadata: object) -> Any:
    """A setting that is typed as in a link. The Lab parses it, and then holds the parsed value."""
    return param.Parameter(getattr(Experiment, name), label=label, doc=doc, metadata=metadata)


def choice(name: str, label: str, names: dict[str, str], doc: str, **metadata: object) -> Any:
    """`names` has each value's label."""
    objects = {text: value for value, text in names.items()}
    return param.Selector(
        default=getattr(Experiment, name), objects=objects, label=label, doc=doc, metadata=metadata
    )


class BitString(param.String):
    """Also takes a State. Its length is checked once every parameter of an update has its new value."""

    def __set__(self, lab: Any, value: object) -> None:
        unset = value is None or (isinstance(value, str) and value.strip().lower() in ("", "random"))
        super().__set__(lab, None if unset else parse_bits(self.name, value))


class Sites(param.ListSelector):
    """Also takes a tuple, or text such as "5-8, 10". The Lab checks them against N, and keeps `objects` up."""

    def __set__(self, lab: Any, value: object) -> None:
        most = lab.n if isinstance(value, str) else int(PARAMETERS["n"].limits[1])
        super().__set__(lab, list(parse_sites(self.name, () if value is None else value, most)))
