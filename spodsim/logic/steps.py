"""Pulse sequences as text, such as "2,4; -5-8; 3 A=-1e-3 tau=0.02"."""

import re
from dataclasses import dataclass, replace

from spodsim.core.errors import InputError, blamed_on, quoted
from spodsim.core.model import Pulse
from spodsim.core.parameters import plain
from spodsim.core.values import parse_parameter, parse_sites, show_number, show_sites, split_list, tidy
from spodsim.dynamics.trajectory import Stimulus

MOST_STEPS = 32
LENGTHS = (0.005, 0.01, 0.02, 0.04, 0.07, 0.15)  # that a program may use, in periods; the long ones do most
_MOST_LENGTHS = 16
_NAMES = {"a": "amplitude", "amplitude": "amplitude", "tau": "tau", "τ": "tau"}


@dataclass(frozen=True)
class PulseStep:
    """Sites, and how their pulse differs from the experiment's."""

    sites: tuple[int, ...]
    negative: bool = False  # the experiment's amplitude with the opposite sign
    amplitude: float | None = None
    tau: float | None = None

    def stimulus(self, pulse: Pulse) -> Stimulus:
        amplitude = pulse.amplitude if self.amplitude is None else self.amplitude
        pulse = pulse if self.tau is None else Pulse(tau=self.tau)
        return Stimulus(self.sites, replace(pulse, amplitude=-amplitude if self.negative else amplitude))

    def __str__(self) -> str:
        own = {"A": self.amplitude, "tau": self.tau}
        settings = "".join(
            f" {name}={show_number(value)}" for name, value in own.items() if value is not None
        )
        return ("-" if self.negative else "") + show_sites(self.sites) + settings


def parse_steps(field: str, value: object, n: int) -> tuple[PulseStep, ...]:
    items = split_list(field, value)
    if len(items) > MOST_STEPS:
        raise InputError(field, f"there are {len(items)} pulses; give at most {MOST_STEPS}")
    return tuple(_parse_step(field, item, n) for item in items)


def checked_lengths(field: str, value: object) -> tuple[float, ...]:
    """Pulse lengths in periods, sorted and without repeats, from numbers or from text such as "0.01; 0.1"."""
    items: list[object] = []
    for item in split_list(field, plain(value)):
        items += _listed_numbers(tidy(field, item)) if isinstance(item, str) else [plain(item)]
    if not 1 <= len(items) <= _MOST_LENGTHS:
        raise InputError(field, f"there are {len(items)}; give 1 to {_MOST_LENGTHS}, as in 0.01; 0.04; 0.15")
    with blamed_on(field):
        return tuple(sorted({parse_parameter("tau", item) for item in items}))


def _listed_numbers(text: str) -> list[str]:
    """A comma parts two numbers if a space follows it or the text has points. Otherwise it is a decimal comma."""
    return [item for item in re.split("," if "." in text else ", ", text.strip("[]() ")) if item.strip()]


def _parse_step(field: str, item: object, n: int) -> PulseStep:
    text = tidy(field, ",".join(map(str, item)) if isinstance(item, list) else item)
    head, *settings = re.split(r"\b([a-zτ]+) ?=", text)
    own = {}
    for name, number in zip(settings[::2], settings[1::2], strict=True):
        if name not in _NAMES:
            raise InputError(field, f"{quoted(name)} is not a pulse setting; use A= and tau=")
        try:
            own[_NAMES[name]] = parse_parameter(_NAMES[name], number.strip(", "))
        except InputError as error:
            raise InputError(field, str(error)) from None
    negative = head.startswith("-")
    sites = parse_sites(field, head[1:] if head[:1] in "+-" else head, n)
    if not sites:
        raise InputError(field, f"{quoted(text)} pulses no site; list some, as in 2,4; -5-8")
    if negative and own.get("amplitude", 0) < 0:
        raise InputError(field, f"{quoted(text)} has two minus signs; keep the one on A")
    return PulseStep(sites, negative, own.get("amplitude"), own.get("tau"))
