"""Does one protocol act as a logic gate on given channels?"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any

from spodsim import notes
from spodsim.analyses.base import ENGINE_KEYS, Analysis, Command, Flags, Report, noise_seed
from spodsim.analyses.budget import Offer, Refusal
from spodsim.analyses.charts import Drawing, TableChart
from spodsim.analyses.exports import Exports, csv_of, partial_unless
from spodsim.analyses.job import Job
from spodsim.analyses.states import random_starts
from spodsim.analyses.trajectory import SMALL_HEATMAP, afford_run, trajectory, trajectory_files
from spodsim.core.errors import InputError
from spodsim.core.tables import to_table
from spodsim.core.values import counted
from spodsim.dynamics.trajectory import Stimulus, Trajectory
from spodsim.experiments.experiment import PULSE_KEYS, Experiment
from spodsim.logic.gates import FREDKIN_MODEL, FREDKIN_PULSE, FREDKIN_SITES, GateCheck, GateRow, check_gate

FREDKIN_SETUP = Experiment(topology=FREDKIN_MODEL.topology, tau=FREDKIN_PULSE.tau)
ROWS = TableChart(GateCheck, "rows", "bar_charts:obedience")
_KEYS = ("gate", "sites", "channels", *ENGINE_KEYS, *PULSE_KEYS)


@dataclass(frozen=True)
class GateRuns:
    check: GateCheck
    runs: dict[str, Trajectory]  # by input, for each row that some state encodes


def start_of(row: GateRow, chosen: Sequence[str]) -> str | None:
    """The state that stands for a row: the user's choice, or else one that obeys, or else any."""
    candidates = [*(bits for bits in chosen if bits in row.outcomes), *row.obeying, *row.outcomes]
    return candidates[0] if candidates else None


class Gate(Analysis[GateRuns]):
    """Check a logic gate against every state; by default the paper's Fredkin gate (sites 5-8,10)."""

    view, label = "gate", "Gate"
    command = Command("gate", '--gate and --sites 3,4 --channels "3-5; 1,3,4"', _KEYS, FREDKIN_SETUP)
    keys = (*_KEYS, "inputs")
    charts = {**{f"run_{i}": SMALL_HEATMAP for i in range(4)}, "rows": ROWS}

    def compute(self, experiment: Experiment, job: Job) -> Iterator[GateRuns]:
        sites, starts = experiment.sites or FREDKIN_SITES, random_starts(experiment, job)
        if max(max(each) for each in (sites, *experiment.gate_channels)) > experiment.n:
            n = FREDKIN_MODEL.n
            ways: list[Offer] = [
                ("Search for a gate at this N", {"view": "search"}),
                (f"Set N to {n}", {"n": n}),
            ]
            raise Refusal("n", f"the paper's protocol and channels need {n} sites; type your own, or:", ways)
        afford_run(experiment, job, [Stimulus(sites, experiment.pulse)])
        if starts and experiment.model.folds:
            starts = max(2, starts * 10 // experiment.n)  # each is tried in all its rotations
        sample = {"random_starts": starts, "seed": experiment.seed} if starts else noise_seed(experiment)
        check, runs = _checked(experiment, job, **sample), {}
        for row in check.rows:
            if start := start_of(row, experiment.inputs):
                runs[row.input] = trajectory(
                    replace(experiment, state=start, sites=sites), job, f"run_{row.input}"
                )
        yield GateRuns(check, runs)

    def drawings(self, experiment: Experiment, data: GateRuns) -> list[Drawing]:
        runs = [
            Drawing(
                f"run_{i}",
                run,
                variable=experiment.variable,
                channels=data.check.channels,
                beside_last=i % 2 == 1,
            )
            for i, run in enumerate(data.runs.values())
        ]
        return runs or [Drawing("rows", data.check)]

    def summary(self, experiment: Experiment, data: GateRuns) -> str:
        return on_gate(data.check)

    def exports(self, data: GateRuns) -> Exports:
        files = partial_unless(data.check.exhaustive, {"gate.csv": csv_of(data.check.records)})
        for bits, run in data.runs.items():
            files |= trajectory_files(run, f"row-{bits}")
        return files

    def report(self, experiment: Experiment, job: Job, flags: Flags) -> Report:
        if len(experiment.channels) > 2:
            raise InputError("channels", "a gate has one or two; give fewer, or use spodsim program")
        gate = _checked(experiment, job, seed=experiment.seed)
        rows = [row.document() for row in gate.rows]
        firsts = [{**row, "obeying": len(row["obeying"]), **next(iter(row["obeying"]), {})} for row in rows]
        document = {"rows": rows, "exact": gate.exact, "exhaustive": gate.exhaustive}
        document |= {"sites": gate.sites, "channels": gate.channels}
        remarks = [on_setup(replace(experiment, sites=gate.sites, channels=gate.channels)), on_gate(gate)]
        return Report(
            gate, document, remarks, ["input", "wanted", "from", "to", "obeys"], text=to_table(firsts)
        )


def _checked(experiment: Experiment, job: Job, **sample: Any) -> GateCheck:
    gate = (experiment.gate, experiment.sites or FREDKIN_SITES, experiment.gate_channels)
    return job.call(
        "gate",
        check_gate,
        experiment.model,
        experiment.pulse,
        *gate,
        relax_time=experiment.relax_time,
        **sample,
    )


def on_setup(experiment: Experiment) -> str:
    """Said aloud, because `gate` and `search` have other defaults than `sweep` and the page."""
    keys = ("tau" if experiment.pulse_time is None else "pulse_time", "sites", "channels")
    given = [f"{key.replace('_', '-')} {experiment.text(key)}" for key in keys if experiment.text(key)]
    return f"Set-up: {experiment.topology}, {', '.join(given)}."


def on_gate(gate: GateCheck) -> str:
    sample = "" if gate.exhaustive else " Only the states that were found were tried: there may be more."
    if gate.model.noise:
        sample += " Each state had one noisy run, so another seed gives other counts."
    if not any(row.outcomes for row in gate.rows):
        if gate.undecided:
            return f"No stable state was found: {notes.WHY_UNDECIDED}."
        return notes.on_no_states(gate.exhaustive)
    if gate.exact:
        return f"The gate is exact: every state obeys the truth table.{sample}"
    if gate.worst_row:
        worst = min(gate.rows, key=lambda row: len(row.obeying))
        share = f"{len(worst.obeying)} of the {counted(len(worst.outcomes), 'state')}"
        row = ", ".join(worst.input)
        return f"The gate holds for chosen states only: for the input ({row}), it works on {share}.{sample}"
    failing = ", ".join(f"({', '.join(row.input)})" for row in gate.rows if not row.obeying)
    return f"The gate does not hold: no state obeys for the input {failing}.{sample}"
