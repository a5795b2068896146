"""How the plots of a sweep describe its points."""

from collections.abc import Mapping

from spodsim.core.parameters import PARAMETERS
from spodsim.notes import WAVE
from spodsim.plots.base import change
from spodsim.sweeps.measures import Point

TITLES = {
    "basins": "Where random starts end",
    "states": "The stable states",
    "transitions": "Where all pulses lead",
    "outcome": "The outcome of one pulse",
    "gate": "Where the gate holds",
}


def settings_of(parameters: Mapping[str, float]) -> str:
    return ", ".join(f"{PARAMETERS[name].symbol} = {value:.4g}" for name, value in parameters.items())


def move_to(parameters: Mapping[str, float]) -> str:
    return change(**{name: float(f"{value:.6g}") for name, value in parameters.items()})


def with_waves(point: Point) -> dict[str, int]:
    """The counts, with the travelling waves taken out of the oscillating."""
    waves = sum(point.waves.values())
    counts = {**point.counts, "oscillating": point.counts.get("oscillating", 0) - waves, WAVE: waves}
    return {outcome: count for outcome, count in counts.items() if count}


def windings_of(point: Point) -> str:
    return "".join(f"; {count:,} of winding number {winding:+}" for winding, count in point.waves.items())


def verdict_of(point: Point) -> str:
    if point.figures["exact"]:
        return "exact"
    return "holds for chosen states" if point.figures["worst_row"] else "does not hold"
