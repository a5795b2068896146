"""Every stable state's way through a program, as lines that join."""

import math
from collections import defaultdict

import numpy as np
from bokeh.models import FixedTicker

from spodsim.core import patterns
from spodsim.logic.gates import read_channels
from spodsim.logic.programs.results import Program
from spodsim.plots.base import BokehPlot, change, fill, label_ticks
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.theme import AMBER, BLUE, GREEN, GREY, OTHERS, PINK, SELECTED, SKY

_COLOURS = (BLUE, AMBER, GREEN, PINK, SKY, *OTHERS[2:5])
_WRONG = "#d92d20"
_ALONG = np.linspace(0, 1, 9)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)
_LABELS_HEIGHT = 290  # pixels
_LABEL_ROOM = 0.27  # of the frame's width

Node = tuple[int, str]  # after how many pulses, and the outcome


class ProgramPaths(BokehPlot):
    title = "Every state on its way to an answer"

    def __init__(self) -> None:
        super().__init__("pulses given", None, 360)
        self.x_axis.ticker = FixedTicker(ticks=[])
        self.lines = self.source("xs", "ys", "colour", "width", "alpha", "dash", name="funnel")
        self.figure.multi_line(
            "xs",
            "ys",
            source=self.lines,
            line_color="colour",
            line_width="width",
            line_alpha="alpha",
            line_dash="dash",
        )
        self.nodes = self.source("x", "y", "size", "colour", "name", "about", "change")
        dots = self.figure.scatter(
            "x", "y", size="size", source=self.nodes, fill_color="colour", line_color=None
        )
        self.strips = StateLabels(self)
        self.readings = self.source("x", "y", "dx", "text", "colour")
        self.figure.text(
            "x", "y", "text", x_offset="dx", source=self.readings, anchor="center_left", text_color="colour",
            text_font_size="12px", text_font_style="bold",
        )  # fmt: skip
        self.hover([dots], "<b>@name</b><br>@about")
        self.tappable = [dots]

    def show(self, program: Program, selected: str | None = None) -> None:
        paths, pulses = program.paths, len(program.steps)
        wanted = {start: row.wanted for row in program.rows for start in row.outcomes}
        obeying = {start for row in program.rows for start in row.obeying}
        colours = {
            answer: _COLOURS[i % len(_COLOURS)] for i, answer in enumerate(sorted(set(wanted.values())))
        }
        # Sorted from the end backwards, states that join are neighbours, and an exact program's lines never cross.
        starts = sorted(paths, key=lambda start: (wanted[start], paths[start][::-1]))
        passing: dict[Node, list[str]] = defaultdict(list)
        for start in starts:
            for node in enumerate(paths[start]):
                passing[node].append(start)
        rank = {start: i for i, start in enumerate(starts)}
        heights = {
            node: float(np.mean([rank[start] for start in through])) for node, through in passing.items()
        }
        ends = sorted((node for node in passing if node[0] == pulses), key=heights.__getitem__)
        if pulses:  # evenly, so that each has room for its label
            heights |= {node: (i + 0.5) * len(starts) / len(ends) - 0.5 for i, node in enumerate(ends)}

        def line(start: str, colour: str, width: float, alpha: float) -> dict[str, object]:
            ys = np.array([heights[node] for node in enumerate(paths[start])])
            return {
                "xs": (np.arange(pulses)[:, None] + _ALONG).ravel(),
                "ys": (ys[:-1, None] + np.diff(ys)[:, None] * _EASED).ravel(),
                "colour": colour,
                "width": width,
                "alpha": alpha,
                "dash": "solid" if start in obeying else "dashed",
            }

        lines = [line(start, colours[wanted[start]], 1.5, 0.7) for start in starts]
        fill(self.lines, lines + ([line(selected, SELECTED, 3.5, 1)] if selected in paths else []))
        nodes = []
        for (given, outcome), through in passing.items():
            owed = sorted({wanted[start] for start in through})
            nodes.append({
                "x": given, "y": heights[given, outcome], "size": 3 + 2 * math.sqrt(len(through)), "name": outcome,
                "colour": colours[owed[0]] if len(owed) == 1 else _WRONG, "change": change(inputs=through[0]),
                "about": f"{len(through)} of the states pass here; they owe {' and '.join(owed)}",
            })  # fmt: skip
        fill(self.nodes, nodes)
        look = LabelShape.of(program.model)
        width, height = look.size()
        labelled = ends if len(ends) * (height + 1) <= _LABELS_HEIGHT else []
        self.strips.show(
            ((outcome, pulses, heights[given, outcome], 12) for given, outcome in labelled), look
        )
        readings = []
        for node in labelled:
            right, reads = obeying.issuperset(passing[node]), read_channels(node[1], program.outputs)
            readings.append({
                "x": pulses, "y": heights[node], "dx": width + 18,
                "text": f"{reads or ''} {'✓' if right else '✗'}", "colour": GREY if right else _WRONG,
            })  # fmt: skip
        fill(self.readings, readings)
        names = patterns.short(", ".join(program.output_names), 30)
        self.legend = [
            ("━", colour, f"{names} = {answer}" if i == 0 else answer)
            for i, (answer, colour) in enumerate(colours.items())
        ]
        if len(obeying) < len(starts):
            self.legend += [("╍", GREY, "ends wrong"), ("●", _WRONG, "different answers merged")]
        if selected in paths:
            self.legend.append(("━", SELECTED, "on the array"))
        label_ticks(self.x_axis, {given: str(given) for given in range(pulses + 1)})
        self.view((-0.03 * max(1, pulses), max(1, pulses) / (1 - _LABEL_ROOM)), (len(starts) + 0.5, -1.5))
