"""One input of a circuit in space and time, with the ways of its bits drawn over the oscillators."""

from collections.abc import Mapping

import numpy as np
from bokeh.models import LinearAxis, NoOverlap

from spodsim.circuits.instructions import CELL, name_of, symbol_of
from spodsim.circuits.results import CircuitRun
from spodsim.core.model import U_THRESHOLD, Floats, Ints
from spodsim.core.patterns import short
from spodsim.plots.base import BokehPlot, fill, label_ticks
from spodsim.plots.spacetime import NO_TEX, PULSES
from spodsim.plots.theme import GREY, ONE, PINK, SKY, ZERO

_BIT_COLOURS = (SKY, "white", PINK)  # the last is for a cell that holds neither string
_PIXELS_PER_CELL, _HEIGHTS = 22, (300, 760)
_MOST_SYMBOLS = 150


def _middle(cell: int) -> int:
    return CELL * cell + CELL // 2 + 1


def _high_stretches(run: CircuitRun) -> tuple[Ints, Floats, Floats]:
    """The site, start and end of each. Unlike an image, they stay sharp at any zoom."""
    u = np.pad(run.u.T.astype(float), ((0, 0), (1, 1)))
    times = np.pad(run.times, 1, "edge")
    sites, frames = np.nonzero(np.diff(u > U_THRESHOLD))
    before, after = u[sites, frames], u[sites, frames + 1]
    crossings = times[frames] + (U_THRESHOLD - before) / (after - before) * (
        times[frames + 1] - times[frames]
    )
    return sites[::2] + 1, crossings[::2], crossings[1::2]


def _labels(cells: Mapping[str, int], bits: Ints) -> dict[float, str]:
    names: dict[int, list[str]] = {}
    for name, cell in sorted(cells.items(), key=lambda item: item[1]):
        names.setdefault(cell, []).append(name)
    return {
        _middle(cell): f"{short(', '.join(each), 18).translate(NO_TEX)} = {'01?'[bits[cell]]}"
        for cell, each in names.items()
    }


class CircuitSpacetime(BokehPlot):
    title = "The circuit in space and time"

    def __init__(self) -> None:
        super().__init__("time (periods)", "cells, of five sites each", _HEIGHTS[0], zoom=True)
        self.figure.grid.visible = False
        self.figure.toolbar.active_drag = "auto"
        box = "left right top bottom"
        self.ground = self.draw("quad", box, fill_color=ZERO, line_color=None)
        self.high = self.draw("quad", box, fill_color=ONE, fill_alpha=0.3, line_color=None)
        self.instructions = self.draw(
            "quad", box, "sites @sites: (a, b) becomes <b>(@effect)</b>", fill_color="white", fill_alpha=0.06,
            line_color="white", line_alpha=0.25,
        )  # fmt: skip
        self.pulses = self.draw(
            "quad",
            f"{box} color",
            "pulse at site @site, time @left{0.00}, τ = @tau{0.[0000]}",
            line_alpha=0.8,
        )
        self.wires = self.draw("segment", "x0 y0 x1 y1 color line_width", line_cap="round")
        self.gates = self.draw("scatter", "x y size", fill_color=ZERO, line_color="white")
        self.symbols = self.write("x y text", 11, text_color="white")
        # As axes, the names stay in sight at any zoom and on any screen.
        self.outputs_axis = LinearAxis(minor_tick_line_color=None)
        self.figure.add_layout(self.outputs_axis, "right")
        for axis in (self.y_axis, self.outputs_axis):
            axis.update(ticker=[], major_label_policy=NoOverlap(min_distance=0))

    def show(self, run: CircuitRun) -> None:
        circuit, schedule = run.circuit, run.circuit.schedule
        n, clock, end = circuit.model.n, circuit.clock, circuit.duration
        colour, pulse_name = PULSES[circuit.instructions.amplitude > 0]
        self.legend = [
            ("━", GREY, "bit, often held inverted: white 1, blue 0"),
            ("▮", colour, pulse_name),
            ("■", ONE, "high site"),
            ("●", ZERO, "gate: & and, ⊕ xor, each up to negations"),
        ]
        self.caveats = [] if run.right else ["the answer is wrong"]
        self.figure.height = int(np.clip(_PIXELS_PER_CELL * len(schedule.start) + 60, *_HEIGHTS))
        fill(self.ground, left=[0.0], right=[end], top=[0.5], bottom=[n + 0.5])
        sites, starts, ends = _high_stretches(run)
        fill(self.high, left=starts, right=ends, top=sites - 0.5, bottom=sites + 0.5)
        fill(self.instructions, (
            {
                "left": tick * clock, "right": (tick + len(circuit.instructions.pulses[effect])) * clock,
                "top": first + 0.5, "bottom": min(first + 2 * CELL, n) + 0.5, "effect": name_of(effect),
                "sites": f"{first + 1} to {(first + 2 * CELL - 1) % n + 1}",
            }
            for tick, cell, effect in schedule.operations
            for first in [CELL * cell]
        ))  # fmt: skip
        fill(self.pulses, (
            {
                "left": tick * clock, "right": tick * clock + tau, "top": site - 0.4, "bottom": site + 0.4,
                "site": site, "tau": tau, "color": colour,
            }
            for tick, lit, tau in circuit.flashes
            for site in lit
        ))  # fmt: skip
        self._show_wires(run)
        label_ticks(self.y_axis, _labels(schedule.inputs, run.cells[0]))
        label_ticks(self.outputs_axis, _labels(schedule.outputs, run.cells[-1]))
        self.view((0, end or 1), (n + 0.5, 0.5))

    def _show_wires(self, run: CircuitRun) -> None:
        """Their colours are what the cells read in this run."""
        circuit, width = run.circuit, len(run.circuit.schedule.start)
        rows, gates, thickness = [], {}, 3 if width < 40 else 2 if width < 80 else 1
        for begin, source, end, target, table in circuit.schedule.wires(circuit.instructions.pulses):
            turn = begin + 0.7 * (end - begin)  # where it reaches its gate, or has been inverted
            before, after = run.cells[begin, source % width], run.cells[end, target % width]
            for x0, y0, x1, bit in ((begin, source, turn, before), (turn, target, end, after)):
                for shift in (0, width) if max(y0, target) == width else (0,):  # round the ring
                    ends = {"y0": _middle(y0 - shift), "y1": _middle(target - shift)}
                    times = {"x0": x0 * circuit.clock, "x1": x1 * circuit.clock}
                    rows.append({**times, **ends, "color": _BIT_COLOURS[bit], "line_width": thickness})
            if table is not None:
                gates[turn * circuit.clock, _middle(target % width)] = symbol_of(table)
        few = len(gates) <= _MOST_SYMBOLS
        marks = [{"x": x, "y": y, "text": text, "size": 15 if few else 5} for (x, y), text in gates.items()]
        fill(self.wires, rows)
        fill(self.gates, marks)
        fill(self.symbols, marks if few else ())
