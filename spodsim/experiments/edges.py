"""A graph as the text of the `edges` setting: 1-2, 2-3:0.5, or with names, a-b, b-"left end"."""

import re
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

from spodsim.core import graphs
from spodsim.core.errors import InputError, quoted
from spodsim.core.model import Model
from spodsim.core.parameters import plain
from spodsim.core.values import parse_float, show_number

MOST_EDGES = 10_000
MOST_CHARACTERS = 120_000  # so that the text fits in an experiment file, and in a cell of a CSV table
TOO_LARGE = "give it to spodsim.Model.from_graph, which takes any size"

NamedEdge = tuple[str, str, float]  # two nodes and a weight

_NODE = r'"(?:[^"]|"")+"|[^\s",;:\-−–—]+'
_ITEM = re.compile(
    rf"({_NODE})(?:[ \t]*[-−–—]+[ \t]*({_NODE})(?:[ \t]*:[ \t]*([^\s,;]+))?)?[ \t]*(?:[,;\r\n]|$)"
)
_BETWEEN = re.compile(r"[\s,;]*")
_WHOLE = re.compile(r"(\d{1,18})(?:\.0+)?", re.ASCII)


@dataclass(frozen=True)
class Graph:
    """What a Model needs to know of a graph. It has names only if numbers would not do."""

    edges: tuple[graphs.Edge, ...]
    names: tuple[str, ...]

    @classmethod
    def of(cls, model: Model) -> "Graph":
        """The bonds of any model. A pair that is joined twice gets one edge of twice the weight."""
        weights: dict[tuple[int, int], float] = {}
        for a, b, weight in zip(*(column.tolist() for column in model.bonds), strict=True):
            pair = min(a, b) + 1, max(a, b) + 1
            weights[pair] = weights.get(pair, 0.0) + weight
        edges = [(str(a), str(b), weight) for (a, b), weight in weights.items()]
        return graph_of(edges, map(str, range(1, model.n + 1)))

    @property
    def n(self) -> int:
        return len(self.names) or max(edge[1] for edge in self.edges)

    def text(self, named: bool = True) -> str:
        labels = [str(site) for site in range(1, self.n + 1)]
        if named and self.names:
            labels = [_quoted_name(name) for name in self.names]
        items = [
            f"{labels[a - 1]}-{labels[b - 1]}" + ("" if weight == 1 else f":{show_number(weight)}")
            for a, b, weight in self.edges
        ]
        seen = dict.fromkeys(site for edge in self.edges for site in edge[:2])
        if all(map(_WHOLE.fullmatch, labels)):
            return ", ".join([*items, *(label for site, label in enumerate(labels, 1) if site not in seen)])
        in_order = list(seen) == list(range(1, self.n + 1))
        return ", ".join(items if in_order else [*labels, *items])

    def __str__(self) -> str:
        return self.text()


def _quoted_name(name: str) -> str:
    return name if re.fullmatch(r"\w+", name) else '"' + name.replace('"', '""') + '"'


def parse_edges(value: object) -> Graph:
    """From text, or from a list of such texts or of pairs of sites, each perhaps with a weight."""
    value = plain(value)
    if isinstance(value, Graph):
        return value
    if isinstance(value, list | tuple):
        value = ", ".join(map(_as_text, value))
    if not isinstance(value, str):
        raise InputError("edges", f"{quoted(value)} is not a list of edges; write them as in 1-2, 2-3:0.5")
    if len(value) > MOST_CHARACTERS:
        raise InputError("edges", f"the text has over {MOST_CHARACTERS:,} characters; {TOO_LARGE}")
    return graph_of(*typed_edges(value.strip().strip("'‘’")))


def _as_text(item: object) -> str:
    if not isinstance(item, list | tuple):
        return str(item)
    return "-".join(_quoted_name(str(node)) for node in item[:2]) + "".join(f":{rest}" for rest in item[2:])


def typed_edges(text: str) -> tuple[list[NamedEdge], list[str]]:
    """The edges, and the nodes as they come. A node may stand alone, to take its place in the order."""
    edges, nodes = [], []
    place = 0
    while (gap := _BETWEEN.match(text, place)) and gap.end() < len(text):
        found = _ITEM.match(text, gap.end())
        if found is None:
            item = re.split("[,;\n]", text[gap.end() :])[0]
            cure = 'write 1-2, or 1-2:0.5 with a weight, and put a name with spaces in quotes: "left end"-2'
            raise InputError("edges", f"{quoted(item)} is not an edge; {cure}")
        if found[3] and re.fullmatch(r"\d+", found[3]) and re.match(r",\d+\s*([,;]|$)", text[found.end(3) :]):
            raise InputError(
                "edges", f"the comma after {quoted(found[0][:-1])} could be decimal; use a point"
            )
        ends = [_unquoted(node) for node in found.groups()[:2] if node]
        nodes += ends
        if found[2]:
            edges.append((ends[0], ends[1], parse_float("edges", found[3] or 1.0)))
        place = found.end()
    return edges, nodes


def _unquoted(node: str) -> str:
    return node[1:-1].replace('""', '"') if node.startswith('"') else node


def graph_of(joined: Sequence[NamedEdge], nodes: Iterable[str]) -> Graph:
    """Whole numbers that count from 0 or 1 with no gap are the sites. Other nodes become names."""
    if len(joined) > 2 * MOST_EDGES:  # each may be listed both ways
        raise InputError("edges", f"there are over {MOST_EDGES:,}; {TOO_LARGE}")
    if not joined:
        raise InputError("edges", "no two sites are joined; list some edges, as in 1-2, 2-3")
    sites, names = _numbered(list(dict.fromkeys(nodes)))
    edges = graphs.checked_edges([(sites[a], sites[b], weight) for a, b, weight in joined], names)
    if names == tuple(map(str, range(1, max(edge[1] for edge in edges) + 1))):
        names = ()
    graph = Graph(edges, names)
    if len(edges) > MOST_EDGES or len(graph.text()) > MOST_CHARACTERS:
        limits = f"{MOST_EDGES:,} edges or {MOST_CHARACTERS:,} characters"
        raise InputError("edges", f"the graph has over {limits}; {TOO_LARGE}")
    return graph


def _numbered(nodes: list[str]) -> tuple[dict[str, int], tuple[str, ...]]:
    """Each node's site, and the sites' names: in rising order if all are numbers, and otherwise as they came."""
    numbers = {node: int(whole[1]) for node in nodes if (whole := _WHOLE.fullmatch(node))}
    if len(numbers) < len(nodes):
        return {node: site for site, node in enumerate(nodes, 1)}, tuple(nodes)
    spellings = {number: node for node, number in numbers.items()}
    sites = {number: site for site, number in enumerate(sorted(spellings), 1)}
    counts_up = min(sites) <= 1 and max(sites) - min(sites) + 1 == len(sites)
    names = (
        str(site) if counts_up else spellings[number].partition(".")[0] for number, site in sites.items()
    )
    return {node: sites[number] for node, number in numbers.items()}, tuple(names)
