"""Beside the network or the bands: the selected state's outcomes and protocols, and one of them playing."""

from typing import Any

from spodsim import Stimulus
from spodsim.analyses.transitions import Transitions, selected_edge
from spodsim.experiments.experiment import Experiment

from ..wire import action
from .animated import AnimatedView

_MOST_PROTOCOLS_LISTED = 120


def _shown(experiment: Experiment) -> str:
    return "bands" if experiment.shown_view == "bands" else experiment.focus


class TransitionsView(AnimatedView[Transitions]):
    def controls(self, experiment: Experiment) -> dict[str, Any]:
        return {"shown": _shown(experiment)}

    @action
    def show(self, control: str, choice: object) -> None:
        self.session.change({"view": "bands"} if choice == "bands" else {"view": "network", "focus": choice})

    def body(self, experiment: Experiment, data: Transitions) -> dict[str, Any]:
        state, target = selected_edge(experiment, data.table)
        outcomes = data.table.counts.get(state or "", {})
        protocols: list[tuple[int, ...]] = []
        played: tuple[int, ...] = ()
        if state and target and outcomes:
            protocols = data.table.protocols_between(state, target, _MOST_PROTOCOLS_LISTED)
            played = experiment.sites if _shown(experiment) == "protocol" else next(iter(protocols), ())
            self.preview(experiment, state, [Stimulus(played, experiment.pulse)] if played else [])
        return {
            "played": played,
            "state": state,
            "target": target,
            "outcomes": outcomes,
            "protocols": protocols,
        }
