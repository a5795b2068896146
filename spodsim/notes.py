"""Words that several analyses and plots share."""

from collections.abc import Sequence

from spodsim.core.errors import quoted
from spodsim.core.model import Model
from spodsim.core.values import show_sites
from spodsim.engine.oscillator import cycle_extent

REGIME_MEANINGS = {
    "synchronous": "all sites keep firing together",
    "antiphase": "neighbours keep firing in turn",
    "chimera": "some sites are frozen and the rest keep firing",
    "oscillating": "the sites keep oscillating, neither together nor in turn",
    "unsettled": "it was still changing at the time limit; a longer one follows it further",
    "diverged": "the numbers grew without bound",
}
WAVE = "travelling wave"
MEANINGS = {**REGIME_MEANINGS, WAVE: "each site fires a little after its neighbour, all round the ring"}
NOTHING_FREEZES = "Nothing freezes at these parameters: raise the coupling Dᵥ."
COMPILING = "Compiling the simulator for this machine. This is done once."
NO_NOISE = "Noise plays no part here: this is a property of the array without it."
READ_UNDER_NOISE = (
    "Under noise a run counts as frozen if no site crossed the threshold in its last period, "
    "and it keeps that string once the noise is off."
)
_MOST_NAMES = 30
WHY_UNDECIDED = "the search could neither find nor rule out a state with sites between the knees of the cubic"


def sites_in_words(sites: Sequence[int]) -> str:
    return f"{'site' if len(sites) == 1 else 'sites'} {show_sites(sites, ', ')}"


def as_written(outputs: tuple[str, ...], items: Sequence[str]) -> Sequence[str]:
    """One item for each output. An adder's go carry first, so that 1 + 1 reads 10."""
    return items[::-1] if outputs == ("sum", "carry") else items


def on_time_unit(model: Model) -> list[str]:
    if cycle_extent(model) is not None:
        return []
    return [
        f"A lone unit does not oscillate here, so it has no period: time and τ are in units of 1/ε = "
        f"{1 / model.epsilon:,.4g}, and random starts fill the box between the cubic's branches."
    ]


def on_names(model: Model) -> list[str]:
    named = [f"{site} = {quoted(name)}" for site, name in enumerate(model.names[:_MOST_NAMES], 1)]
    more = ", …" if len(model.names) > _MOST_NAMES else ""
    return [f"Sites: {', '.join(named)}{more}."] if named else []


def on_noise(model: Model) -> list[str]:
    return [READ_UNDER_NOISE] if model.noise else []


def on_no_states(exhaustive: bool) -> str:
    """Only a search that ruled out every string may say that nothing freezes."""
    if exhaustive:
        return NOTHING_FREEZES
    return "No stable state was found, though one may exist: raise the coupling Dᵥ."
