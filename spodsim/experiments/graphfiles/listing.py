"""What a reader found in a file, how that becomes a graph, and the line that reports it."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any, NamedTuple

from spodsim.core.decoding import UNREADABLE, not_utf8
from spodsim.core.errors import InputError, quoted
from spodsim.core.values import counted, parse_float
from spodsim.experiments.edges import Graph, NamedEdge, graph_of

CONVERT = "save it as GraphML, or as CSV with the columns source, target and weight"
WEIGHT = r"(?:edge )?weights?"
NUMBER = re.compile(r"[+-]?(?:\d++[.,]?\d*+|[.,]\d++)(?:e[+-]?\d++)?", re.IGNORECASE)
_EXPONENTIAL = re.compile(r"\d(?:\.\d{1,30})?e\+(?:0\d|1[0-5])", re.IGNORECASE)  # numpy.savetxt's, and R's

Attributes = Mapping[str, Any]


class Entry(NamedTuple):
    """An edge as a file lists it."""

    first: str
    second: str
    weight: object = None
    line: int | None = None

    def parsed(self) -> NamedEdge:
        place = f"line {self.line}" if self.line else f"the edge {quoted(self.first)}-{quoted(self.second)}"
        if UNREADABLE in self.first + self.second:
            raise not_utf8("edges", place)
        try:
            weight = 1.0 if self.weight in (None, "") else parse_float("edges", self.weight)
        except InputError as error:
            raise InputError("edges", f"the weight in {place}: {error.problem}") from None
        return _node(self.first), _node(self.second), weight


@dataclass
class Listing:
    format: str
    edges: list[Entry]
    weights: str = "the third column"  # where they came from, if there are any
    nodes: Sequence[str] = ()  # those that the file declares, in its order
    remarks: list[str] = field(default_factory=list)

    def read(self) -> tuple[Graph, str]:
        listed = [edge.parsed() for edge in self.edges]
        distinct = {(frozenset((a, b)), weight): (a, b, weight) for a, b, weight in listed}
        order = dict.fromkeys([*map(_node, self.nodes), *(node for edge in listed for node in edge[:2])])
        graph = graph_of(list(distinct.values()), order)
        remarks = [self._on_weights(), *self.remarks]
        if repeats := len(listed) - len(set(listed)):
            remarks.append(f"{counted(repeats, 'repeat')} dropped, with no weight added")
        if both_ways := len(set(listed)) - len(graph.edges):
            remarks.append(f"{counted(both_ways, 'edge')} listed both ways, counted once")
        if lone := graph.n - len({site for edge in graph.edges for site in edge[:2]}):
            remarks.append(f"{counted(lone, 'site')} with no edge")
        if "0" in order and "0" not in graph.names:
            remarks.append("node 0 is site 1")
        size = f"{counted(graph.n, 'site')} and {counted(len(graph.edges), 'edge')}"
        return graph, f"Read {size} from {self.format}; {'; '.join(remarks)}."

    def _on_weights(self) -> str:
        missing = sum(edge.weight in (None, "") for edge in self.edges)
        if missing == len(self.edges):
            return "no weights, so each is 1"
        return f"weights from {self.weights}" + (f", and 1 for {missing:,} with none" if missing else "")


def _node(text: str) -> str:
    is_whole = _EXPONENTIAL.fullmatch(text) and Decimal(text) % 1 == 0
    return str(int(Decimal(text))) if is_whole else text


def words(name: str) -> str:
    """edgeWeight, Edge.Weight and edge_weight are all "edge weight"."""
    return " ".join(re.findall(r"[^\W_]+", re.sub("(?<=[a-z])(?=[A-Z])", " ", name))).lower()


def named_for(role: str, names: Iterable[str], patterns: Iterable[str]) -> str | None:
    """The name that fits the earliest pattern. Two that fit equally well are refused."""
    names = list(names)
    for pattern in patterns:
        found = [name for name in names if re.fullmatch(pattern, words(name))]
        if len(found) > 1:
            both = f"{quoted(found[0])} or {quoted(found[1])}"
            raise InputError("edges", f"the {role} could be {both}; call just one of them {role}")
        if found:
            return found[0]
    return None


def on_unused(names: Sequence[str]) -> list[str]:
    more = ", …" if len(names) > 5 else ""
    return [f"not used: {', '.join(map(quoted, names[:5]))}{more}"] if names else []


def attributed(
    format: str,
    nodes: Sequence[tuple[Any, Attributes]],
    edges: Sequence[tuple[Any, Any, Attributes]],
    weights: Sequence[str] = ("weight", WEIGHT),
) -> Listing:
    """From nodes and edges that have attributes. Nodes go by their names or labels, or else by their ids."""
    keys = dict.fromkeys(key for *_, attributes in edges for key in attributes)
    weight = named_for("weight", keys, weights)
    numeric = {key for *_, each in edges for key, value in each.items() if NUMBER.fullmatch(str(value))}
    remarks = on_unused(sorted(numeric - {weight, "id", "source", "target"}))
    if len({str(node) for node, _ in nodes}) < len(nodes):
        raise InputError("edges", "two nodes have the same id; give each its own")
    every = [*(node for node, _ in nodes), *(end for edge in edges for end in edge[:2])]
    names = ids = {str(node): str(node) for node in every}
    for key in ("name", "label", "Name", "Label"):
        given = {str(node): str(each[key]).strip() for node, each in nodes if each.get(key) is not None}
        renamed = ids | {node: name for node, name in given.items() if name}
        if renamed == ids:
            continue
        if len(set(renamed.values())) == len(ids):
            names = renamed
            remarks.append(f"names from {quoted(key)}")
            break
        remarks.append(f"{quoted(key)} does not name the nodes, since two share one")
    found = [Entry(names[str(a)], names[str(b)], each.get(weight or "")) for a, b, each in edges]
    return Listing(format, found, f"the attribute {quoted(weight)}", list(names.values()), remarks)
