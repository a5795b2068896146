"""An automaton's rows, as they were read from the oscillators."""

from spodsim.circuits.results import CircuitRun
from spodsim.plots.base import BokehPlot, fill, legend_of
from spodsim.plots.theme import GREY, ONE, PINK, ZERO

_COLOURS = {"0": ZERO, "1": ONE, "?": PINK}


class Generations(BokehPlot):
    title = "Generations, read from the oscillators"

    def __init__(self) -> None:
        super().__init__("cell", "generation", 300)
        self.figure.grid.visible = False
        for axis in (self.x_axis, self.y_axis):
            axis.ticker.min_interval = 1
        hover = "generation @y, cell @x: <b>@bit</b>"
        self.squares = self.draw(
            "rect", "x y fill_color", hover, width=1, height=1, line_color=GREY, line_alpha=0.3
        )

    def show(self, run: CircuitRun) -> None:
        rows = [str(row) for values in (run.inputs, *run.readings) for row in values.values()]
        self.title = f"{run.circuit.gate.capitalize()}, read from the oscillators"
        self.caveats = [] if run.right else ["some cells are wrong"]
        self.legend = legend_of({"0": ZERO, "1": ONE} | ({"neither": PINK} if "?" in "".join(rows) else {}))
        self.figure.height = min(max(24 * len(rows) + 60, 220), 560)
        squares = (
            {"x": x, "y": y, "bit": bit, "fill_color": _COLOURS[bit]}
            for y, row in enumerate(rows)
            for x, bit in enumerate(row)
        )
        fill(self.squares, squares)
        self.view((-0.5, len(rows[0]) - 0.5), (len(rows) - 0.5, -0.5))
