"""The axes of a sweep, and the coarse-to-fine order of its points."""

import math
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import PARAMETERS, plain
from spodsim.core.values import parse_float, parse_parameter, show_number, tidy, unknown_name

SWEEPABLE = tuple(name for name, parameter in PARAMETERS.items() if parameter.slider)
MOST_POINTS = 1_000_000
_ALIASES = {tidy("vary", PARAMETERS[name].symbol): name for name in SWEEPABLE} | {"d_v": "dv"}
_FORMS = "write dv=0.001,0.002 or dv=START:STOP:COUNT, with :log after it for equal ratios"


@dataclass(frozen=True)
class Axis:
    """A parameter's values: the `listed` ones or, if `count` is given, that many between the two."""

    name: str
    listed: tuple[float, ...]
    count: int | None = None
    log: bool = False

    @cached_property
    def values(self) -> tuple[float, ...]:
        if self.count is None:
            return self.listed
        start, stop = self.listed
        spaced = (np.geomspace if self.log else np.linspace)(start, stop, self.count).tolist()
        if PARAMETERS[self.name].whole:
            return tuple(dict.fromkeys(map(round, spaced)))
        noise = 0.0 if self.log else 1e-13 * (stop - start)
        inner = (0.0 if abs(value) < noise else float(f"{value:.12g}") for value in spaced[1:-1])
        return tuple(dict.fromkeys((start, *inner, stop)))

    def __str__(self) -> str:
        numbers = [show_number(value) for value in self.listed]
        if self.count is None:
            return f"{self.name}={','.join(numbers)}"
        spaced = f"{self.name}={':'.join(numbers)}:{self.count}"
        return f"{spaced}:log" if self.log else spaced


def parse_axes(value: object) -> tuple[Axis, ...]:
    """One or two axes, from a list or from text with a space or semicolon between them."""
    value = plain(value)
    items = value if isinstance(value, list | tuple) else [value]
    texts = (tidy("vary", str(item) if isinstance(item, Axis) else item) for item in items)
    parts = [part for text in texts for part in re.split(r"[;, ]+(?=[^\W\d]+ ?=)", text) if part]
    if len(parts) > 2:
        raise InputError("vary", f"there are {len(parts)} axes; give one, or two for a map")
    axes = tuple(map(_parse_axis, parts))
    if len({axis.name for axis in axes}) < len(axes):
        raise InputError("vary", f"{axes[0].name} is varied twice; choose two different parameters")
    if (points := math.prod(len(axis.values) for axis in axes)) > MOST_POINTS:
        raise InputError("vary", f"that is {points:,} points; the limit is {MOST_POINTS:,}")
    return axes


def usual_axis(name: str) -> Axis:
    """The range that is offered first."""
    parameter = PARAMETERS[name]
    low, high = parameter.slider or parameter.limits
    return _parse_range(name, parameter.axis or f"{low}:{high}:32:{'log' if parameter.log else 'lin'}")


def _parse_axis(text: str) -> Axis:
    name, equals, rest = (part.strip() for part in text.partition("="))
    name = name if name in SWEEPABLE else _ALIASES.get(name, name)
    if not equals:
        raise InputError("vary", f"{quoted(text)} has no values; {_FORMS}")
    try:
        if name not in SWEEPABLE:
            raise unknown_name(name, SWEEPABLE, "parameter to sweep")
        return _parse_range(name, rest) if ":" in rest else _parse_list(name, rest)
    except InputError as error:
        raise InputError("vary", str(error)) from None


def _parse_list(name: str, text: str) -> Axis:
    items = [item.strip() for item in text.split(";" if ";" in text else ",") if item.strip()]
    if not items:
        raise InputError(name, f"the list is empty; {_FORMS}")
    if ";" not in text and (re.search(r",0\d", text) or re.search(r"(?<![\d.])0,\d+(?![\d.e])", text)):
        raise InputError(
            name, f"the commas in {quoted(text)} could be decimal; use points, or ; between values"
        )
    values = tuple(parse_parameter(name, item) for item in items)
    if len(set(values)) < len(values):
        raise InputError(name, "a value appears twice; give each once")
    return Axis(name, values)


def _parse_range(name: str, text: str) -> Axis:
    parts = [part.strip() for part in text.split(":")]
    if len(parts) < 3 or parts[3:] not in ([], ["log"], ["lin"], ["linear"]):
        raise InputError(name, f"{quoted(text)} is not a range; {_FORMS}")
    start, stop = (parse_parameter(name, part) for part in parts[:2])
    count, log = parse_float(name, parts[2], whole=True), parts[3:] == ["log"]
    if start == stop:
        raise InputError(name, "the range is empty; make its end greater than its start")
    if start > stop:
        raise InputError(name, f"the range is reversed; go from {show_number(stop)} to {show_number(start)}")
    if not 2 <= count <= MOST_POINTS or count != int(count):
        raise InputError(
            name, f"COUNT is {parts[2]}; give a whole number from 2 to the limit of {MOST_POINTS:,}"
        )
    if log and start <= 0 <= stop:
        raise InputError(name, "a logarithmic range cannot include 0; move an end, or drop :log")
    return Axis(name, (start, stop), int(count), log)


def grid_shape(axes: Sequence[Axis]) -> tuple[int, ...]:
    return tuple(len(axis.values) for axis in axes)


def grid_point(axes: Sequence[Axis], index: int) -> dict[str, float]:
    """The parameters of a point. Points are numbered with the last axis changing fastest."""
    places = np.unravel_index(index, grid_shape(axes))
    return {axis.name: axis.values[place] for axis, place in zip(axes, places, strict=True)}


def coarse_to_fine(shape: tuple[int, ...]) -> Iterator[int]:
    """Every point's number: a sparse lattice first, and then lattices of half the spacing."""
    numbers = np.arange(math.prod(shape)).reshape(shape)
    taken = np.zeros(numbers.size, bool)
    for level in range(max(shape).bit_length(), -1, -1):
        lattice = numbers[(slice(None, None, 2**level),) * len(shape)].ravel()
        yield from map(int, lattice[~taken[lattice]])
        taken[lattice] = True
