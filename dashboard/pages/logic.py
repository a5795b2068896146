"""Logic: a gate at work, the search for gates, and routes between states."""

import math
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any

import spodsim
from dashboard import exports, queries
from dashboard.jobs.job import Job
from dashboard.pages.base import Export, View
from dashboard.plots import spacetime, theme
from dashboard.plots.logic import Ranges
from spodsim import GateCheck, GateSearch, InputError, Route, Trajectory, notes
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.logic.gates import FREDKIN_MODEL, FREDKIN_PULSE, FREDKIN_SITES, Channels, read_channels
from spodsim.logic.steps import parse_steps
from spodsim.logic.truth import NAMED
from spodsim.paper import counting

_NAMES = {name: name.title() if name == "fredkin" else name.upper() for name in NAMED}
_USUAL_PULSES = "odd; even; -odd tau=0.02; -even tau=0.02"
_SEARCH_KEYS = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "gate", "width", "exact")
_PRODUCTS_PER_STEP = 40  # multiply-adds of the search's matrix products that cost about one site-step


@dataclass(frozen=True)
class Running:
    check: GateCheck
    runs: list[Trajectory | None]  # one per row


def _readings(run: Trajectory, channels: Channels) -> str:
    """Each channel's bits before and after, in words."""

    def read(bits: str, sites: tuple[int, ...]) -> str:
        if not patterns.is_bits(bits):
            return bits
        return f"{theme.short(''.join(bits[site - 1] for site in sites))} (reads {read_channels(bits, (sites,))})"

    return " ".join(
        f"Channel {number}: {read(run.initial or '', sites)} → {read(run.outcome, sites)}."
        for number, sites in enumerate(channels, 1)
    )


class Gate(View[Running]):
    template = "gate"
    keys = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "gate", "sites", "channels", "inputs")

    def make_plots(self) -> None:
        self.heatmaps = [self.add_plot(spacetime.GateHeatmap, 200) for _ in range(4)]

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"named": _NAMES, "is_papers": (e.model, e.pulse) == (FREDKIN_MODEL, FREDKIN_PULSE)}

    def compute(self, e: Experiment, job: Job) -> Iterator[Running]:
        sites, starts = e.sites or FREDKIN_SITES, queries.random_starts(e, job)
        if max(max(each) for each in (sites, *e.gate_channels)) > e.n:
            raise queries.Refusal(
                "n",
                f"the paper's protocol and channels need {FREDKIN_MODEL.n} sites; type your own below, or:",
                [
                    ("Search for a gate at this N", {"view": "search"}),
                    (f"Set N to {FREDKIN_MODEL.n}", {"n": FREDKIN_MODEL.n}),
                ],
            )
        queries.afford_run(e, job, [spodsim.Stimulus(sites, e.pulse)])
        if starts and e.model.is_ring:
            starts = max(2, starts * 10 // e.n)  # each is tried in all its rotations
        named = {"relax_time": e.relax_time, **({"random_starts": starts, "seed": e.seed} if starts else {})}
        check = job.call(
            "gate", spodsim.check_gate, e.model, e.pulse, e.gate, sites, e.gate_channels, **named
        )
        runs = []
        for row in check.rows:
            chosen = (bits for bits in e.inputs if bits in row.outcomes)
            start = next(iter([*chosen, *row.obeying, *row.outcomes]), None)
            runs.append(queries.trajectory(e, job, start, sites, name=f"run_{row.input}") if start else None)
        yield Running(check, runs)

    def draw(self, e: Experiment, data: Running) -> dict[str, Any]:
        channels = data.check.channels
        for heatmap, run in zip(self.heatmaps, filter(None, data.runs), strict=False):
            heatmap.show(run, e.variable, spacetime.whole(run))
            heatmap.mark(channels, spacetime.whole(run)[1])
        rows = [
            (row, run and run.initial, run, run and read_channels(run.outcome, channels))
            for row, run in zip(data.check.rows, data.runs, strict=True)
        ]
        marks = zip("●■", spacetime.CHANNEL_COLOURS, ("channel 1", "channel 2"), strict=True)
        readings = [run and _readings(run, channels) for run in data.runs]
        return {
            "rows": rows,
            "readings": readings,
            "legend": [*marks][: len(channels)] + spacetime.PULSE_LEGEND,
        }

    def exports(self, e: Experiment, data: Running) -> dict[str, Export]:
        files: dict[str, Export] = {"gate.csv": exports.table(data.check.records)}
        for row, run in zip(data.check.rows, data.runs, strict=True):
            files |= exports.trajectory_files(run, f"row-{row.input}") if run else {}
        return files

    def on_input(self, data: dict[str, Any]) -> None:
        """Choose the state that stands for one row."""
        e = self.session.experiment
        bits = patterns.checked_bits(e.model, data.get("value"), "inputs")
        channels = self.data.check.channels if self.data and self.data.check.model.n == e.n else ()
        others = [x for x in e.inputs if read_channels(x, channels) != read_channels(bits, channels)]
        self.session.change({"inputs": [*others[-3:], bits]})


class Search(View[GateSearch]):
    template = "search"
    keys = _SEARCH_KEYS

    def make_plots(self) -> None:
        self.taus = self.add_plot(Ranges, "pulse length τ (periods)")
        self.amplitudes = self.add_plot(Ranges, "pulse amplitude |A|")

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"named": _NAMES}

    def compute(self, e: Experiment, job: Job) -> Iterator[GateSearch]:
        n = min(e.n, 40)  # any more is refused all the same
        pairs = (counting.ring_count(n) if e.model.is_ring else counting.chain_count(n)) * 2**n
        runs = pairs * queries.run_cost(e, e.pulse) / (2 * n if e.model.is_ring else 2)
        work = runs + 4 * pairs * math.comb(n, e.width) ** 2 / _PRODUCTS_PER_STEP
        command = to_command(
            "search", e, _SEARCH_KEYS, always=("topology", "tau" if e.pulse_time is None else "")
        )
        cure = f"lower N to 12 or less, or run: {command}" if e.n <= 14 else "lower N to 12 or less"
        queries.refuse_beyond(2 * job.limits.max_work, work, "n", cure)
        named = {"width": e.width, "exact_only": e.exact, "relax_time": e.relax_time}
        yield job.call("search", spodsim.search_gates, e.model, e.pulse, e.gate, **named)

    def draw(self, e: Experiment, data: GateSearch) -> dict[str, Any]:
        checks = [found.check for found in data.best]
        shows = [theme.change(view="gate", sites=c.sites, channels=c.channels, inputs="") for c in checks]
        results = list(zip(data.best, shows, strict=True))
        self.taus.show([(f.tau_range, f.check.exact, show) for f, show in results], data.tau)
        self.amplitudes.show([(f.amplitude_range, f.check.exact, show) for f, show in results], e.amplitude)
        return {"shows": shows, "legend": Ranges.LEGEND}

    def exports(self, e: Experiment, data: GateSearch) -> dict[str, Export]:
        return {"gates.csv": exports.table(data.records)}


@dataclass(frozen=True)
class Journey:
    route: Route | None  # None for the visitor's own sequence
    run: Trajectory | None
    sequence: str


class Routes(View[Journey]):
    template = "routes"
    keys = (
        *queries.ENGINE_KEYS,
        *queries.PULSE_KEYS,
        "state",
        "target",
        "pulses",
        "sequence",
        "any_rotation",
    )

    def make_plots(self) -> None:
        self.heatmap = self.add_plot(spacetime.Heatmap, 230, zoom=True)

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"usual": _USUAL_PULSES}

    def compute(self, e: Experiment, job: Job) -> Iterator[Journey]:
        e = replace(e, relax_time=None)  # each pulse of a sequence waits for rest
        start, target = e.state, e.target if e.target and patterns.is_bits(e.target) else None
        if start is None or (target is None and not e.sequence):
            found = sorted(queries.states(e, job), key=lambda state: (state.energy, state.bits))
            job.lines.clear()
            if not found:
                raise InputError("dv", notes.NOTHING_FREEZES)
            start = start or found[-1].bits
            target = target or next((state.bits for state in found if state.bits != start), start)
        if e.sequence or target is None:
            yield Journey(
                None, queries.trajectory(e, job, start, (), e.stimuli(e.sequence)), e.text("sequence")
            )
            return
        steps = e.pulses or parse_steps("pulses", _USUAL_PULSES, e.n)
        pulses = e.stimuli(steps)
        queries.afford_run(e, job, pulses[:8])
        for key in ("state", "target"):
            queries.require_stable(replace(e, state=start, target=target), job, key)
        route = job.call(
            "route", spodsim.find_route, e.model, start, target, pulses, any_rotation=e.any_rotation
        )
        taken = ";".join(str(steps[pulses.index(stimulus)]) for stimulus in route.steps or ())
        yield Journey(route, route.trajectory, taken)

    def draw(self, e: Experiment, data: Journey) -> dict[str, Any]:
        if data.run:
            self.heatmap.show(data.run, e.variable, spacetime.whole(data.run))
        return {"legend": spacetime.PULSE_LEGEND}

    def exports(self, e: Experiment, data: Journey) -> dict[str, Export]:
        if data.run is None:
            reached = data.route.reached if data.route else ()
            return {"reached.csv": exports.table(lambda: [{"state": bits} for bits in reached])}
        return {"steps.csv": exports.table(data.run.records), **exports.trajectory_files(data.run)}
