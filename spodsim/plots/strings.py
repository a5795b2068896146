"""Pictures of the strings themselves: Figs. S1, S2, S3 and 1d."""

import math
import textwrap
from collections.abc import Mapping

import numpy as np
from bokeh.models import Arrow, BasicTicker, DataRange1d, FixedTicker, NormalHead

from spodsim.core import patterns
from spodsim.core.patterns import short
from spodsim.dynamics.basins import Basins
from spodsim.dynamics.states import StateCatalogue
from spodsim.engine.oscillator import relaxation_box
from spodsim.paper.taxonomy import Description
from spodsim.plots import caveats
from spodsim.plots.spacetime import Nullclines
from spodsim.plots.theme import (
    BLUE,
    GREEN,
    GREY,
    MONOSPACE,
    ONE,
    ORANGE,
    OTHERS,
    PINK,
    SELECTED,
    SKY,
    ZERO,
    Plot,
    fill,
    label_ticks,
    select,
    span,
)  # fmt: skip


class Cloud(Plot):
    """Fig. S1. It has a fixed width, since its text is sized in pixels."""

    title = "Strings sized by their basins"
    MOST, WIDTH = 150, 940

    def __init__(self) -> None:
        super().__init__(None, None, 400)
        self.figure.update(sizing_mode="fixed", width=self.WIDTH, min_border=0, outline_line_color=None)
        self.words = self.source("x", "y", "text", "size", "colour", "name", "about", "ring", "change")
        words = self.figure.text(
            "x", "y", "text", source=self.words, anchor="center_left", text_font=MONOSPACE, text_font_size="size",
            text_font_style="bold", text_color="colour", border_line_color=SELECTED, border_line_alpha="ring",
            border_line_width=2, padding=1,
        )  # fmt: skip
        self.hover([words], "<b>@name</b><br>@about")
        self.tappable = [words]

    def show(self, found: StateCatalogue, basins: Basins, selected: str | None) -> None:
        model = basins.model
        names = sorted(found.names, key=lambda bits: -basins.share(bits))[: self.MOST]
        self.caveats = caveats.of_states(found) + caveats.of_cut(len(names), len(found), "states")
        defects = {bits: sum(patterns.like_bonds(model, bits)) for bits in names}
        counts = sorted(set(defects.values()))
        colours = {count: OTHERS[min(rank, 5)] for rank, count in enumerate(counts)}
        largest = basins.share(names[0]) or 1
        rows, x, top, line = [], 6.0, 4.0, 0.0
        for bits in names:
            lines = textwrap.wrap(bits, model.shape[1]) if model.shape else [short(bits, 40)]
            text, letters = "\n".join(lines), len(lines[0])
            fitting = min(60, 700 / letters, 160 / len(lines))
            size = max(9, fitting * math.sqrt(basins.share(bits) / largest))
            if x + 0.61 * size * letters > self.WIDTH or not line:
                x, top, line = 6.0, top + line, 1.25 * size * len(lines) + 4 * len(lines)
            low, high = basins.interval(bits)
            about = f"{defects[bits]} defects; basin share {basins.share(bits):.2%} ({low:.2%} to {high:.2%})"
            rows.append({
                "x": x, "y": top + line / 2, "text": text, "size": f"{size:.0f}px", "colour": colours[defects[bits]],
                "name": bits, "about": about, "ring": float(bits == selected), "change": select(bits),
            })  # fmt: skip
            x += 0.61 * round(size) * letters + (16 + size if model.shape else 16)
        fill(self.words, rows)
        self.figure.height = height = round(top + line + 8)
        self.view((0, self.WIDTH), (height, 0))
        more = {count: " or more" * (rank == 5 < len(counts) - 1) for rank, count in enumerate(counts)}
        self.legend = [
            ("■", colours[count], f"{count}{more[count]} defect{'s' * (count != 1)}") for count in counts[:6]
        ]


class Wheel(Plot):
    """Fig. S2."""

    title = "The states by their defects"
    KINDS = (("no defect", ORANGE), ("only 00", GREEN), ("only 11", BLUE), ("both", PINK))
    legend = tuple(("■", colour, name) for name, colour in KINDS)

    def __init__(self) -> None:
        super().__init__(None, None, 440)
        self.figure.update(x_range=DataRange1d(), y_range=DataRange1d(), match_aspect=True)
        self.figure.outline_line_color = None
        self.figure.scatter([-1, 1], [-1, 1], alpha=0)  # holds the ranges open
        self.parts = self.source(
            "inner", "outer", "start", "end", "colour", "alpha", "x", "y", "label", "about", "ring"
        )
        wedges = self.figure.annular_wedge(
            0, 0, "inner", "outer", "start", "end", source=self.parts, fill_color="colour", fill_alpha="alpha",
            line_color="white", line_width=1.5,
        )  # fmt: skip
        self.figure.text(
            "x", "y", "label", source=self.parts, anchor="center", text_font_size="12px", text_color="#1b2330",
            background_fill_color="white", background_fill_alpha=0.85, padding=(3, 1), border_radius=3,
            border_line_color=SELECTED, border_line_alpha="ring", border_line_width=3,
        )  # fmt: skip
        self.hover([wedges], "@about", point_policy="follow_mouse")

    def show(self, census: Mapping[tuple[int, int], int], selected: tuple[int, int] | None) -> None:
        total, angle = sum(census.values()), 0.0
        rows = []

        def wedge(
            radii: tuple[float, float], start: float, count: int, label: str, about: str, **style: object
        ) -> float:
            end = start + 2 * math.pi * count / total
            middle, radius = (start + end) / 2, sum(radii) / 2
            rows.append({
                "inner": radii[0], "outer": radii[1], "start": start, "end": end - 1e-9, **style,
                "x": radius * math.cos(middle), "y": radius * math.sin(middle),
                "label": label * (count > 0.012 * total),
                "about": f"{about}: {count} of {total} states ({count / total:.1%})",
            })  # fmt: skip
            return end

        for kind, (name, colour) in enumerate(self.KINDS):
            members = {
                pair: count for pair, count in census.items() if (pair[0] > 0) + 2 * (pair[1] > 0) == kind
            }
            if members:
                size = sum(members.values())
                wedge((0.2, 0.62), angle, size, str(size), name, colour=colour, alpha=1.0, ring=0.0)
            for (zeros, ones), count in members.items():
                about, ring = f"{zeros} × 00 and {ones} × 11", float((zeros, ones) == selected)
                angle = wedge(
                    (0.64, 1), angle, count, f"({zeros},{ones})", about, colour=colour, alpha=0.6, ring=ring
                )
        fill(self.parts, rows)


class Tree(Plot):
    """Fig. S3."""

    title = "Growing the allowed strings"
    MOST_LEVELS = 7
    legend = (("●", ZERO, "0"), ("●", ONE, "1"), ("━", SELECTED, "the selected string"))

    def __init__(self) -> None:
        super().__init__("length of the string (and how many there are)", None, 540)
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.links = self.source("x0", "y0", "x1", "y1", "colour", "width")
        self.figure.segment(
            "x0", "y0", "x1", "y1", source=self.links, line_color="colour", line_width="width"
        )
        self.nodes = self.source("x", "y", "bit", "colour", "ink", "name", "size")
        dots = self.figure.scatter(
            "x", "y", size="size", source=self.nodes, fill_color="colour", line_color=GREY
        )
        self.figure.text(
            "x", "y", "bit", source=self.nodes, anchor="center", text_color="ink", text_font_size="10px"
        )
        self.hover([dots], "@name")

    def show(self, levels: list[list[str]], selected: str | None) -> None:
        heights = {bits: float(row) for row, bits in enumerate(levels[-1])}
        for level in levels[-2::-1]:
            heights |= {
                bits: float(np.mean([heights[bits + b] for b in "01" if bits + b in heights]))
                for bits in level
            }
        on_path = {bits for bits in heights if selected and selected.startswith(bits)}
        fill(
            self.links,
            (
                {"x0": len(bits) - 1, "y0": heights[bits[:-1]], "x1": len(bits), "y1": y}
                | ({"colour": SELECTED, "width": 4} if bits in on_path else {"colour": GREY, "width": 1})
                for bits, y in heights.items()
                if len(bits) > 1
            ),
        )
        fill(
            self.nodes,
            (
                {"x": len(bits), "y": y, "bit": bits[-1], "name": bits, "size": 12 if len(bits) == 7 else 16}
                | ({"colour": ONE, "ink": ZERO} if bits[-1] == "1" else {"colour": ZERO, "ink": "white"})
                for bits, y in heights.items()
            ),
        )
        label_ticks(self.x_axis, {depth: f"{depth} ({len(level)})" for depth, level in enumerate(levels, 1)})
        self.view((0.6, len(levels) + 0.4), (len(levels[-1]), -1))


class Tiling(Plot):
    """Fig. 1d, left."""

    title = "Two reading frames"
    legend = (
        ("■", SKY, "frame 1: pairs from odd sites"),
        ("■", PINK, "frame 2: pairs from even sites"),
        ("▲", ORANGE, "in no pair"),
    )

    def __init__(self) -> None:
        super().__init__("site", None, 140, zoom=True)
        self.x_axis.ticker = BasicTicker(min_interval=1, desired_num_ticks=10)
        self.tiles = self.source("left", "right", "y", "colour", "about")
        tiles = self.figure.hbar(
            "y", 0.6, "right", "left", source=self.tiles, color="colour", border_radius=5
        )
        self.cells = self.source("x", "bit", "colour", "ink", "change")
        cells = self.figure.rect("x", 0, 1, 1, source=self.cells, fill_color="colour", line_color=GREY)
        self.figure.text(
            "x", 0, "bit", source=self.cells, anchor="center", text_color="ink", text_font_style="bold"
        )
        self.faults = self.source("x")
        self.figure.scatter("x", -1, size=18, marker="triangle", color=ORANGE, source=self.faults)
        self.hover([tiles], "@about")
        self.tappable = [cells]

    def show(self, found: Description) -> None:
        bits = found.bits
        fill(
            self.tiles,
            (
                {"left": left, "right": right, "y": y, "colour": colour, "about": f"sites {a} and {b}"}
                for frame, y, colour in zip(found.frames, (1, -1), (SKY, PINK), strict=True)
                for a, b in frame
                for left, right in (
                    [(a - 0.45, b + 0.45)] if a < b else [(a - 0.45, a + 0.7), (b - 0.7, b + 0.45)]
                )
            ),
        )
        fill(
            self.cells,
            (
                {"x": i + 1, "bit": bit * (len(bits) <= 60), "change": select(patterns.flipped(bits, i + 1))}
                | ({"colour": ONE, "ink": ZERO} if bit == "1" else {"colour": ZERO, "ink": "white"})
                for i, bit in enumerate(bits)
            ),
        )
        fill(self.faults, ({"x": site} for site in found.untiled))
        self.view((0.4, len(bits) + 0.6), (-1.5, 1.5))


class Forces(Nullclines):
    """Fig. 1d, right."""

    legend = (*Nullclines.KEY, ("➜", ORANGE, "own kinetics"), ("➜", BLUE, "coupling"))

    def __init__(self) -> None:
        super().__init__(270)
        self.arrows = self.source("x_start", "y_start", "x_end", "y_end", "colour")
        head = NormalHead(size=10, fill_color="colour", line_color=None)
        self.figure.add_layout(
            Arrow(source=self.arrows, end=head, line_color="colour", line_width=3, level="underlay")
        )
        self.pair = self.source("u", "v", "label", "colour", "ink", "kinetics", "coupling")
        dots = self.figure.scatter("u", "v", size=20, source=self.pair, fill_color="colour", line_color=GREY)
        self.figure.text(
            "u", "v", "label", source=self.pair, anchor="center", text_color="ink", text_font_size="11px"
        )
        self.hover([dots], "site @label<br>kinetics @kinetics, coupling @coupling")

    def show(self, found: Description, site: int | None) -> None:
        """The pair that `site` is in; by default the first."""
        pairs = sorted(pair for frame in found.frames for pair in frame)
        self.site = site or (pairs[0][0] if pairs else 1)
        sites = next((pair for pair in pairs if self.site in pair), (self.site,))
        self.title = f"Why site {sites[0]} stands still"
        if len(sites) == 2:
            self.title = f"Why sites {sites[0]} and {sites[1]} stand still"
        rows = [row for row in found.records() if row["site"] in sites and "u" in row]
        u_box, v_box = relaxation_box(found.model)
        reach = 0.3 * (v_box[1] - v_box[0])
        scale = reach / (max((abs(row["kinetics"]) for row in rows), default=0) + 1e-12)
        us, vs = ([*box, *(row[name] for row in rows)] for name, box in (("u", u_box), ("v", v_box)))
        self.frame(found.model, (min(us), max(us)), v_box)
        span(self.figure.y_range, min(vs) - reach, max(vs) + reach)
        fill(
            self.arrows,
            (
                {
                    "x_start": row["u"],
                    "y_start": row["v"],
                    "x_end": row["u"],
                    "y_end": row["v"] + scale * row[force],
                }
                | {"colour": colour}
                for row in rows
                for force, colour in (("kinetics", ORANGE), ("coupling", BLUE))
            ),
        )
        styles = ({"colour": ZERO, "ink": "white"}, {"colour": ONE, "ink": ZERO})
        fill(self.pair, (row | {"label": str(row["site"])} | styles[row["bit"]] for row in rows))
