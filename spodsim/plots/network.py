"""The transition network.

Curves and arrowheads are drawn here because Bokeh's graph renderer hides the tips under the nodes
and lays A->B over B->A.
"""

import math
from collections.abc import Mapping
from typing import TYPE_CHECKING

from bokeh.models import Arrow, FixedTicker, NormalHead

from spodsim.core import patterns
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.layout import Place, Router, layout
from spodsim.plots.theme import (
    CLASS_LEGEND,
    GREY,
    P_PERT,
    SELECTED,
    Plot,
    Strips,
    change,
    class_of,
    fill,
    label_ticks,
    select,
)

if TYPE_CHECKING:
    import networkx as nx

MOST_NODES = 160
MOST_EDGES = 900
_WIDTH = 660  # pixels across the frame at its narrowest; a page lets it scroll below that
_GAP = 20  # pixels from a usual node's centre to its label
_ROW = 15  # pixels per node in the fullest column


def drawn_graph(
    table: TransitionTable,
    state: str | None,
    only_its_edges: bool = False,
    moves: Mapping[str, str] | None = None,
) -> tuple["nx.DiGraph[str]", list[str]]:
    """As much of the network as can be drawn, and notes on what was cut. `moves` replaces the edges."""
    graph, cut = table.to_networkx(), []
    if moves is not None:
        graph.clear_edges()
        weight = len(table.protocols) / 8  # one protocol each: drawn at an even, visible width
        graph.add_edges_from(((a, b) for a, b in moves.items() if a != b), weight=weight, protocols=1)
    elif only_its_edges:
        graph.remove_edges_from([edge for edge in graph.edges if edge[0] != state])
    if len(graph) > MOST_NODES:
        cut.append(f"Only the {MOST_NODES} most reached of {len(graph):,} outcomes are drawn.")
        pulsed = set(table.states[: MOST_NODES // 2])
        ranked = sorted(graph, key=lambda x: (x != state, x not in pulsed, -table.arrivals.get(x, 0), x))
        graph.remove_nodes_from(ranked[MOST_NODES:])
    if len(graph.edges) > MOST_EDGES:
        cut.append(f"Only the {MOST_EDGES} widest of {len(graph.edges):,} edges are drawn.")
        edges = sorted(graph.edges, key=lambda edge: (edge[0] != state, -graph.edges[edge]["weight"]))
        graph.remove_edges_from(edges[MOST_EDGES:])
    return graph, cut


class Network(Plot):
    title = "Where pulses take each state"

    def __init__(self) -> None:
        super().__init__("number of 0s in the string", None, 450, zoom=True)
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.edges = self.source(
            "xs", "ys", "width", "colour", "alpha", "start", "end", "count", "change", name="edges"
        )
        curves = self.figure.multi_line(
            "xs", "ys", source=self.edges, line_width="width", line_color="colour", line_alpha="alpha",
            hover_line_color=SELECTED, hover_line_alpha=1,
        )  # fmt: skip
        self.heads = self.source("x_start", "y_start", "x_end", "y_end", "size", "colour", "alpha")
        head = NormalHead(size="size", fill_color="colour", fill_alpha="alpha", line_color=None)
        self.figure.add_layout(Arrow(source=self.heads, end=head, line_color=None, level="glyph"))
        self.rings = self.source("x", "y", "size")
        self.figure.scatter(
            "x", "y", size="size", source=self.rings, fill_alpha=0, line_color=SELECTED, line_width=3
        )
        self.nodes = self.source(
            "x", "y", "size", "colour", "marker", "name", "about", "role", "dx", "dy", "change", name="nodes"
        )
        dots = self.figure.scatter(
            "x", "y", size="size", marker="marker", fill_color="colour", line_color="white", source=self.nodes
        )
        self.figure.text(
            "x", "y", "role", x_offset="dx", y_offset="dy", source=self.nodes, anchor="center_left", text_color=GREY,
            text_font_size="11px", text_font_style="bold",
        )  # fmt: skip
        self.strips = Strips(self)
        self.hover([dots], "<b>@name</b><br>@about")
        self.hover([curves], "@start → @end<br>@count protocols", line_policy="interp")
        self.tappable = [dots, curves]

    def show(
        self,
        graph: "nx.DiGraph[str]",
        table: TransitionTable,
        basins: Basins | None,
        state: str | None,
        target: str | None,
        is_cut: bool,
    ) -> None:
        """A node's area is its basin share or, without `basins`, its P_pert."""
        self.caveats = caveats.of_table(table) + (["largest only"] if is_cut else [])
        p_pert = table.p_pert
        shares = {name: basins.share(name) if basins else p_pert.get(name, 0) for name in graph}
        places = layout(table.model, list(graph))
        columns = sorted({x for x, _ in places.values()})
        fullest = max(sum(x == column for x, _ in places.values()) for column in columns)
        self.figure.height = height = max(450, min(900, 70 + _ROW * fullest))
        crowded = fullest > 12
        biggest = 26 if crowded else 50
        # Area is in proportion to share, on a scale that does not follow the largest one.
        sizes = {name: max(6, 2 * biggest * math.sqrt(min(shares[name], 0.5))) for name in graph}
        labelled = fullest * _ROW <= height and len(columns) * (Strips.width(table.model.n) + 50) < 700
        label = (Strips.width(table.model.n) + _GAP + 6) * labelled
        side, across = max(label + 14 + 44 * crowded, 75), max(1, columns[-1] - columns[0])
        per_column = (_WIDTH - 2 * side) / across
        radii = {
            name: max(size * class_of(name)[2] / 2, 8 * (not crowded)) / (height - 90)
            for name, size in sizes.items()
        }
        router = Router(places, radii, min(label / per_column, 0.65))
        self._show_nodes(table, basins, places, sizes, labelled, crowded)
        self._show_edges(graph, len(table.protocols), router, crowded, state, target)
        fill(
            self.rings,
            ({"x": places[s][0], "y": places[s][1], "size": 1.5 * sizes[s] + 8} for s in graph if s == state),
        )
        has_regimes = not all(map(patterns.is_bits, graph))
        self.legend = [*CLASS_LEGEND]
        if has_regimes:
            self.legend.append(("⬢", GREY, "not frozen"))
        if state in graph:
            self.legend.append(("◯", SELECTED, "selected"))
        label_ticks(
            self.x_axis, {x: "not frozen" if has_regimes and x == columns[-1] else str(x) for x in columns}
        )
        heights, room = [y for _, y in places.values()], 0.02 if crowded else 0.09
        top, bottom = min(0, min(heights) - room), max(1, max(heights) + room)
        self.view((columns[0] - side / per_column, columns[-1] + side / per_column), (bottom, top))

    def _show_nodes(
        self,
        table: TransitionTable,
        basins: Basins | None,
        places: Mapping[str, Place],
        sizes: Mapping[str, float],
        labelled: bool,
        crowded: bool,
    ) -> None:
        roles = dict.fromkeys(table.sources, "source") | dict.fromkeys(table.sinks, "sink")
        width, rows, strips, p_pert = Strips.width(table.model.n), [], [], table.p_pert
        first_column = min(x for x, _ in places.values())
        for name, (x, y) in places.items():
            colour, marker, scale = class_of(name)
            about = f"{P_PERT} {p_pert.get(name, 0):.3f}"
            if basins:
                low, high = basins.interval(name)
                about = f"basin share {basins.share(name):.1%} ({low:.1%} to {high:.1%}), {about}"
            radius = sizes[name] * scale / 2
            # Labels stand on the side that no edge leaves from, where there is one.
            gap, leftwards = max(radius + 6, 12 if crowded else _GAP), x == first_column
            beneath = labelled and not crowded  # where "source" or "sink" stands
            room = width + 5 if labelled and crowded else 0
            strips.append((name, x, y, -gap - width if leftwards else gap))
            dx = -gap - room - 42 if leftwards else gap + room
            rows.append({
                "x": x, "y": y, "size": 2 * radius, "colour": colour, "marker": marker, "name": name,
                "about": about, "role": roles.get(name, ""), "dx": dx, "dy": 15 * beneath, "change": select(name),
            })  # fmt: skip
        fill(self.nodes, rows)
        self.strips.show(strips if labelled else [])

    def _show_edges(
        self,
        graph: "nx.DiGraph[str]",
        protocols: int,
        router: Router,
        crowded: bool,
        state: str | None,
        target: str | None,
    ) -> None:
        edges, heads = [], []
        for start, end in sorted(graph.edges, key=lambda edge: edge[0] == state):
            count = graph.edges[start, end]["weight"]
            curve, ((x_start, y_start), (x_end, y_end)) = router.path(start, end)
            width = (0.6 if crowded else 1) + (7 if crowded else 14) * count / protocols
            colour = (
                SELECTED
                if (start, end) == (state, target)
                else class_of(start)[0]
                if start == state
                else GREY
            )
            alpha = 0.9 if start == state else 0.25 if crowded else 0.5
            edges.append({
                "xs": curve[:, 0].copy(), "ys": curve[:, 1].copy(), "width": width, "colour": colour, "alpha": alpha,
                "start": start, "end": end, "count": graph.edges[start, end].get("protocols", count),
                "change": change(state=start, target=end),
            })  # fmt: skip
            heads.append({
                "x_start": x_start, "y_start": y_start, "x_end": x_end, "y_end": y_end,
                "size": (6 if crowded else 9) + 1.3 * width, "colour": colour, "alpha": min(1.0, alpha + 0.4),
            })  # fmt: skip
        fill(self.edges, edges)
        fill(self.heads, heads)
