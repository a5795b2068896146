"""Where does each protocol take each state? The result; `pulsing` computes it."""

from collections import Counter
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.model import Bools, Ints, Model, Pulse
from spodsim.core.patterns import Bits
from spodsim.core.results import Result
from spodsim.dynamics.basins import commonest_first
from spodsim.dynamics.states import StateCatalogue

if TYPE_CHECKING:
    import networkx as nx

PAIR_COLUMNS = ["state", "sites", "outcome", "to"]


@dataclass(frozen=True, eq=False, repr=False)
class TransitionTable(Result):
    """The outcome of each (state, protocol) pair, from `transition_table`. A protocol is a set of pulsed sites.

    Attributes:
        model, pulse, catalogue: The array, the pulse, and the `StateCatalogue`.
        states, protocols, labels, outcomes: `labels[outcomes[i, j]]` is where `protocols[j]`, a mask of sites,
            takes `states[i]`, as that lies on the array. `outcome` and `protocols_between` look pairs up.
        counts: For each state, how many protocols end in each outcome, with a ring's rotations folded.
            `to_networkx` makes a graph of them.
        p_pert: The share of all pairs that end in each outcome.
        sources, sinks: The states that no protocol reaches from elsewhere, and those that none moves.
        exhaustive: Whether every state and every protocol is in it.

    Limits: A sample cannot tell sources, nor a sample of protocols sinks; they are then empty.

    >>> transition_table(Model()).counts["0010101011"]
    {'0010101011': 639, '0010010101': 384}
    """

    model: Model
    pulse: Pulse
    catalogue: StateCatalogue
    states: tuple[str, ...]
    protocols: Bools
    labels: tuple[str, ...]
    outcomes: Ints

    @property
    def all_states(self) -> bool:
        return self.catalogue.exhaustive and len(self.states) == len(self.catalogue)

    @property
    def all_protocols(self) -> bool:
        return bool(len(self.protocols) == 2**self.model.n - 1)

    @property
    def exhaustive(self) -> bool:
        return self.all_states and self.all_protocols

    @cached_property
    def _names(self) -> list[str]:
        return [patterns.folded(self.model, label) for label in self.labels]

    @cached_property
    def counts(self) -> dict[str, dict[str, int]]:
        """For each state, how many protocols end in each outcome, itself included."""
        table = {}
        for state, row in zip(self.states, self.outcomes, strict=True):
            tally = np.bincount(row)
            named: Counter[str] = Counter()
            for label in np.flatnonzero(tally):
                named[self._names[label]] += int(tally[label])
            table[state] = commonest_first(named)
        return table

    @cached_property
    def arrivals(self) -> dict[str, int]:
        """How many (state, protocol) pairs end in each outcome."""
        total = Counter(dict.fromkeys(self.states, 0))
        for row in self.counts.values():
            total.update(row)
        return dict(total)

    @property
    def p_pert(self) -> dict[str, float]:
        """The share of all pairs that end in each outcome, those that start there included."""
        return {outcome: count / self.outcomes.size for outcome, count in self.arrivals.items()}

    @property
    def sinks(self) -> list[str]:
        """The states that no protocol moves. Empty if the protocols are a sample, which cannot tell."""
        return [state for state, row in self.counts.items() if self.all_protocols and list(row) == [state]]

    @property
    def sources(self) -> list[str]:
        """The states that some protocol leaves, and none reaches from elsewhere. Empty unless `exhaustive`."""
        return [
            state
            for state, row in self.counts.items()
            if self.exhaustive and list(row) != [state] and self.arrivals[state] == row.get(state, 0)
        ]

    def protocols_between(self, state: Bits, outcome: Bits, most: int | None = None) -> list[tuple[int, ...]]:
        """The protocols that take `state`, in the position of its name, to `outcome`; smallest first."""
        wanted = np.array(self._names) == patterns.name_of(self.model, outcome)
        masks = self.protocols[wanted[self.outcomes[self._row(state)]]]
        order = np.lexsort((*~masks.T[::-1], masks.sum(axis=1)))
        return [patterns.masked_sites(mask) for mask in masks[order[:most]]]

    def each_protocol(self) -> Iterator[dict[str, Any]]:
        """One row per pair, with the outcome by its name and, under "to", as it lies on the array."""
        protocols = [patterns.masked_sites(mask) for mask in self.protocols]
        for state, row in zip(self.states, self.outcomes, strict=True):
            for sites, code in zip(protocols, row, strict=True):
                yield {"state": state, "sites": sites, "outcome": self._names[code], "to": self.labels[code]}

    def outcome(self, state: Bits, sites: Iterable[int]) -> str:
        """Where pulsing `sites` takes `state`, in any rotation, as the result lies on the array.

        Under noise a ring's rotations share the one run of their name.
        """
        mask = patterns.site_mask(self.model.n, patterns.checked_sites(self.model, sites))
        state = patterns.checked_bits(self.model, state)
        row = self._row(state)
        if not mask.any():
            return state
        shift = patterns.smallest_shift(state) if self.model.folds else 0
        columns = np.flatnonzero((self.protocols == np.roll(mask, -shift)).all(axis=1))
        if not len(columns):
            raise InputError("sites", "this protocol is not in the table's sample; simulate it instead")
        label = self.labels[self.outcomes[row, columns[0]]]
        return patterns.rotated(label, -shift) if patterns.is_bits(label) else label

    def _row(self, state: Bits) -> int:
        name = patterns.folded(self.model, patterns.checked_bits(self.model, state))
        if name not in self.states:
            raise InputError("state", f"{name} is not a stable state of this table; choose one of its states")
        return self.states.index(name)

    @property
    def columns(self) -> list[str]:
        return ["state", "outcome", "protocols"]

    def records(self) -> list[dict[str, Any]]:
        return [
            {"state": state, "outcome": outcome, "protocols": count}
            for state, row in self.counts.items()
            for outcome, count in row.items()
        ]

    def to_networkx(self) -> "nx.DiGraph[str]":
        """Edges are changes, weighted by their protocols. A node's `unmoved` counts those that leave it be."""
        import networkx as nx

        graph: nx.DiGraph[str] = nx.DiGraph()
        for outcome, share in self.p_pert.items():
            graph.add_node(outcome, p_pert=share, unmoved=self.counts.get(outcome, {}).get(outcome, 0))
        for state, row in self.counts.items():
            graph.add_weighted_edges_from((state, end, count) for end, count in row.items() if end != state)
        return graph

    def _summary(self) -> str:
        return f"{len(self.states)} states x {len(self.protocols)} protocols"
