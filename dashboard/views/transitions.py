"""Beside the network or the bands: the selected state's outcomes and protocols, and one of them playing."""

from typing import Any

from spodsim import Stimulus
from spodsim.analyses.transitions import Transitions, selected_edge
from spodsim.experiments.experiment import Experiment

from .animated import AnimatedView

_MOST_PROTOCOLS_LISTED = 120


class TransitionsView(AnimatedView[Transitions]):
    def body(self, experiment: Experiment, data: Transitions) -> dict[str, Any]:
        state, target = selected_edge(experiment, data.table)
        outcomes = data.table.counts.get(state or "", {})
        protocols: list[tuple[int, ...]] = []
        played: tuple[int, ...] = ()
        if state and target and outcomes:
            protocols = data.table.protocols_between(state, target, _MOST_PROTOCOLS_LISTED)
            played = next(iter(protocols), ()) if data.moves is None else experiment.sites
            self.preview(experiment, state, [Stimulus(played, experiment.pulse)] if played else [])
        return {
            "played": played,
            "state": state,
            "target": target,
            "outcomes": outcomes,
            "protocols": protocols,
        }
