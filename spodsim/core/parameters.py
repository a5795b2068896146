"""Every numeric setting: its default, its limits and the words that describe it."""

import math
from collections.abc import Collection
from dataclasses import dataclass
from numbers import Real
from typing import Any, Final, Literal

import numpy as np

from spodsim.core.errors import InputError, quoted

AUTO: Final = "auto"  # the time limit under which a run goes on until its regime holds
AUTO_FIRST, AUTO_CAP = 10, 1280  # periods: its first look and its last
TimeLimit = float | Literal["auto"]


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
    limits: tuple[float, float]
    slider: tuple[float, float] | None = None  # the interesting part of `limits`
    log: bool = False
    whole: bool = False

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


# fmt: off
PARAMETERS = {parameter.name: parameter for parameter in (
    Parameter("n", "N", "sites", "The number of oscillators.",
              10, (2, 10**6), (2, 200), log=True, whole=True),
    Parameter("dv", "Dᵥ", "coupling", "How fast v leaks to the neighbours.",
              2e-3, (0, 1), (1e-5, 0.05), log=True),
    Parameter("b", "b", "asymmetry", "More b favours the high branch.",
              0.16, (-1, 2), (0, 0.4)),
    Parameter("alpha", "α", "threshold", "The cubic’s middle root: u takes off.",
              0.139, (-0.5, 1), (0, 0.5)),
    Parameter("k", "k", "feedback", "How strongly u makes inhibitor v.",
              0.6, (0.01, 10), (0.1, 2)),
    Parameter("epsilon", "ε", "recovery rate", "The speed of v against that of u.",
              1e-3, (1e-5, 1), (1e-4, 0.1), log=True),
    Parameter("mismatch", "δ", "mismatch", "The spread of b from site to site.",
              0, (0, 0.5), (1e-4, 0.1), log=True),
    Parameter("noise", "σ", "noise", "Random kicks to v at every site.",
              0, (0, 0.02), (1e-6, 0.005), log=True),
    Parameter("mismatch_seed", "", "mismatch seed", "Picks the offsets that the mismatch scales.",
              0, (0, 2**32 - 1), whole=True),
    Parameter("amplitude", "A", "pulse amplitude", "Added to dv/dt at the pulsed sites.",
              8e-4, (-0.1, 0.1), (-0.005, 0.005)),
    Parameter("tau", "τ", "pulse length", "In periods of a lone oscillator.",
              5.3e-3, (0, 10), (1e-4, 1), log=True),
    Parameter("pulse_time", "", "pulse time", "The pulse length in time units, in place of τ.",
              0, (0, 1e5)),
    Parameter("relax_time", "", "relax time",
              "Run the nominal levels for this many time units before the pulse, "
              "in place of starting at the exact fixed point.",
              0, (0, 1e6)),
    Parameter("time_limit", "", "time limit",
              f"Periods that a run gets to decide its outcome, or auto: until its regime holds, up to {AUTO_CAP:,}.",
              10, (2, 1000)),
    Parameter("duration", "", "duration", "Periods of a trajectory to record after the pulse.",
              2, (0, 1000)),
    Parameter("seed", "", "seed", "Picks the random starts.",
              0, (0, 2**32 - 1), whole=True),
    Parameter("samples", "", "samples", "How many random starts to draw.",
              10_000, (1, 10**9), whole=True),
    Parameter("point_samples", "", "starts per point", "Random starts at each point of a sweep.",
              200, (1, 10**9), whole=True),
    Parameter("width", "", "channel width", "Sites in each channel of a gate search: 1, 3 or 5.",
              3, (1, 5), whole=True),
    Parameter("margin", "", "margin", "The share by which A and tau may be off while a program stays right.",
              0.03, (0, 0.3)),
    Parameter("beam", "", "beam", "Candidates that the search for a program keeps at each length.",
              2000, (1, 100_000), whole=True),
    Parameter("time", "", "time", "The moment that the phase plane shows, in periods.",
              0, (0, 1e6)),
    Parameter("step", "", "step", "The step of a lesson.",
              1, (1, 1000), whole=True),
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
