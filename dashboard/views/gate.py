"""A gate at work."""

from typing import Any

from spodsim import GateCheck, Program, Trajectory
from spodsim.analyses.gate import GateRuns
from spodsim.core import patterns
from spodsim.experiments.experiment import Experiment
from spodsim.logic.gates import Channels, read_channels
from spodsim.logic.steps import PulseStep
from spodsim.logic.truth import read_function

from .console import ConsoleView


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


def _as_program(check: GateCheck) -> Program:
    """A gate is a program of one pulse."""
    function = read_function(check.gate)
    return Program(
        check.model,
        check.pulse,
        check.gate,
        function.inputs,
        function.outputs,
        channels=check.channels,
        outputs=check.channels,
        steps=(PulseStep(check.sites),),
        rows=check.rows,
        paths={start: (start, end) for row in check.rows for start, end in row.outcomes.items()},
    )


class GateView(ConsoleView[GateRuns]):
    def body(self, experiment: Experiment, data: GateRuns) -> dict[str, Any]:
        self.show_program(experiment, _as_program(data.check))
        channels = data.check.channels
        return {
            "reads": {bits: read_channels(run.outcome, channels) for bits, run in data.runs.items()},
            "readings": {bits: _readings(run, channels) for bits, run in data.runs.items()},
        }
