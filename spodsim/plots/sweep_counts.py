"""A sweep of one parameter, as counts of states."""

import math
from collections.abc import Mapping

from spodsim.core import patterns
from spodsim.core.errors import InputError
from spodsim.core.tables import Row
from spodsim.plots import caveats
from spodsim.plots.base import fill
from spodsim.plots.options import marked_values
from spodsim.plots.sweep_base import SweepAxis, SweepPlot
from spodsim.plots.sweep_points import settings_of
from spodsim.plots.theme import BLUE, ORANGE
from spodsim.sweeps.result import Sweep

# The one or two counts that each measure has.
_LABELS = {
    "basins": {"seen": "different states seen"},
    "transitions": {"states": "stable states", "immovable": "immovable states"},
    "gate": {"worst_row": "states that obey on the worst row"},
}


class SweepCounts(SweepPlot):
    title = "Counts along the sweep"

    def __init__(self) -> None:
        super().__init__("", "number of states", 190)
        self.y_axis.ticker.update(min_interval=1, desired_num_ticks=4)
        self.points = self.draw("line", "x", "@about", y="first", color=BLUE, line_width=2.5)
        self.figure.line("x", "second", color=ORANGE, line_width=2.5, line_dash="dashed", source=self.points)
        # The lines break where a point is not computed, and a point between two breaks needs a dot.
        self.draw("scatter", "x", y="first", color=BLUE, size=6, source=self.points)
        self.draw("scatter", "x", y="second", color=ORANGE, size=4, source=self.points)
        self.add_marks()

    def show(self, sweep: Sweep, mark: Mapping[str, float] | None = None) -> None:
        if len(sweep.experiment.vary) != 1:
            raise InputError("kind", "counts are drawn along one parameter; leave the kind out for a map")
        axis = SweepAxis(sweep.experiment.vary[0])
        labels = _LABELS.get(sweep.measure, {"states": "stable states"})
        blank = {"first": math.nan, "second": math.nan, "about": "Not computed."}
        rows: dict[float, Row] = {}
        for point in sweep.points:
            figures = {"seen": sum(map(patterns.is_bits, point.counts)), **point.figures}
            words = ", ".join(f"{figures[name]} {label}" for name, label in labels.items())
            row = {column: figures[name] for column, name in zip(("first", "second"), labels, strict=False)}
            about = f"{settings_of(point.parameters)}: {words}"
            rows[point.parameters[axis.name]] = {**blank, **row, "about": about}
        self.caveats, self.counts = caveats.of_sweep(sweep), [row["first"] for row in rows.values()]
        fill(self.points, (rows.get(value, blank) for value in axis.values), x=range(len(axis.values)))
        highest = max([1.0, *self.counts])
        self.view(axis.extent, (-0.05 * highest, 1.1 * highest))
        self.legend = list(zip("━╍", (BLUE, ORANGE), labels.values(), strict=False))
        self.mark([axis], marked_values(mark))
