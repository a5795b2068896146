"""A gate at work."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import spodsim
from spodsim import GateCheck, Trajectory
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries
from spodsim.lab.job import Job
from spodsim.logic.gates import FREDKIN_MODEL, FREDKIN_PULSE, FREDKIN_SITES, Channels, read_channels
from spodsim.logic.truth import NAMED, read_function
from spodsim.plots.spacetime import GateHeatmap

from . import exports
from .base import Export
from .console import Circuit, ConsoleView, start_of

GATE_NAMES = {name: name.title() if name == "fredkin" else name.upper() for name in NAMED}


@dataclass(frozen=True)
class Running:
    check: GateCheck
    runs: list[Trajectory | None]  # one per row


def _readings(run: Trajectory, channels: Channels) -> str:
    """Each channel's bits before and after, in words."""

    def read(bits: str, sites: tuple[int, ...]) -> str:
        if not patterns.is_bits(bits):
            return bits
        return f"{patterns.short(''.join(bits[site - 1] for site in sites))} (reads {read_channels(bits, (sites,))})"

    return " ".join(
        f"Channel {number}: {read(run.initial or '', sites)} → {read(run.outcome, sites)}."
        for number, sites in enumerate(channels, 1)
    )


def _circuit(check: GateCheck) -> Circuit:
    function = read_function(check.gate)
    return Circuit(
        function.inputs,
        function.outputs,
        check.channels,
        check.channels,
        check.rows,
        (spodsim.Stimulus(check.sites, check.pulse),),
        {start: (start, end) for row in check.rows for start, end in row.outcomes.items()},
    )


class GateView(ConsoleView[Running]):
    name, label = "gate", "Gate"
    depends = (*queries.ENGINE_KEYS, *queries.PULSE_KEYS, "gate", "sites", "channels", "inputs")

    def make_plots(self) -> None:
        self.heatmaps = [self.add_plot(GateHeatmap, 200) for _ in range(4)]

    def controls(self, e: Experiment) -> dict[str, Any]:
        return {"named": GATE_NAMES, "is_papers": (e.model, e.pulse) == (FREDKIN_MODEL, FREDKIN_PULSE)}

    def compute(self, e: Experiment, job: Job) -> Iterator[Running]:
        sites, starts = e.sites or FREDKIN_SITES, queries.random_starts(e, job)
        if max(max(each) for each in (sites, *e.gate_channels)) > e.n:
            raise queries.Refusal(
                "n",
                f"the paper's protocol and channels need {FREDKIN_MODEL.n} sites; type your own, or:",
                [
                    ("Search for a gate at this N", {"view": "search"}),
                    (f"Set N to {FREDKIN_MODEL.n}", {"n": FREDKIN_MODEL.n}),
                ],
            )
        queries.afford_run(e, job, [spodsim.Stimulus(sites, e.pulse)])
        if starts and e.model.folds:
            starts = max(2, starts * 10 // e.n)  # each is tried in all its rotations
        named = {"relax_time": e.relax_time, **({"random_starts": starts, "seed": e.seed} if starts else {})}
        named |= queries.noise_seed(e)
        check = job.call(
            "gate", spodsim.check_gate, e.model, e.pulse, e.gate, sites, e.gate_channels, **named
        )
        runs = []
        for row in check.rows:
            start = start_of(row, e.inputs)
            runs.append(queries.trajectory(e, job, start, sites, name=f"run_{row.input}") if start else None)
        yield Running(check, runs)

    def draw(self, e: Experiment, data: Running) -> dict[str, Any]:
        channels = data.check.channels
        self.show_circuit(e, _circuit(data.check))
        for heatmap, run in zip(self.heatmaps, filter(None, data.runs), strict=False):
            heatmap.show(run, e.variable)
            heatmap.mark(channels, run)
        table = [
            (row, run and run.initial, run, run and read_channels(run.outcome, channels))
            for row, run in zip(data.check.rows, data.runs, strict=True)
        ]
        readings = [run and _readings(run, channels) for run in data.runs]
        return {"rows": table, "readings": readings}

    def drawing(self, e: Experiment, data: Running) -> str:
        shown = [row.input for row, run in zip(data.check.rows, data.runs, strict=True) if run]
        return (
            f"run_{shown[0]}.plot(variable={e.variable!r}, channels=gate.channels)"
            if shown
            else "gate.plot()"
        )

    def exports(self, e: Experiment, data: Running) -> dict[str, Export]:
        files = exports.marked({"gate.csv": exports.table(data.check.records)}, not data.check.exhaustive)
        for row, run in zip(data.check.rows, data.runs, strict=True):
            files |= exports.trajectory_files(run, f"row-{row.input}") if run else {}
        return files
