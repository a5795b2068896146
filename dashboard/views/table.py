"""What the network and the bands share: the table, and the selected edge."""

from dataclasses import dataclass
from typing import Any, ClassVar

from spodsim import Basins, Stimulus, TransitionTable
from spodsim.dynamics.transitions import PAIR_COLUMNS
from spodsim.experiments.experiment import Experiment
from spodsim.lab import queries

from . import exports
from .base import Export, selected
from .staged import StagedView

_MOST_PROTOCOLS_LISTED = 120


@dataclass(frozen=True)
class Transitions:
    table: TransitionTable
    basins: Basins
    remarks: list[str]
    under_protocol: dict[str, str]  # each state's outcome under the chosen sites, if those were asked for


class TableView(StagedView[Transitions]):
    depends: ClassVar[tuple[str, ...]] = queries.TABLE_KEYS

    def edge(self, e: Experiment, table: TransitionTable) -> dict[str, Any]:
        """The selected state's outcomes, and the protocols of the selected one of them."""
        state, target = selected(e), selected(e, "target")
        outcomes = table.counts.get(state or "", {})
        if state is None or target not in outcomes:
            target = next((end for end in outcomes if end != state), state)
        protocols = (
            table.protocols_between(state, target, _MOST_PROTOCOLS_LISTED)
            if state and target in outcomes
            else []
        )
        played = e.sites if e.focus == "protocol" and self.name == "network" else next(iter(protocols), ())
        if outcomes:
            self.preview(e, state, [Stimulus(played, e.pulse)] if played else [])
        return {
            "played": played,
            "state": state,
            "target": target,
            "outcomes": outcomes,
            "protocols": protocols,
        }

    def exports(self, e: Experiment, data: Transitions) -> dict[str, Export]:
        table = data.table
        files: dict[str, Export] = {
            "transitions.csv": exports.table(table.records),
            "every-protocol.csv": lambda: exports.streamed(table.each_protocol(), PAIR_COLUMNS),
            "network.graphml": lambda: exports.graphml(table, data.basins.share),
        }
        return exports.marked(files, not table.exhaustive)
