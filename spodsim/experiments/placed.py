"""The settings that name strings and sites: how each is read, and how it is made to fit another N."""

from dataclasses import replace
from typing import TYPE_CHECKING

from spodsim.core import values as text
from spodsim.core.errors import InputError, quoted
from spodsim.core.patterns import REGIMES, checked_bits, is_bits
from spodsim.logic.gates import Channels
from spodsim.logic.steps import PulseStep, parse_steps
from spodsim.logic.truth import MOST_BITS

if TYPE_CHECKING:
    from spodsim.experiments.experiment import Experiment


def parse_state(key: str, value: object, context: "Experiment") -> str:
    return checked_bits(context.model, text.parse_bits(key, value), key)


def parse_outcome(key: str, value: object, context: "Experiment") -> str:
    """A string or, as the far end of an edge of the network, a regime."""
    word = text.tidy(key, text.plain_bits(value))
    return word if word in REGIMES else parse_state(key, value, context)


def parse_states(key: str, value: object, context: "Experiment") -> tuple[str, ...]:
    items = text.split_list(key, value.replace(",", ";") if isinstance(value, str) else value)
    if len(items) > 2**MOST_BITS:
        raise InputError(key, f"there are {len(items)} states; give at most one for each row of the gate")
    return tuple(parse_state(key, item, context) for item in items)


def parse_channels(key: str, value: object, context: "Experiment") -> Channels:
    channels = tuple(text.parse_sites(key, item, context.n) for item in text.split_list(key, value))
    if len(channels) > MOST_BITS or any(len(sites) % 2 == 0 for sites in channels):
        cure = f"give up to {MOST_BITS} channels, each an odd number of sites, as in 1,4,6; 7,9,10"
        raise InputError(key, cure)
    return channels


def parse_site(key: str, value: object, context: "Experiment") -> int:
    sites = text.parse_sites(key, value, context.n)
    if len(sites) != 1:
        raise InputError(key, f"{quoted(value)} is not one site; give a number from 1 to {context.n}")
    return sites[0]


def parse_sequence(key: str, value: object, context: "Experiment") -> tuple[PulseStep, ...]:
    if isinstance(value, list | tuple):
        value = [str(step) if isinstance(step, PulseStep) else step for step in value]
    return parse_steps(key, value, context.n)


def show_channels(channels: Channels) -> str:
    return ";".join(map(text.show_sites, channels))


def fit_bits(bits: str, n: int) -> str:
    """Cut short, or carried on with alternating bits. A regime's name stays."""
    return (bits + ("10" if bits[-1] == "0" else "01") * n)[:n] if is_bits(bits) else bits


def fit_sites(sites: tuple[int, ...], n: int) -> tuple[int, ...]:
    return tuple(site for site in sites if site <= n)


def fit_steps(steps: tuple[PulseStep, ...], n: int) -> tuple[PulseStep, ...]:
    cut = (replace(step, sites=fit_sites(step.sites, n)) for step in steps)
    return tuple(step for step in cut if step.sites)


def fit_channels(channels: Channels, n: int) -> Channels:
    return channels if all(max(sites) <= n for sites in channels) else ()


def fit_offsets(offsets: tuple[float, ...], n: int) -> tuple[float, ...]:
    return (offsets + (0.0,) * n)[:n]
