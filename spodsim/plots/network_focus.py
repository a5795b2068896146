"""Which picture of a network to draw: all of it if that can be read, or else its groups, one group or one state.

The settings of an experiment choose. `focus = "state"` opens the selected state, and a `target`
with no selected state opens the group that holds the target.
"""

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from functools import cached_property

from spodsim.core import patterns
from spodsim.core.values import counted
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.network_diagram import Arc, Diagram, Key, Node, Settings, fitted, rows_that_fit
from spodsim.plots.network_groups import Group, grouped
from spodsim.plots.network_layout import layout
from spodsim.plots.state_labels import LabelShape
from spodsim.plots.theme import P_PERT

TITLE = "Where pulses take each state"
_MOST_NODES, _MOST_EDGES = 60, 120
_MOST_FLOWS = 48  # between groups
_MOST_DIGITS = 16  # three columns of longer labels would leave no room for the edges
_NOT_FROZEN = "not frozen"

Pair = tuple[str, str]  # the ends of a transition


class NetworkDiagrams:
    """`state` and `target` are names. `moves`, each state's outcome under one protocol, replaces the edges.

    A node's area is its basin share or, without `basins`, its P_pert.
    """

    def __init__(
        self,
        table: TransitionTable,
        basins: Basins | None = None,
        state: str | None = None,
        target: str | None = None,
        moves: Mapping[str, str] | None = None,
    ) -> None:
        self.table, self.basins, self.state, self.target, self.moves = table, basins, state, target, moves
        self.shape = LabelShape.of(table.model, _MOST_DIGITS)
        counts = table.counts if moves is None else {start: {end: 1} for start, end in moves.items()}
        self.flows = {(a, b): count for a, row in counts.items() for b, count in row.items() if a != b}
        self._p_pert = table.p_pert
        self._shares = {
            name: basins.counts.get(name, 0) / basins.samples if basins else self._p_pert.get(name, 0)
            for name in (*self._p_pert, *(moves or {}).values())
        }
        self._roles = dict.fromkeys(table.sources, "source") | dict.fromkeys(table.sinks, "sink")
        self._focus = "all" if moves is None else "protocol"

    def choose(self, from_state: bool = False, opened: str | None = None) -> Diagram:
        """`opened` is a member of the group to open."""
        if whole := self._whole(from_state):
            return whole
        if from_state and self.state in self._shares:
            return self._one_state(self.state)
        return self._one_group(opened) if opened in self._group_of else self._summary()

    @cached_property
    def groups(self) -> list[Group]:
        def rank(bits: str) -> tuple[bool, float, float, str]:
            return bits not in self.table.counts, -self._shares[bits], -self._p_pert.get(bits, 0), bits

        return grouped(self.table.model, sorted(filter(patterns.is_bits, self._shares), key=rank))

    @cached_property
    def _group_of(self) -> dict[str, Group]:
        return {bits: group for group in self.groups for bits in group.members}

    def _whole(self, from_state: bool) -> Diagram | None:
        if len(self._shares) > _MOST_NODES or len(self.flows) > _MOST_EDGES:
            return None
        places = layout(self.table.model, list(self._shares))
        nodes = {name: self._node(name, int(x), y, {"state": name}) for name, (x, y) in places.items()}
        pairs = [pair for pair in self.flows if not from_state or pair[0] == self.state]
        edges = [self._edge(nodes[a].key, nodes[b].key, [(a, b)], {}) for a, b in pairs]
        columns = {
            node.column: str(node.column) if patterns.is_bits(name) else _NOT_FROZEN
            for name, node in nodes.items()
        }
        diagram = Diagram("whole", TITLE, list(nodes.values()), edges, columns)
        return diagram if fitted(diagram, self.shape) else None

    def _summary(self) -> Diagram:
        columns: dict[str, list[Group | str]] = defaultdict(list)
        for group in self.groups:
            columns[group.column].append(group)
        for regime in sorted(self._shares.keys() - self._group_of.keys()):
            columns[_NOT_FROZEN].append(regime)
        nodes = {
            part: self._part(part, column, (row + 0.5) / len(parts), with_zeros=False)
            for column, parts in enumerate(columns.values())
            for row, part in enumerate(parts)
        }
        edges = self._bundled(
            {(a, b): (nodes[self._whose(a)].key, nodes[self._whose(b)].key) for a, b in self.flows}
        )
        edges.sort(key=lambda edge: -edge.count)
        title = f"{TITLE}: {counted(len(self._group_of), 'state')} in {counted(len(self.groups), 'group')}"
        cuts = caveats.of_cut(_MOST_FLOWS, len(edges), "arrows, the widest")
        return Diagram(
            "groups", title, [*nodes.values()], edges[:_MOST_FLOWS], dict(enumerate(columns)), cuts=cuts
        )

    def _one_group(self, member: str) -> Diagram:
        """The page of the group that holds `member`."""
        group, rows = self._group_of[member], rows_that_fit(self.shape.size()[1])
        first = group.members.index(member) // rows * rows
        shown = group.members[first : first + rows]
        diagram = self._around(shown, "group", f"The states with {group.name}")
        if first:
            diagram.ways.append(("Previous", self._opening(group.members[first - rows])))
        if first + rows < len(group.members):
            diagram.ways.append(("Next", self._opening(group.members[first + rows])))
        if len(shown) < len(group.members):
            diagram.cuts.append(f"{first + 1:,} to {first + len(shown):,} of {len(group.members):,}")
        return diagram

    def _one_state(self, state: str) -> Diagram:
        diagram = self._around([state], "state", f"To and from {patterns.short(state)}")
        diagram.ways.append(("Its group", self._opening(state)))
        return diagram

    def _around(self, centre: Sequence[str], kind: str, title: str) -> Diagram:
        """`centre` in the middle, between what leads to it and what it leads to."""
        middle = {
            name: self._node(name, 1, (row + 0.5) / len(centre), _visiting(name))
            for row, name in enumerate(centre)
        }
        flows = {(a, b): count for (a, b), count in self.flows.items() if a in middle or b in middle}
        before, after = Counter[str](), Counter[str]()
        for (a, b), count in flows.items():
            if a not in middle:
                before[a] += count
            if b not in middle:
                after[b] += count
        starts = self._side(before, 0, kind == "group") | middle
        ends = self._side(after, 2, kind == "group") | middle
        nodes = list({node.key: node for node in (*starts.values(), *ends.values())}.values())
        edges = self._bundled({(a, b): (starts[a].key, ends[b].key) for a, b in flows})
        headings = ("come from", f"this {kind}", "go to")
        columns = {node.column: headings[node.column] for node in nodes}
        ways: list[tuple[str, Settings]] = [("← All groups", {"focus": self._focus, "target": ""})]
        return Diagram(kind, title, nodes, edges, columns, "", ways=ways)

    def _side(self, counts: Counter[str], column: int, may_group: bool) -> dict[str, Node]:
        """The node that stands for each outcome in `counts`. The rarest share one, if there are too many."""
        rows = rows_that_fit(self.shape.size()[1])
        in_groups = may_group and len(counts) > rows
        if in_groups:
            rows = rows_that_fit(self.shape.size(self.groups[0].label(with_zeros=True))[1])
        parts = {name: self._whose(name) if in_groups else name for name in counts}
        totals = Counter[Group | str]()
        for name, count in counts.items():
            totals[parts[name]] += count
        kept = [part for part, _ in totals.most_common(rows if len(totals) <= rows else rows - 1)]
        seats = min(rows, len(totals))
        nodes = {part: self._part(part, column, (row + 0.5) / seats, True) for row, part in enumerate(kept)}
        if rest := [name for name in counts if parts[name] not in nodes]:
            words, share = f"and {len(rest):,} more", sum(self._shares[name] for name in rest)
            others = Node(words, words, column, 1 - 0.5 / seats, share, "", "The export lists them all.", {})
            nodes |= {parts[name]: others for name in rest}
        return {name: nodes[part] for name, part in parts.items()}

    def _whose(self, outcome: str) -> Group | str:
        return self._group_of.get(outcome, outcome)

    def _opening(self, member: str) -> Settings:
        return {"focus": self._focus, "state": "", "target": member}

    def _part(self, part: Group | str, column: int, seat: float, with_zeros: bool) -> Node:
        if isinstance(part, str):
            return self._node(part, column, seat, _visiting(part))
        share, first = sum(self._shares[bits] for bits in part.members), part.members[0]
        about = (
            f"{counted(len(part.members), 'state')}, {'basin share' if self.basins else P_PERT} {share:.1%}"
        )
        selected = self.state in part.members
        label = part.label(with_zeros)
        return Node(part.name, label, column, seat, share, first, about, self._opening(first), "", selected)

    def _node(self, name: str, column: int, seat: float, settings: Settings) -> Node:
        share, role = self._shares[name], self._roles.get(name, "")
        about = f"{P_PERT} {self._p_pert.get(name, 0):.3f}"
        if self.basins:
            low, high = self.basins.interval(name)
            about = f"basin share {share:.1%} ({low:.1%} to {high:.1%}), {about}"
        if role:
            about += f"; a {role}"
        if not patterns.is_bits(name):
            settings = {}
        return Node(name, name, column, seat, share, name, about, settings, role, name == self.state)

    def _bundled(self, ends: Mapping[Pair, tuple[Key, Key]]) -> list[Arc]:
        """One edge for all the transitions that join the same two nodes."""
        bundles = defaultdict(list)
        for pair, (start, end) in ends.items():
            if start != end:
                bundles[start, end].append(pair)
        widest = max((sum(self.flows[pair] for pair in pairs) for pairs in bundles.values()), default=1)
        full = max(1.5 * widest, 4 if self.moves else 0)
        return [self._edge(*keys, pairs, {"focus": "state"}, full) for keys, pairs in bundles.items()]

    def _edge(self, start: Key, end: Key, pairs: Sequence[Pair], settings: Settings, full: float = 0) -> Arc:
        """`full` is the count that has the greatest width. A click selects the commonest of the transitions."""
        count = sum(self.flows[pair] for pair in pairs)
        full = full or (len(self.table.protocols) if self.moves is None else 8)
        about = counted(count, "protocol")
        if len(pairs) > 1:
            about = counted(len(pairs), "transition") + (f", by {about} in all" if self.moves is None else "")
        state, target = max(pairs, key=self.flows.__getitem__)
        settings = {**settings, "state": state, "target": target}
        return Arc(start, end, count, count / full, about, settings, (self.state, self.target) in pairs)


def _visiting(state: str) -> Settings:
    return {"focus": "state", "state": state, "target": ""}
