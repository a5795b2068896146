"""What a reader should be told about a result, in the same words in the shell and on the page."""

from collections import Counter
from collections.abc import Sequence

from spodsim.core import patterns
from spodsim.core.errors import quoted
from spodsim.core.model import Model
from spodsim.core.values import counted, show_sites, superscript
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.dynamics.survival import Lifetimes, Survival
from spodsim.dynamics.trajectory import Trajectory
from spodsim.dynamics.transitions import TransitionTable
from spodsim.engine.oscillator import limit_cycle
from spodsim.logic.gates import GateCheck
from spodsim.logic.routes import Route
from spodsim.logic.search import GateSearch
from spodsim.logic.thresholds import Threshold
from spodsim.paper.taxonomy import Counts, Description, Levels
from spodsim.sweeps.continuation import Continuation
from spodsim.sweeps.result import Sweep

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
NO_START_FROZE = "No random start froze: raise the coupling Dᵥ."
COMPILING = "Compiling the simulator for this machine. This is done once."
NO_NOISE = "Noise plays no part here: this is a property of the array without it."
READ_UNDER_NOISE = (
    "Under noise a run counts as frozen if no site crossed the threshold in its last period, "
    "and it keeps that string once the noise is off."
)
_MOST_NAMES = 30
_WHY_UNDECIDED = (
    "the search could neither find nor rule out a state with sites between the knees of the cubic"
)


def _sites(sites: tuple[int, ...] | list[int]) -> str:
    return f"site{'s' * (len(sites) > 1)} {show_sites(sites, ', ')}"


def on_time_unit(model: Model) -> list[str]:
    if limit_cycle(model) is not None:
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


def on_survival(found: Survival) -> list[str]:
    if not found.state.model.noise:
        return ["With no noise a stable state lasts for ever: raise the noise σ."]
    return [f"A run survives if no site crosses u = 0.4 in {found.duration:g} periods. Intervals are 95%."]


def on_lifetimes(found: Lifetimes) -> list[str]:
    return on_states(found.catalogue) + (on_survival(found[0]) if found else [])


def on_trajectory(run: Trajectory, relax_time: float | None) -> list[str]:
    notes = on_noise(run.model)
    if run.initial is not None and not run.starts_at_rest and relax_time is None:
        settled = run.events[0].before if run.events else run.outcome
        if patterns.is_bits(settled) and settled != run.initial:
            when = " before the pulse" * bool(run.events)
            notes.append(f"The start string cannot hold at these parameters: it changed by itself{when}.")
    if run.events and not patterns.is_bits(run.events[0].before):
        notes.append("The array had not frozen by the time limit, so the pulse hit it in motion.")
    if run.winding:
        way = "higher" if run.winding > 0 else "lower"
        notes.append(
            f"It is a wave of winding number {run.winding:+}, which travels toward {way} site numbers."
        )
    if run.ambiguous_sites:
        notes.append(
            f"The bit is ambiguous at {_sites(run.ambiguous_sites)}, frozen between the knees of the cubic."
        )
    return notes


def on_no_states(exhaustive: bool) -> str:
    """Only a search that ruled out every string may say that nothing freezes."""
    if exhaustive:
        return NOTHING_FREEZES
    return "No stable state was found, though one may exist: raise the coupling Dᵥ."


def on_states(found: StateCatalogue) -> list[str]:
    notes = []
    if found.random_starts is not None:
        notes.append(
            f"Sampled, not exhaustive: these are the states that {counted(found.random_starts, 'random start')} found."
        )
    if found.undecided:
        notes.append(f"Not exhaustive: for {counted(found.undecided, 'string')} {_WHY_UNDECIDED}.")
    elif not len(found):
        notes.append(on_no_states(found.exhaustive))
    if ambiguous := sum(bool(state.ambiguous_sites) for state in found):
        notes.append(
            f"In {counted(ambiguous, 'state')} a site lies between the knees, where its bit is ambiguous."
        )
    return notes


def on_shares_of(found: StateCatalogue) -> list[str]:
    """For states that are shown with their basin shares."""
    biased = "Their basin shares count the starts that found them, so the smallest are overstated."
    return [biased] if found.random_starts is not None and len(found) else []


def on_basins(basins: Basins) -> list[str]:
    moving = [
        f"{count:,} {outcome}" for outcome, count in basins.counts.items() if not patterns.is_bits(outcome)
    ]
    never = f" Not frozen: {', '.join(moving)}." if moving else ""
    if basins.waves:
        waves = ", ".join(f"{count:,} of winding number {each:+}" for each, count in basins.waves.items())
        never += f" Travelling waves among the oscillating: {waves}."
    shares = f"Basin shares are from {counted(basins.samples, 'random start')}, with 95% intervals.{never}"
    return [shares, *on_noise(basins.model)]


def on_table(table: TransitionTable) -> list[str]:
    notes = on_states(table.catalogue)
    if table.model.noise:
        notes.append(f"Each pair had one noisy run, so another seed gives other counts. {READ_UNDER_NOISE}")
    if len(table.states) < len(table.catalogue):
        notes.append(f"Sampled: {len(table.states):,} of the {len(table.catalogue):,} states were pulsed.")
    if table.states and not table.all_protocols:
        notes.append(
            f"Sampled: {len(table.protocols):,} of the 2{superscript(table.model.n)} − 1 protocols were tried."
        )
    return notes


def on_counts(counts: Counts) -> list[str]:
    sizes = show_sites(counts.undecided, ", ")
    return [f"Not exhaustive: at N = {sizes} {_WHY_UNDECIDED}."] if sizes else []


def on_levels(levels: Levels) -> list[str]:
    notes = [] if len(levels.u) else [NO_START_FROZE]
    if levels.misread_by_v:
        notes.append(
            f"The threshold in v no longer separates 0 from 1: it misreads {levels.misread_by_v:.2%} of sites."
        )
    if levels.ambiguous:
        notes.append(
            f"{levels.ambiguous:.2%} of sites lie between the knees of the cubic, so their bits are ambiguous."
        )
    return notes


def on_tiling(found: Description) -> str:
    stable = found.u is not None
    if not found.untiled:
        verdict = "and it is stable here" if stable else "but it is not stable at these parameters"
        return f"Every site has an unlike partner, so the paper's rule allows this string, {verdict}."
    verdict = "yet it is stable at these parameters" if stable else "and it breaks"
    return f"No unlike neighbour holds {_sites(found.untiled)}, so the paper's rule forbids this string, {verdict}."


def on_gate(gate: GateCheck) -> str:
    sample = "" if gate.exhaustive else " Only the states that were found were tried: there may be more."
    if gate.model.noise:
        sample += " Each state had one noisy run, so another seed gives other counts."
    if not any(row.outcomes for row in gate.rows):
        if gate.undecided:
            return f"No stable state was found: {_WHY_UNDECIDED}."
        return on_no_states(gate.exhaustive)
    if gate.exact:
        return f"The gate is exact: every state obeys the truth table.{sample}"
    if gate.worst_row:
        worst = min(gate.rows, key=lambda row: len(row.obeying))
        share = f"{len(worst.obeying)} of the {counted(len(worst.outcomes), 'state')}"
        row = ", ".join(worst.input)
        return f"The gate holds for chosen states only: for the input ({row}), it works on {share}.{sample}"
    failing = ", ".join(f"({', '.join(row.input)})" for row in gate.rows if not row.obeying)
    return f"The gate does not hold: no state obeys for the input {failing}.{sample}"


def on_search(found: GateSearch) -> str:
    tried = f"{found.tried:,} combinations of a protocol and channels"
    doubt = "" if found.exhaustive else f" Not exhaustive: for some strings {_WHY_UNDECIDED}."
    if not found.states:
        return doubt.strip() or NOTHING_FREEZES
    if not found.realising:
        verdict = "None exists" if found.exhaustive else "None was found"
        return f"{verdict}: of all {tried}, none realises this gate.{doubt}"
    exact = f"{found.exact:,} exactly" if found.exact else "none exactly"
    listed = (
        " Each choice of channels is listed once, with its best protocol and without its symmetric copies."
    )
    return f"Of all {tried}, {found.realising:,} realise this gate, {exact}.{listed if found.best else ''}{doubt}"


def on_thresholds(found: Sequence[Threshold]) -> list[str]:
    return [f"No {each.parameter} up to {each.tried:g} switches it." for each in found if each.value is None]


def on_sweep(sweep: Sweep) -> list[str]:
    notes, points = [], sweep.done.values()
    if resting := sum(not point.figures["has_period"] for point in points):
        notes.append(
            f"At {counted(resting, 'point')} a lone unit does not oscillate: there time and τ are in units of 1/ε, "
            "and random starts fill the box between the cubic's branches."
        )
    if doubtful := sum("undecided" in point.figures for point in points):
        notes.append(f"Not exhaustive: at {counted(doubtful, 'point')} {_WHY_UNDECIDED}.")
    if sweep.experiment.noise or any(axis.name == "noise" for axis in sweep.experiment.vary):
        notes.append(NO_NOISE if sweep.measure == "states" else READ_UNDER_NOISE)
    if sweep.measure == "outcome" and (unstable := sum(not point.counts for point in points)):
        notes.append(f"At {counted(unstable, 'point')} the start is not stable, so there is no outcome.")
    return notes


def on_route(model: Model, route: Route) -> str:
    if route.steps is not None:
        return f"The shortest route takes {counted(len(route.steps), 'pulse')}."
    others = counted(len(route.reached) - 1, "other string")
    turned = not set(patterns.rotations(model, route.target)).isdisjoint(route.reached)
    hint = (
        "A rotation of the target is among them."
        if turned
        else "Try more pulses, longer ones, or both signs."
    )
    return f"There is no route with these pulses: they reach only {others}. {hint}"


def on_continuation(found: Continuation) -> str:
    if found.exhaustive:
        doubt = ""
    elif found.sampled:
        doubt = " The states are a sample, from random starts."
    else:
        doubt = f" Not exhaustive: at some values {_WHY_UNDECIDED}."
    if not found.branches:
        return f"No stable state was found.{doubt}" if doubt else "No state is stable anywhere in this range."
    kinds = Counter(
        end.kind for branch in found.branches for end in (branch.born, branch.lost) if end.kind != "range"
    )
    ends = ", ".join(counted(count, f"{kind.replace('hopf', 'Hopf')} point") for kind, count in kinds.items())
    states = counted(len({branch.state for branch in found.branches}), "state")
    return f"Followed {states}. Where they are born or lost: {ends or 'nowhere in this range'}.{doubt}"
