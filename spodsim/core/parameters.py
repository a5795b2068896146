"""The numbers that the library's calls take: their defaults, their limits and the words that describe them."""

import dataclasses
import math
from collections.abc import Collection
from dataclasses import KW_ONLY, dataclass, fields, replace
from numbers import Real
from typing import Any, Final, Literal

import numpy as np

from spodsim.core.errors import InputError, quoted

AUTO: Final = "auto"  # the time limit under which a run goes on until its regime holds
AUTO_FIRST, AUTO_CAP = 10, 1280  # periods: its first look and its last
TimeLimit = float | Literal["auto"]
Range = tuple[float, float]


def plain(value: Any) -> Any:
    """A NumPy scalar or array as the Python number, text or list that it stands for."""
    return value.tolist() if isinstance(value, np.ndarray | np.generic) else value


@dataclass(frozen=True)
class Parameter:
    name: str
    symbol: str
    label: str
    help: str
    default: float
    limits: Range
    slider: Range | None = None  # the interesting part of `limits`
    log: bool = False
    whole: bool = False
    axis: str = ""  # the range that a sweep first gets, if not the slider's

    def checked(self, value: Any) -> float:
        """`value` as a plain int or float, or an InputError that names this parameter."""
        value, (low, high) = plain(value), self.limits
        if type(value) is (int if self.whole else float) and low <= value <= high and value:
            return value  # the usual case, met dozens of times at each move of a slider
        kind = "a whole number" if self.whole else "a number"
        spelt = "{:,.0f}" if self.whole else "{:g}"
        cure = f"give {kind} from {spelt.format(low)} to {spelt.format(high)}"
        if self.name.endswith("_limit"):
            cure += f", or {AUTO}"
        is_number = isinstance(value, Real) and not isinstance(value, bool)
        if not is_number or value != value:
            raise InputError(self.name, f"{quoted(value)} is not a number; {cure}")
        if value < low or high < value:
            raise InputError(self.name, f"{quoted(value)} is out of range; {cure}")
        if self.whole and value != math.floor(value):
            raise InputError(self.name, f"{quoted(value)} is not whole; {cure}")
        return math.floor(value) if self.whole else float(value) + 0.0  # + 0.0 turns -0.0 into 0.0


def rate(
    symbol: str, label: str, help: str, default: float, limits: Range, slider: Range, **more: Any
) -> float:
    """Declares a number of the equations. The arguments are a Parameter's."""
    about = Parameter("", symbol, label, help, default, limits, slider, **more)
    return dataclasses.field(default=float(default), metadata={"parameter": about})


# fmt: off
@dataclass(frozen=True)
class Rates:
    """The first fields of a Model and of an Experiment. A rate's key, flag, control and axis follow from here."""

    n: int = 10
    topology: str = "ring"
    alpha: float = rate("α", "threshold", "The cubic’s middle root: u takes off.",
                        0.139, (-0.5, 1), (0, 0.5), axis="0:0.4:32")
    k: float = rate("k", "feedback", "How strongly u makes inhibitor v.",
                    0.6, (0.01, 10), (0.1, 2), axis="0.2:1.5:32")
    epsilon: float = rate("ε", "recovery rate", "The speed of v against that of u.",
                          1e-3, (1e-5, 1), (1e-4, 0.1), log=True, axis="3e-4:0.03:32:log")
    b: float = rate("b", "asymmetry", "More b favours the high branch.",
                    0.16, (-1, 2), (0, 0.4), axis="0:0.35:32")
    dv: float = rate("Dᵥ", "coupling", "How fast v leaks to the neighbours.",
                     2e-3, (0, 1), (1e-5, 0.05), log=True, axis="1e-4:0.01:32:log")
    _: KW_ONLY  # further rates go below, where they move no positional argument of Model


_DECLARED = {each.name: each.metadata["parameter"] for each in fields(Rates) if each.metadata}
RATES = tuple(dict.fromkeys(("dv", "b", *_DECLARED)))  # lists begin with the two that are changed most
PARAMETERS: dict[str, Parameter] = {parameter.name: parameter for parameter in (
    *(replace(_DECLARED[name], name=name) for name in RATES),
    Parameter("amplitude", "A", "pulse amplitude", "Added to dv/dt at the pulsed sites.",
              8e-4, (-0.1, 0.1), (-0.005, 0.005), axis="-0.003:0.003:25"),
    Parameter("tau", "τ", "pulse length", "In periods of a lone oscillator.",
              5.3e-3, (0, 10), (1e-4, 1), log=True, axis="0.001:0.1:25:log"),
    Parameter("n", "N", "sites", "The number of oscillators.",
              Rates.n, (2, 10**6), (2, 200), log=True, whole=True, axis="2:13:12"),
    Parameter("mismatch", "δ", "mismatch", "The spread of b from site to site.",
              0.0, (0, 0.5), (1e-4, 0.1), log=True, axis="0.001:0.1:17:log"),
    Parameter("noise", "σ", "noise", "Random kicks to v at every site.",
              0.0, (0, 0.02), (1e-6, 0.005), log=True, axis="1e-5:0.003:16:log"),
    Parameter("mismatch_seed", "", "mismatch seed", "Picks the offsets that the mismatch scales.",
              0, (0, 2**32 - 1), whole=True),
    Parameter("pulse_time", "", "pulse time", "The pulse length in time units, in place of τ.",
              0, (0, 1e5)),
    Parameter("relax_time", "", "relax time",
              "Run the nominal levels for this many time units before the pulse, "
              "in place of starting at the exact fixed point.",
              0, (0, 1e6)),
    Parameter("time_limit", "", "time limit",
              f"Periods that a run gets to decide its outcome, or auto: until its regime holds, up to {AUTO_CAP:,}.",
              10, (2, 1000)),
    Parameter("duration", "", "duration", "How long the array is followed; under noise, how long that acts.",
              2, (0, 1000)),
    Parameter("seed", "", "seed", "Picks the random starts.",
              0, (0, 2**32 - 1), whole=True),
    Parameter("samples", "", "samples", "How many random starts to draw.",
              10_000, (1, 10**9), whole=True),
    Parameter("point_samples", "", "starts per point", "Random starts at each point of a sweep.",
              200, (1, 10**9), whole=True),
    Parameter("margin", "", "margin", "The share by which A and tau may be off while a program stays right.",
              0.03, (0, 0.3)),
    Parameter("beam", "", "beam", "Candidates that the search for a program keeps at each length.",
              2000, (1, 100_000), whole=True),
    Parameter("rule", "", "rule", "An elementary cellular automaton, by its number.",
              110, (0, 255), whole=True),
    Parameter("cells", "", "cells", "In the automaton's ring; each takes 15 sites.",
              12, (3, 600), whole=True),
    Parameter("generations", "", "generations", "How many the automaton runs for.",
              6, (1, 1000), whole=True),
    Parameter("plays", "", "plays", "How many of a circuit's inputs are played in the equations, to check it.",
              256, (0, 65_536), whole=True),
    Parameter("clock", "", "clock", "Periods from one of a circuit's pulses to the next.",
              5, (0.01, 1000)),
    Parameter("threads", "", "threads", "How many threads compute; results do not depend on it.",
              1, (1, 1024), whole=True),
)}
# fmt: on
DEFAULT_TIME_LIMIT = PARAMETERS["time_limit"].default


def default(name: str) -> float:
    return PARAMETERS[name].default


def checked(name: str, value: object) -> float:
    return PARAMETERS[name].checked(value)


def checked_whole(name: str, value: object) -> int:
    return int(checked(name, value))


def checked_time_limit(value: object) -> TimeLimit:
    value = plain(value)
    return AUTO if isinstance(value, str) and value == AUTO else checked("time_limit", value)


def checked_count(field: str, value: object, most: int = 10**12) -> int:
    """A positive whole number that has no entry of its own in PARAMETERS."""
    return int(Parameter(field, "", "", "", 1, (1, most), whole=True).checked(value))


def checked_choice(field: str, value: object, choices: Collection[str]) -> str:
    value = plain(value)
    if not isinstance(value, str) or value not in choices:
        raise InputError(field, f"{quoted(value)} is not known; choose one of {', '.join(choices)}")
    return value
