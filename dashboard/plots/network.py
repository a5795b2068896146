"""The transition network, and its bands of outcomes.

Curves and arrowheads are drawn here because Bokeh's graph renderer hides the tips under the nodes
and lays A->B over B->A.
"""

import itertools
import math
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import TYPE_CHECKING

import numpy as np
from bokeh.models import Arrow, FixedTicker, NormalHead

from dashboard.plots.theme import (
    GREY,
    MONOSPACE,
    SELECTED,
    Plot,
    Strips,
    change,
    class_of,
    fill,
    label_ticks,
    select,
    shade_of,
    short,
)
from spodsim import Basins, Model, TransitionTable, patterns

if TYPE_CHECKING:
    import networkx as nx

MOST_NODES = 160
MOST_EDGES = 900
_MOST_SITES_WITH_SEATS = 12
_ALONG = np.linspace(0, 1, 14)[:, None]
_ROW = 15  # pixels per node in the fullest column


@lru_cache(maxsize=32)
def _seats(n: int, topology: str) -> dict[str, float]:
    """A fixed height for every name, whichever are stable now, so that no node moves with a slider.

    The strings of the paper's rule are spread evenly down their column, and the others between them.
    """
    model = Model(n, topology)
    seats: dict[str, float] = {}
    names = {patterns.folded(model, "".join(bits)) for bits in itertools.product("01", repeat=n)}
    for _, column in itertools.groupby(
        sorted(names, key=lambda x: (x.count("0"), x)), lambda x: x.count("0")
    ):
        listed = sorted(column, key=lambda bits: patterns.energy(bits, model.is_ring))
        allowed = [bits for bits in listed if not patterns.untiled_sites(bits, model.is_ring)]
        others = [bits for bits in listed if bits not in allowed]
        seats |= {bits: (i + 0.5) / len(allowed) for i, bits in enumerate(allowed)}
        gaps = len(allowed) + 1
        per_gap = math.ceil(len(others) / gaps)
        for i, bits in enumerate(others):  # the likeliest strings get the middles of the gaps
            within = ((i // gaps + per_gap // 2) % per_gap + 1) / (per_gap + 1)
            seats[bits] = (i % gaps - 0.5 + within) / len(allowed) if allowed else within
    return seats


def layout(model: Model, names: Sequence[str]) -> dict[str, tuple[float, float]]:
    """x is the number of zeros, with regimes to the right of them all; y runs from 0 to about 1."""
    strings = [name for name in names if patterns.is_bits(name)]
    beyond = max((bits.count("0") for bits in strings), default=0) + 1
    columns = defaultdict(list)
    for name in sorted(names):
        columns[name.count("0") if patterns.is_bits(name) else beyond].append(name)
    seats = _seats(model.n, model.topology) if model.n <= _MOST_SITES_WITH_SEATS else {}
    return {
        name: (x, seats.get(name, (i + 0.5) / len(column)))
        for x, column in columns.items()
        for i, name in enumerate(column)
    }


class Network(Plot):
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
            "x", "y", "size", "colour", "marker", "name", "about", "role", "dx", "change", name="nodes"
        )
        dots = self.figure.scatter(
            "x", "y", size="size", marker="marker", fill_color="colour", line_color="white", source=self.nodes
        )
        self.figure.text(
            "x", "y", "role", x_offset="dx", source=self.nodes, anchor="center_left", text_color=GREY,
            text_font_size="11px", text_font_style="bold",
        )  # fmt: skip
        self.strips = Strips(self)
        self.hover([dots], "<b>@name</b><br>@about")
        self.hover([curves], "@start → @end<br>@count protocols", line_policy="interp")
        self.tappable(dots, curves)

    def show(
        self,
        graph: "nx.DiGraph[str]",
        table: TransitionTable,
        basins: Basins,
        state: str | None,
        target: str | None,
    ) -> None:
        places = layout(table.model, list(graph))
        columns = sorted({x for x, _ in places.values()})
        fullest = max(sum(x == column for x, _ in places.values()) for column in columns)
        self.figure.height = height = max(450, min(900, 70 + _ROW * fullest))
        crowded = fullest > 12
        biggest = 26 if crowded else 50
        # Area is in proportion to share, on a scale that does not follow the largest one.
        sizes = {name: max(6, 2 * biggest * math.sqrt(min(basins.share(name), 0.5))) for name in graph}
        labelled = fullest * _ROW <= height and len(columns) * (Strips.width(table.model.n) + 50) < 700
        self._show_nodes(table, basins, places, sizes, labelled)
        self._show_edges(graph, len(table.protocols), places, crowded, state, target)
        fill(
            self.rings,
            ({"x": places[s][0], "y": places[s][1], "size": 1.5 * sizes[s] + 8} for s in graph if s == state),
        )
        has_regimes = not all(map(patterns.is_bits, graph))
        label_ticks(
            self.x_axis, {x: "not frozen" if has_regimes and x == columns[-1] else str(x) for x in columns}
        )
        heights = [y for _, y in places.values()]
        top, bottom = min(0, min(heights) - 0.05), max(1, max(heights) + (0.03 if crowded else 0.08))
        side = max(1, columns[-1] - columns[0]) * (0.17 + Strips.width(table.model.n) / 370 * labelled)
        self.view((columns[0] - side, columns[-1] + side), (bottom, top))

    def _show_nodes(
        self,
        table: TransitionTable,
        basins: Basins,
        places: Mapping[str, tuple[float, float]],
        sizes: Mapping[str, float],
        labelled: bool,
    ) -> None:
        roles = dict.fromkeys(table.sources, "source") | dict.fromkeys(table.sinks, "sink")
        if not table.exhaustive:
            roles = {}  # a sample cannot tell
        width, rows, strips, p_pert = Strips.width(table.model.n), [], [], table.p_pert
        first_column = min(x for x, _ in places.values())
        for name, (x, y) in places.items():
            colour, marker, scale = class_of(name)
            low, high = basins.interval(name)
            about = f"basin share {basins.share(name):.1%} ({low:.1%} to {high:.1%}), P_pert {p_pert.get(name, 0):.3f}"
            radius = sizes[name] * scale / 2
            # Labels stand on the side that no edge leaves from, where there is one.
            gap, leftwards = max(sizes[name] / 2 + 9, 16), x == first_column
            room = width + 5 if labelled else 0
            strips.append((name, x, y, -gap - width if leftwards else gap))
            dx = -gap - room - 42 if leftwards else gap + room
            rows.append({
                "x": x, "y": y, "size": 2 * radius, "colour": colour, "marker": marker, "name": name,
                "about": about, "role": roles.get(name, ""), "dx": dx, "change": select(name),
            })  # fmt: skip
        fill(self.nodes, rows)
        self.strips.show(strips if labelled else [])

    def _show_edges(
        self,
        graph: "nx.DiGraph[str]",
        protocols: int,
        places: Mapping[str, tuple[float, float]],
        crowded: bool,
        state: str | None,
        target: str | None,
    ) -> None:
        edges, heads = [], []
        for start, end in sorted(graph.edges, key=lambda edge: edge[0] == state):
            count = graph.edges[start, end]["weight"]
            a, b = np.array(places[start]), np.array(places[end])
            across, down = b - a
            # Each curve bends to its own left, so the two directions never coincide.
            bend = (
                np.array([-0.6 * down, 0.0]) if across == 0 else np.array([0.0, 0.035 * across * abs(across)])
            )
            curve = a + _ALONG * (b - a) + 2 * _ALONG * (1 - _ALONG) * bend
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
            (x_start, y_start), (x_end, y_end) = curve[-5:-3] if abs(across) < 2 else curve[-4:-2]
            heads.append({
                "x_start": x_start, "y_start": y_start, "x_end": x_end, "y_end": y_end,
                "size": (6 if crowded else 9) + 1.3 * width, "colour": colour, "alpha": min(1.0, alpha + 0.4),
            })  # fmt: skip
        fill(self.edges, edges)
        fill(self.heads, heads)


class Rows(Plot):
    """A plot with one row per state, labelled by its strip."""

    MOST = 80

    def __init__(self, x_label: str) -> None:
        super().__init__(x_label, None, 400)
        self.highlight = self.source("low", "high")
        self.figure.hstrip(
            "low", "high", source=self.highlight, fill_alpha=0, line_color=SELECTED, line_width=2
        )
        self.strips = Strips(self)
        self.figure.renderers[-1].level = "overlay"  # not clipped to the frame, so it can lie in the margin

    def label(self, names: Sequence[str], left: float, selected: str | None) -> None:
        width = Strips.width(max(map(len, names), default=1))
        self.figure.update(
            height=80 + (26 if len(names) <= 16 else 17) * len(names), min_border_left=width + 14
        )
        self.strips.show((name, left, row, -width - 8) for row, name in enumerate(names))
        fill(
            self.highlight,
            ({"low": row - 0.5, "high": row + 0.5} for row, name in enumerate(names) if name == selected),
        )


class Bands(Rows):
    """Fig. S5."""

    def __init__(self) -> None:
        super().__init__("share of the protocols")
        self.bands = self.source(
            "y", "left", "right", "colour", "start", "end", "count", "label", "middle", "change"
        )
        bars = self.figure.hbar(
            "y", 0.85, "right", "left", source=self.bands, fill_color="colour", line_color="white"
        )
        self.figure.text(
            "middle", "y", "label", source=self.bands, anchor="center", text_font=MONOSPACE, text_font_size="10px",
            text_color="#1b2330", background_fill_color="white", background_fill_alpha=0.75,
        )  # fmt: skip
        self.hover([bars], "@start → @end<br>@count protocols")
        self.tappable(bars)

    def show(self, table: TransitionTable, selected: str | None) -> None:
        names = sorted(table.states, key=lambda bits: (bits.count("0"), bits))[: self.MOST]
        rows, total = [], len(table.protocols)
        for y, start in enumerate(names):
            left = 0.0
            for end, count in sorted(table.counts[start].items(), key=lambda item: item[0] != start)[:60]:
                right = left + count / total
                fits = right - left > 0.011 * min(len(end), 24)
                rows.append({
                    "y": y, "left": left, "right": right, "colour": shade_of(end), "start": start,
                    "end": end, "count": count, "middle": (left + right) / 2, "change": change(state=start, target=end),
                    "label": ("unchanged" if end == start else short(end)) if fits else "",
                })  # fmt: skip
                left = right
        fill(self.bands, rows)
        self.label(names, 0, selected)
        self.view((0, 1), (len(names) - 0.5, -0.5))


class Shares(Rows):
    """Basin shares with their intervals."""

    def __init__(self) -> None:
        super().__init__("basin share")
        self.bars = self.source("y", "share", "low", "high", "colour", "name", "change")
        bars = self.figure.hbar("y", 0.7, "share", 0, source=self.bars, color="colour")
        self.figure.segment("low", "y", "high", "y", source=self.bars, line_color=GREY, line_width=3)
        self.hover([bars], "<b>@name</b><br>@share{0.00%} (@low{0.00%} to @high{0.00%})")
        self.tappable(bars)

    def show(self, basins: Basins, selected: str | None) -> None:
        records = basins.records()[:16]
        fill(
            self.bars,
            (
                {**row, "y": y, "name": name, "colour": class_of(name)[0], "change": select(name)}
                for y, row in enumerate(records)
                for name in [row["outcome"]]
            ),
        )
        self.label([row["outcome"] for row in records], 0, selected)
        self.view((0, 1.05 * records[0]["high"]), (len(records) - 0.5, -0.5))
