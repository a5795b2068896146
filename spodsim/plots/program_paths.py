"""Every stable state's way through a program, as lines that join."""

import itertools
import math
from collections import defaultdict
from functools import partial
from statistics import fmean

import numpy as np

from spodsim import notes
from spodsim.core import patterns
from spodsim.core.patterns import Bits
from spodsim.logic.gates import read_channels
from spodsim.logic.programs.results import Compilation, Program
from spodsim.plots.base import BokehPlot, change, fill, label_ticks
from spodsim.plots.caveats import NothingToDraw
from spodsim.plots.state_labels import LabelShape, StateLabels
from spodsim.plots.theme import AMBER, BLUE, GREEN, GREY, OTHERS, PINK, SELECTED, SKY

_COLOURS = (BLUE, AMBER, GREEN, PINK, SKY, *OTHERS[2:5])
_WRONG = "#d92d20"
_ALONG = np.linspace(0, 1, 9)
_EASED = _ALONG**2 * (3 - 2 * _ALONG)
_LABELS_HEIGHT = 290  # pixels
_LABEL_ROOM = 0.27  # of the frame's width

Waypoint = tuple[int, str]  # after how many pulses, and the outcome


class ProgramPaths(BokehPlot):
    title = "Every state on its way to an answer"

    def __init__(self) -> None:
        super().__init__("pulses given", None, 360)
        self.x_axis.ticker = []
        self.lines = self.draw("multi_line", "xs ys color line_width alpha line_dash")
        tip = "<b>@name</b><br>@about"
        self.nodes = self.draw("scatter", "x y size color", tip, tap=True, line_color=None)
        self.state_labels = StateLabels(self)
        self.readings = self.write("x y text x_offset color", 12, anchor="left", text_font_style="bold")

    def show(self, program: Program | Compilation, state: Bits | None = None) -> None:
        if isinstance(program, Compilation):
            if program.program is None:
                raise NothingToDraw(self.title, f"No program: {program.status}.")
            program = program.program
        if not program.paths:
            raise NothingToDraw(self.title, program.verdict)
        selected = None if state is None else patterns.checked_bits(program.model, state)
        paths, pulses = program.paths, len(program.steps)
        written = partial(notes.as_written, program.output_names)
        wanted = {start: "".join(written(row.wanted)) for row in program.rows for start in row.outcomes}
        obeying = {start for row in program.rows for start in row.obeying}
        colours = dict(zip(sorted(set(wanted.values())), itertools.cycle(_COLOURS), strict=False))
        # Sorted from the end backwards, states that join are neighbours, and an exact program's lines never cross.
        starts = sorted(paths, key=lambda start: (wanted[start], paths[start][::-1]))
        passing: dict[Waypoint, list[str]] = defaultdict(list)
        for start in starts:
            for node in enumerate(paths[start]):
                passing[node].append(start)
        rank = {start: i for i, start in enumerate(starts)}
        heights = {node: fmean(rank[start] for start in through) for node, through in passing.items()}
        ends = sorted((node for node in passing if node[0] == pulses), key=heights.__getitem__)
        if pulses:  # evenly, so that each has room for its label
            heights |= {node: (i + 0.5) * len(starts) / len(ends) - 0.5 for i, node in enumerate(ends)}

        def line(start: str, colour: str, width: float, alpha: float) -> dict[str, object]:
            ys = np.array([heights[node] for node in enumerate(paths[start])])
            return {
                "xs": (np.arange(pulses)[:, None] + _ALONG).ravel(),
                "ys": (ys[:-1, None] + np.diff(ys)[:, None] * _EASED).ravel(),
                "color": colour,
                "line_width": width,
                "alpha": alpha,
                "line_dash": "solid" if start in obeying else "dashed",
            }

        lines = [line(start, colours[wanted[start]], 1.5, 0.7) for start in starts]
        fill(self.lines, lines + ([line(selected, SELECTED, 3.5, 1)] if selected in paths else []))
        nodes = []
        for (given, outcome), through in passing.items():
            owed = sorted({wanted[start] for start in through})
            nodes.append({
                "x": given, "y": heights[given, outcome], "size": 3 + 2 * math.sqrt(len(through)), "name": outcome,
                "color": colours[owed[0]] if len(owed) == 1 else _WRONG, "change": change(inputs=through[0]),
                "about": f"{len(through)} of the states pass here; they owe {' and '.join(owed)}",
            })  # fmt: skip
        fill(self.nodes, nodes)
        shape = LabelShape.of(program.model)
        width, height = shape.size()
        labelled = ends if len(ends) * (height + 1) <= _LABELS_HEIGHT else []
        self.state_labels.show(((end, pulses, heights[pulses, end], 12) for _, end in labelled), shape)
        readings = []
        for node in labelled:
            sign, colour = ("✓", GREY) if obeying.issuperset(passing[node]) else ("✗", _WRONG)
            text = f"{written(read_channels(node[1], program.outputs) or '')} {sign}"
            readings.append({"x": pulses, "x_offset": width + 18, "text": text, "color": colour})
        fill(self.readings, readings, y=[heights[node] for node in labelled])
        names = patterns.short(", ".join(written(program.output_names)), 30)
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
