"""Which plots each kind of result has. `Result.plot` comes here, and so do a Lab's views."""

import inspect
from collections.abc import Callable, Mapping, Sequence
from typing import Any

from bokeh.layouts import row

from spodsim import notes
from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import checked_choice
from spodsim.core.patterns import Bits
from spodsim.core.results import Result
from spodsim.core.values import unknown_name
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.predictors import PAIRS, predictors
from spodsim.dynamics.states import State, StateCatalogue
from spodsim.dynamics.survival import PREDICTORS, Lifetimes, Survival
from spodsim.dynamics.trajectory import Trajectory
from spodsim.dynamics.transitions import TransitionTable
from spodsim.experiments.axes import Axis
from spodsim.logic.gates import GateCheck
from spodsim.logic.programs.errors import ErrorRates
from spodsim.logic.programs.results import Compilation, Program
from spodsim.logic.routes import Route
from spodsim.logic.search import GateSearch
from spodsim.logic.thresholds import Thresholds
from spodsim.paper.claims import Claims
from spodsim.paper.counting import Tree
from spodsim.paper.taxonomy import Counts, Description, Levels, defect_census
from spodsim.plots import caveats
from spodsim.plots.base import Plot
from spodsim.plots.basin_shares import BasinShares
from spodsim.plots.continuation import LeadingEigenvalue, StabilityRanges
from spodsim.plots.defect_wheel import DefectWheel
from spodsim.plots.eigenvalues import Spectrum
from spodsim.plots.error_rates import ErrorCurve
from spodsim.plots.gate_ranges import GateRanges
from spodsim.plots.lifetimes import LifetimeScatter, SurvivalCurve
from spodsim.plots.network import LEAST_WIDTH, NetworkPlot
from spodsim.plots.network_diagram import Diagram
from spodsim.plots.network_focus import NetworkDiagrams
from spodsim.plots.outcome_bands import OutcomeBands
from spodsim.plots.phase_plane import PhasePlane
from spodsim.plots.program_paths import ProgramPaths
from spodsim.plots.spacetime import GateHeatmap, Heatmap
from spodsim.plots.standalone import blank, showing_itself, standalone
from spodsim.plots.state_scatter import StateScatter
from spodsim.plots.string_tree import StringTree
from spodsim.plots.sweep_base import SweepAxis
from spodsim.plots.sweep_map import SweepMap, map_rows
from spodsim.plots.sweep_shares import SweepShares, share_rows
from spodsim.plots.theme import P_PERT
from spodsim.plots.tiling import ForceBalance, TilingPlot
from spodsim.plots.traces import Traces
from spodsim.plots.word_cloud import WordCloud
from spodsim.sweeps.continuation import Continuation
from spodsim.sweeps.result import Sweep

Plots = Sequence[Plot]  # side by side


def draw(result: Result, kind: str | None, options: Mapping[str, Any]) -> Any:
    kinds = _KINDS[type(result)]
    drawer = kinds[checked_choice("kind", next(iter(kinds)) if kind is None else kind, kinds)]
    known = list(inspect.signature(drawer).parameters)[1:]
    for name in options.keys() - known:
        raise (
            unknown_name(name, known, "option")
            if known
            else InputError(name, "this plot has no options; omit it")
        )
    return showing_itself(side_by_side(drawer(result, **options)))


def side_by_side(plots: Plots) -> Any:
    figures = [standalone(plot, len(plots)) for plot in plots]
    return figures[0] if len(figures) == 1 else row(figures, sizing_mode="stretch_width")


def _shown(plot: Any, *data: object) -> Plot:
    plot.show(*data)
    return plot


def _no_states(title: str, found: StateCatalogue) -> Plots:
    return [blank(title, notes.on_no_states(found.exhaustive))]


def _selected(result: StateCatalogue | TransitionTable | Basins, state: Bits | None) -> str | None:
    return None if state is None else patterns.name_of(result.model, state, "state")


def _require_basins(result: StateCatalogue | TransitionTable, basins: object) -> None:
    if not isinstance(basins, Basins) or basins.model != result.model:
        raise InputError(
            "basins", f"{quoted(basins)} is not of this model; pass spodsim.sample_basins(model)"
        )


def heatmap(run: Trajectory, variable: str = "u", channels: Sequence[Sequence[int]] = ()) -> Plots:
    checked_choice("variable", variable, ("u", "v"))
    plot = GateHeatmap(250) if channels else Heatmap(250, zoom=True)
    plot.show(run, variable)
    if isinstance(plot, GateHeatmap):
        plot.mark([patterns.checked_sites(run.model, sites, "channels") for sites in channels[:2]], run)
    plot.title += f": {patterns.short(run.initial or 'a random start')} → {patterns.short(run.outcome)}"
    return [plot]


def _phase_plane(run: Trajectory, site: int = 1) -> Plots:
    (site,) = patterns.checked_sites(run.model, [site], "site")
    return [_shown(PhasePlane(320), run, site, -1)]


def _traces(run: Trajectory, site: int = 1) -> Plots:
    (site,) = patterns.checked_sites(run.model, [site], "site")
    return [_shown(Traces(270), run, site)]


def _spectrum(state: State) -> Plots:
    plots = [_shown(Spectrum(slow), state) for slow in (False, True)]
    plots[0].title = f"The eigenvalues of {patterns.short(state.bits)}"
    return plots


def _states(found: StateCatalogue) -> Plots:
    if not len(found):
        return _no_states("The stable states", found)
    return [_shown(StateScatter("energy", "lambda_max"), found.records(), None, caveats.of_states(found))]


def _defects(found: StateCatalogue) -> Plots:
    if not len(found):
        return _states(found)
    plot = _shown(DefectWheel(), defect_census(found), None)
    plot.caveats = caveats.of_states(found)
    return [plot]


def _cloud(found: StateCatalogue, basins: Basins | None = None) -> Plots:
    _require_basins(found, basins)
    return [_shown(WordCloud(), found, basins, None)] if len(found) else _states(found)


def _shares(basins: Basins, among: StateCatalogue | None = None) -> Plots:
    if among is not None and (not isinstance(among, StateCatalogue) or among.model != basins.model):
        raise InputError("among", f"{quoted(among)} is not of this model; pass spodsim.find_states(model)")
    plot = _shown(BasinShares(), basins, None, among)
    plot.title += f", of {basins.samples:,} random starts, with 95% intervals"
    return [plot]


def network_of(scenes: NetworkDiagrams, scene: Diagram) -> Plots:
    plot = _shown(NetworkPlot(), scenes, scene)
    plot.title += f"; area is {'basin share' if scenes.basins else P_PERT}"
    plot.figure.min_width = LEAST_WIDTH
    return [plot]


def transition_network(
    table: TransitionTable,
    basins: Basins | None = None,
    state: Bits | None = None,
    focus: str = "all",
    group: Bits | None = None,
) -> Plots:
    """One too large to read is drawn in groups. `focus="state"` opens `state`; `group` opens that string's group."""
    checked_choice("focus", focus, ("all", "state"))
    if basins is not None:
        _require_basins(table, basins)
    if not table.states:
        return _no_states(NetworkPlot.title, table.catalogue)
    if focus == "state" and state is None:
        raise InputError("state", "there is none to focus on; pass one of table.states")
    member = None if group is None else patterns.name_of(table.model, group, "group")
    if member is not None and member not in table.arrivals:
        raise InputError(
            "group", f"{patterns.short(member)} is not in this network; pass one of table.states"
        )
    scenes = NetworkDiagrams(table, basins, _selected(table, state))
    return network_of(scenes, scenes.choose(focus == "state", member))


def _bands(table: TransitionTable, state: Bits | None = None) -> Plots:
    if not table.states:
        return _no_states(OutcomeBands.title, table.catalogue)
    return [_shown(OutcomeBands(), table, _selected(table, state))]


def correlations(table: TransitionTable, basins: Basins | None = None, state: Bits | None = None) -> Plots:
    if basins is not None:
        _require_basins(table, basins)
    if not table.states:
        return _no_states("What predicts how often a state is reached", table.catalogue)
    records, name = predictors(table, basins), _selected(table, state)
    short_of = caveats.of_table(table)
    return [_shown(StateScatter(x, y), records, name, short_of) for x, y in PAIRS if y in records[0]]


def _ranges(found: GateSearch) -> Plots:
    if not found.best:
        return [blank("Protocols that realise the gate", notes.on_search(found))]
    return [_shown(GateRanges(name), found) for name in ("tau", "amplitude")]


def _route(route: Route, variable: str = "u") -> Plots:
    if route.trajectory is None:
        return [blank("The shortest route", "There is none with these pulses.")]
    return heatmap(route.trajectory, variable)


def _program(program: Program, state: Bits | None = None) -> Plots:
    if not program.paths:
        return [blank(ProgramPaths.title, program.verdict)]
    return [_shown(ProgramPaths(), program, state and patterns.checked_bits(program.model, state))]


def _compilation(result: Compilation, state: Bits | None = None) -> Plots:
    return (
        _program(result.program, state)
        if result.program
        else [blank(ProgramPaths.title, f"No program: {result.status}.")]
    )


def _survival(found: Survival) -> Plots:
    return [_shown(SurvivalCurve(), found)]


def _lifetimes(found: Lifetimes) -> Plots:
    if not found:
        return _no_states("How long each state lasts", found.catalogue)
    shown = found.records(), found[0].duration, None, caveats.of_states(found.catalogue)
    return [_shown(LifetimeScatter(predictor), *shown) for predictor in PREDICTORS]


def _errors(found: ErrorRates) -> Plots:
    varied = dict.fromkeys(parameter for parameter, value in found.errors if value)
    plots = [_shown(ErrorCurve(parameter), found) for parameter in varied]
    return plots or [blank("Errors", "No level above 0 was tried.")]


def _sweep(sweep: Sweep, colour: str = "regime") -> Plots:
    checked_choice("colour", colour, ("regime", "frozen"))
    scales = [SweepAxis(axis) for axis in sweep.experiment.vary]
    if len(scales) == 2:
        chart = SweepMap()
        chart.show(map_rows(sweep, colour), scales)
        chart.mark(scales)
        return [chart]
    stack = SweepShares()
    stack.show(share_rows(sweep), scales[0])
    stack.mark(scales[0])
    return [stack]


def _continuation(found: Continuation) -> Plots:
    if not found.branches:
        return [blank(StabilityRanges.title, notes.on_continuation(found))]
    values = [value for branch in found.branches for value in branch.values]
    scale = SweepAxis(found.axis or Axis(found.parameter, (min(values), max(values)), 32))
    plots = StabilityRanges(), LeadingEigenvalue()
    for plot in plots:
        plot.show(found, scale, None)
        plot.mark(scale)
    return plots


def _tiling(found: Description, site: int | None = None) -> Plots:
    if site is not None:
        (site,) = patterns.checked_sites(found.model, [site], "site")
    tiling = _shown(TilingPlot(), found)
    return [tiling] if found.u is None else [tiling, _shown(ForceBalance(), found, site)]


def _tree(levels: Tree) -> Plots:
    plot = _shown(StringTree(), levels[: StringTree.MOST_LEVELS], None)
    plot.caveats = caveats.of_cut(StringTree.MOST_LEVELS, len(levels), "levels")
    return [plot]


# HoloViews takes a second to load, so the plots that it declares import it themselves.


def _levels(levels: Levels) -> Plots:
    from spodsim.plots.level_histogram import LevelHistogram

    if records := levels.records():
        return [_shown(LevelHistogram(variable), records) for variable in "uv"]
    return [blank("Where sites freeze", notes.NO_START_FROZE)]


def _counts(counts: Counts) -> Plots:
    from spodsim.plots.state_counts import StateCounts

    return [_shown(StateCounts(), counts)]


def _gate(check: GateCheck) -> Plots:
    from spodsim.plots.bar_charts import obedience

    return [obedience(check)]


def _thresholds(found: Thresholds) -> Plots:
    from spodsim.plots.bar_charts import threshold

    return [threshold(each) for each in found]


def _claims(claims: Claims) -> Plots:
    from spodsim.plots.bar_charts import verdicts

    return [verdicts(claims)]


# By kind, the default first.
_KINDS: dict[type, dict[str, Callable[..., Plots]]] = {
    Trajectory: {"heatmap": heatmap, "phase-plane": _phase_plane, "traces": _traces},
    State: {"eigenvalues": _spectrum},
    StateCatalogue: {"states": _states, "defects": _defects, "cloud": _cloud},
    Basins: {"shares": _shares},
    TransitionTable: {"network": transition_network, "bands": _bands, "correlations": correlations},
    Thresholds: {"thresholds": _thresholds},
    GateCheck: {"rows": _gate},
    GateSearch: {"ranges": _ranges},
    Route: {"heatmap": _route},
    Program: {"funnel": _program},
    Compilation: {"funnel": _compilation},
    ErrorRates: {"errors": _errors},
    Survival: {"survival": _survival},
    Lifetimes: {"lifetimes": _lifetimes},
    Sweep: {"sweep": _sweep},
    Continuation: {"branches": _continuation},
    Levels: {"levels": _levels},
    Description: {"tiling": _tiling},
    Tree: {"tree": _tree},
    Counts: {"counts": _counts},
    Claims: {"claims": _claims},
}
