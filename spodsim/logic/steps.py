"""Pulse sequences as text, such as "2,4; -5-8; 3 A=-1e-3 tau=0.02"."""

import re
from dataclasses import dataclass, replace

from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Pulse
from spodsim.core.values import parse_parameter, parse_sites, show_number, show_sites, split_list, tidy
from spodsim.dynamics.trajectory import Stimulus

MOST_STEPS = 32
_NAMES = {"a": "amplitude", "amplitude": "amplitude", "tau": "tau", "τ": "tau"}


@dataclass(frozen=True)
class Step:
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
        return "-" * self.negative + show_sites(self.sites) + settings


def parse_steps(field: str, value: object, n: int) -> tuple[Step, ...]:
    items = split_list(field, value)
    if len(items) > MOST_STEPS:
        raise InputError(field, f"there are {len(items)} pulses; give at most {MOST_STEPS}")
    return tuple(_parse_step(field, item, n) for item in items)


def _parse_step(field: str, item: object, n: int) -> Step:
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
    return Step(sites, negative, own.get("amplitude"), own.get("tau"))
