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
from spodsim.plots import branches, caveats, chance, maps, network, rows, scatter, spacetime, stacks, strings
from spodsim.plots.funnel import Funnel
from spodsim.plots.grid import Scale
from spodsim.plots.logic import Ranges
from spodsim.plots.scene import Scene
from spodsim.plots.scenes import Scenes
from spodsim.plots.standalone import blank, showing_itself, standalone
from spodsim.plots.theme import P_PERT, Figured
from spodsim.sweeps.continuation import Continuation
from spodsim.sweeps.result import Sweep

Plots = Sequence[Figured]  # side by side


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


def _shown(plot: Any, *data: object) -> Figured:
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
    plot = spacetime.GateHeatmap(250) if channels else spacetime.Heatmap(250, zoom=True)
    plot.show(run, variable)
    if isinstance(plot, spacetime.GateHeatmap):
        plot.mark([patterns.checked_sites(run.model, sites, "channels") for sites in channels[:2]], run)
    plot.title += f": {patterns.short(run.initial or 'a random start')} → {patterns.short(run.outcome)}"
    return [plot]


def _phase_plane(run: Trajectory, site: int = 1) -> Plots:
    (site,) = patterns.checked_sites(run.model, [site], "site")
    return [_shown(spacetime.PhasePlane(320), run, site, -1)]


def _traces(run: Trajectory, site: int = 1) -> Plots:
    (site,) = patterns.checked_sites(run.model, [site], "site")
    return [_shown(spacetime.Traces(270), run, site)]


def _spectrum(state: State) -> Plots:
    plots = [_shown(scatter.Spectrum(slow), state) for slow in (False, True)]
    plots[0].title = f"The eigenvalues of {patterns.short(state.bits)}"
    return plots


def _states(found: StateCatalogue) -> Plots:
    if not len(found):
        return _no_states("The stable states", found)
    return [_shown(scatter.Scatter("energy", "lambda_max"), found.records(), None, caveats.of_states(found))]


def _defects(found: StateCatalogue) -> Plots:
    if not len(found):
        return _states(found)
    plot = _shown(strings.Wheel(), defect_census(found), None)
    plot.caveats = caveats.of_states(found)
    return [plot]


def _cloud(found: StateCatalogue, basins: Basins | None = None) -> Plots:
    _require_basins(found, basins)
    return [_shown(strings.Cloud(), found, basins, None)] if len(found) else _states(found)


def _shares(basins: Basins, among: StateCatalogue | None = None) -> Plots:
    if among is not None and (not isinstance(among, StateCatalogue) or among.model != basins.model):
        raise InputError("among", f"{quoted(among)} is not of this model; pass spodsim.find_states(model)")
    plot = _shown(rows.Shares(), basins, None, among)
    plot.title += f", of {basins.samples:,} random starts, with 95% intervals"
    return [plot]


def network_of(scenes: Scenes, scene: Scene) -> Plots:
    plot = _shown(network.Network(), scenes, scene)
    plot.title += f"; area is {'basin share' if scenes.basins else P_PERT}"
    plot.figure.min_width = network.LEAST_WIDTH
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
        return _no_states(network.Network.title, table.catalogue)
    if focus == "state" and state is None:
        raise InputError("state", "there is none to focus on; pass one of table.states")
    member = None if group is None else patterns.name_of(table.model, group, "group")
    if member is not None and member not in table.arrivals:
        raise InputError(
            "group", f"{patterns.short(member)} is not in this network; pass one of table.states"
        )
    scenes = Scenes(table, basins, _selected(table, state))
    return network_of(scenes, scenes.choose(focus == "state", member))


def _bands(table: TransitionTable, state: Bits | None = None) -> Plots:
    if not table.states:
        return _no_states(rows.Bands.title, table.catalogue)
    return [_shown(rows.Bands(), table, _selected(table, state))]


def correlations(table: TransitionTable, basins: Basins | None = None, state: Bits | None = None) -> Plots:
    if basins is not None:
        _require_basins(table, basins)
    if not table.states:
        return _no_states("What predicts how often a state is reached", table.catalogue)
    records, name = predictors(table, basins), _selected(table, state)
    short_of = caveats.of_table(table)
    return [_shown(scatter.Scatter(x, y), records, name, short_of) for x, y in PAIRS if y in records[0]]


def _ranges(found: GateSearch) -> Plots:
    if not found.best:
        return [blank("Protocols that realise the gate", notes.on_search(found))]
    return [_shown(Ranges(name), found) for name in ("tau", "amplitude")]


def _route(route: Route, variable: str = "u") -> Plots:
    if route.trajectory is None:
        return [blank("The shortest route", "There is none with these pulses.")]
    return heatmap(route.trajectory, variable)


def _program(program: Program, state: Bits | None = None) -> Plots:
    if not program.paths:
        return [blank(Funnel.title, program.verdict)]
    return [_shown(Funnel(), program, state and patterns.checked_bits(program.model, state))]


def _compilation(result: Compilation, state: Bits | None = None) -> Plots:
    return (
        _program(result.program, state)
        if result.program
        else [blank(Funnel.title, f"No program: {result.status}.")]
    )


def _survival(found: Survival) -> Plots:
    return [_shown(chance.SurvivalCurve(), found)]


def _lifetimes(found: Lifetimes) -> Plots:
    if not found:
        return _no_states("How long each state lasts", found.catalogue)
    shown = found.records(), found[0].duration, None, caveats.of_states(found.catalogue)
    return [_shown(chance.LifetimeScatter(predictor), *shown) for predictor in PREDICTORS]


def _errors(found: ErrorRates) -> Plots:
    varied = dict.fromkeys(parameter for parameter, value in found.errors if value)
    plots = [_shown(chance.ErrorCurve(parameter), found) for parameter in varied]
    return plots or [blank("Errors", "No level above 0 was tried.")]


def _sweep(sweep: Sweep, colour: str = "regime") -> Plots:
    checked_choice("colour", colour, ("regime", "frozen"))
    scales = [Scale(axis) for axis in sweep.experiment.vary]
    if len(scales) == 2:
        chart = maps.Map()
        chart.show(maps.mapped(sweep, colour), scales)
        chart.mark(scales)
        return [chart]
    stack = stacks.Stack()
    stack.show(stacks.stacked(sweep), scales[0])
    stack.mark(scales[0])
    return [stack]


def _continuation(found: Continuation) -> Plots:
    if not found.branches:
        return [blank(branches.Lifespans.title, notes.on_continuation(found))]
    values = [value for branch in found.branches for value in branch.values]
    scale = Scale(found.axis or Axis(found.parameter, (min(values), max(values)), 32))
    plots = branches.Lifespans(), branches.Leading()
    for plot in plots:
        plot.show(found, scale, None)
        plot.mark(scale)
    return plots


def _tiling(found: Description, site: int | None = None) -> Plots:
    if site is not None:
        (site,) = patterns.checked_sites(found.model, [site], "site")
    tiling = _shown(strings.Tiling(), found)
    return [tiling] if found.u is None else [tiling, _shown(strings.Forces(), found, site)]


def _tree(levels: Tree) -> Plots:
    plot = _shown(strings.Tree(), levels[: strings.Tree.MOST_LEVELS], None)
    plot.caveats = caveats.of_cut(strings.Tree.MOST_LEVELS, len(levels), "levels")
    return [plot]


# HoloViews takes a second to load, so the plots that it declares import it themselves.


def _levels(levels: Levels) -> Plots:
    from spodsim.plots.declarative import Histogram

    if records := levels.records():
        return [_shown(Histogram(variable), records) for variable in "uv"]
    return [blank("Where sites freeze", notes.NO_START_FROZE)]


def _counts(counts: Counts) -> Plots:
    from spodsim.plots.declarative import Growth

    return [_shown(Growth(), counts)]


def _gate(check: GateCheck) -> Plots:
    from spodsim.plots import bars

    return [bars.obedience(check)]


def _thresholds(found: Thresholds) -> Plots:
    from spodsim.plots import bars

    return [bars.threshold(each) for each in found]


def _claims(claims: Claims) -> Plots:
    from spodsim.plots import bars

    return [bars.verdicts(claims)]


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
