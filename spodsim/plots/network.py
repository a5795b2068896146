"""The transition network.

Curves and arrowheads are drawn here because Bokeh's graph renderer hides the tips under the nodes
and lays A->B over B->A.
"""

from collections.abc import Mapping

from bokeh.models import Arrow, NormalHead

from spodsim.core import patterns
from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import checked_choice
from spodsim.core.patterns import Bits, short
from spodsim.core.tables import Row
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.transitions import TransitionTable
from spodsim.plots import caveats
from spodsim.plots.base import BokehPlot, change, empty_source, fill, label_ticks
from spodsim.plots.network_diagram import HEIGHT, ROLE_LINE, WIDTH, Diagram, Key, Spot, squeezed
from spodsim.plots.network_focus import TITLE, NetworkDiagrams
from spodsim.plots.network_layout import Router
from spodsim.plots.options import require_basins, state_name
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.theme import CLASS_LEGEND, GREY, P_PERT, RING, SELECTED, colour_of

_LEAST_WIDTH = WIDTH + 46  # of the figure, with its toolbar


class NetworkPlot(BokehPlot):
    has_roles = False  # whether "source" and "sink" are written

    def __init__(self) -> None:
        super().__init__("number of 0s in the string", None, 450, zoom=True)
        self.x_axis.ticker = []
        self.edges = self.draw(
            "multi_line", "xs ys line_width color alpha", "@start → @end<br>@about", tap=True,
            hover_line_color=SELECTED, hover_line_alpha=1, source=empty_source(name="edges"),
        )  # fmt: skip
        self.heads = empty_source("x_start", "y_start", "x_end", "y_end", "size", "color")
        head = NormalHead(size="size", fill_color="color", line_color=None)
        self.figure.add_layout(Arrow(source=self.heads, end=head, line_color=None, level="glyph"))
        self.rings = self.draw("scatter", "x y size", line_width=2.5, **RING)
        self.nodes, tip = empty_source(name="nodes"), "<b>@name</b><br>@about"
        self.draw("scatter", "x y size marker color", tip, tap=True, line_color="white", source=self.nodes)
        style: Row = {"color": GREY, "text_font_style": "bold", "source": self.nodes}
        self.write("x y text x_offset y_offset", 11, anchor="anchor", **style)
        self.labels = StateLabels(self)

    def show(
        self,
        table: TransitionTable,
        basins: Basins | None = None,
        state: Bits | None = None,
        focus: str = "all",
        group: Bits | None = None,
        target: Bits | None = None,
        moves: Mapping[str, str] | None = None,
    ) -> None:
        """One too large to read is drawn in groups: `focus="state"` opens `state`, and `group` a string's group."""
        model = table.model
        checked_choice("focus", focus, ("all", "state"))
        if basins is not None:
            require_basins(model, basins)
        caveats.require_some(table.catalogue, TITLE)
        if focus == "state" and state is None:
            raise InputError("state", "there is none to focus on; pass one of table.states")
        member = state_name(model, group, "group")
        if member is not None and member not in table.arrivals:
            raise InputError("group", f"{short(member)} is not in this network; pass one of table.states")
        if moves is not None:
            moves = _named_moves(table, moves)
        state, target = state_name(model, state), state_name(model, target, "target")
        diagrams = NetworkDiagrams(table, basins, state, target, moves)
        self.diagram = diagrams.choose(focus == "state", member)
        self._show_diagram(self.diagram, diagrams.shape)
        self.caveats, self.offers = caveats.of_table(table) + self.diagram.cuts, self.diagram.ways
        self.title = self.diagram.title
        if self.stands_alone:
            self.title += f"; area is {'basin share' if basins else P_PERT}"
            self.figure.min_width = _LEAST_WIDTH

    def _show_diagram(self, diagram: Diagram, shape: LabelShape) -> None:
        spots = squeezed(diagram, shape)
        self._show_nodes(diagram, spots, shape)
        self._show_edges(diagram, spots)
        self.legend = [*CLASS_LEGEND]
        if any(node.like in patterns.REGIMES for node in diagram.nodes):
            self.legend.append(("⬢", GREY, "not frozen"))
        if any(node.selected for node in diagram.nodes):
            label = "holds the selected state" if diagram.kind == "groups" else "selected"
            self.legend.append(("◯", SELECTED, label))
        self.has_roles = any(spot.role for spot in spots.values())
        self.x_axis.axis_label = diagram.axis
        places = {column: round(spot.place[0]) for (column, _), spot in spots.items()}
        label_ticks(self.x_axis, {x: diagram.columns[column] for column, x in places.items()})
        self.view((0, WIDTH), (HEIGHT, 0))

    def _show_nodes(self, diagram: Diagram, spots: Mapping[Key, Spot], shape: LabelShape) -> None:
        rows, labels, rings = [], [], []
        for node in diagram.nodes:
            spot = spots[node.key]
            (x, y), (width, height) = spot.place, shape.size(node.label)
            labels.append((node.label, x, y, spot.label))
            dx, anchor = (width, "center_right") if spot.label < 0 else (0, "center_left")
            rows.append({
                "x": x, "y": y, "name": node.name, "about": node.about, **spot.marker, "text": spot.role,
                "x_offset": spot.label + dx, "y_offset": (height + ROLE_LINE) / 2 + 1, "anchor": anchor,
                "change": change(**node.settings) if node.settings else "",
            })  # fmt: skip
            if node.selected:
                rings.append({"x": x, "y": y, "size": 2 * spot.radius + 6})
        fill(self.nodes, rows)
        fill(self.rings, rings)
        self.labels.show(labels, shape)

    def _show_edges(self, diagram: Diagram, spots: Mapping[Key, Spot]) -> None:
        nodes = {node.key: node for node in diagram.nodes}
        router = Router(spots)
        edges, heads = [], []
        for edge in sorted(diagram.edges, key=lambda edge: (edge.selected, nodes[edge.start].selected)):
            start = nodes[edge.start]
            curve, ((x_start, y_start), (x_end, y_end)) = router.path(edge.start, edge.end)
            width = 1.5 + 12 * edge.strength
            colour, alpha = (colour_of(start.like), 0.9) if start.selected else (GREY, 0.7)
            if edge.selected:
                colour, alpha = SELECTED, 0.9
            xs, ys = curve.round(1).T.tolist()  # short lists travel faster than many small arrays
            edges.append({
                "xs": xs, "ys": ys, "line_width": width, "color": colour, "alpha": alpha,
                "start": start.name, "end": nodes[edge.end].name, "about": edge.about,
                "change": change(**edge.settings),
            })  # fmt: skip
            head = {"x_start": x_start, "y_start": y_start, "x_end": x_end, "y_end": y_end}
            heads.append(head | {"size": 8 + 1.3 * width, "color": colour})
        fill(self.edges, edges)
        fill(self.heads, heads)


def _named_moves(table: TransitionTable, moves: object) -> dict[str, str]:
    if not isinstance(moves, Mapping) or not set(moves) <= set(table.states):
        raise InputError("moves", f"{quoted(moves)} is not a dict of outcomes; key one by table.states")
    return {state: patterns.name_of(table.model, end, "moves") for state, end in moves.items()}
