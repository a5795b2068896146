"""States drawn inside a plot as they are everywhere else: light and dark cells, in the array's own shape."""

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

from spodsim.core.model import Model
from spodsim.core.patterns import is_bits, short
from spodsim.plots.base import BokehPlot, empty_source, fill
from spodsim.plots.theme import BITS, GREY, MONOSPACE, ZERO

# In pixels.
_DIGIT, _LETTER, _LINE = 8.6, 6.8, 14
_LARGEST_CELL, _SMALLEST_CELL = 9, 3
_MOSAIC_WIDTH, _MOSAIC_HEIGHT = 110, 32  # kept to, as far as the smallest cell allows

_MOST_DIGITS = 20
_CELLS_TO_A_ROW = 25  # of a long string that is wrapped
_HEX_ROW = math.sqrt(3) / 2
_WORDS = {"color": "#e9edf3", "ink": ZERO}  # on a ground, so that they read over lines and in either theme


@dataclass(frozen=True)
class LabelShape:
    """How one model's states are drawn: as a row of digits or, with `columns`, as a mosaic of small cells."""

    n: int
    columns: int | None = None
    staggered: bool = False

    @classmethod
    def of(cls, model: Model, wrap_beyond: int | None = None) -> "LabelShape":
        """A string of more than `wrap_beyond` sites is wrapped like text. Otherwise a long one is cut short."""
        if model.shape:
            return cls(model.n, model.shape[1], model.topology == "hex")
        if wrap_beyond is not None and model.n > wrap_beyond:
            return cls(model.n, math.ceil(model.n / math.ceil(model.n / _CELLS_TO_A_ROW)))
        return cls(model.n)

    @property
    def cell(self) -> float:
        columns = self.columns or self.n
        fitting = min(_MOSAIC_WIDTH / columns, _MOSAIC_HEIGHT / math.ceil(self.n / columns))
        return max(_SMALLEST_CELL, min(_LARGEST_CELL, math.floor(fitting)))

    def size(self, label: str = "0") -> tuple[float, float]:
        """The width and height of a state, or of words, in pixels."""
        if not is_bits(label):
            lines = label.split("\n")
            return _LETTER * max(map(len, lines)) + 2, _LINE * len(lines) + 1
        if self.columns is None:
            return _DIGIT * min(self.n, _MOST_DIGITS), _LINE + 1
        rows = math.ceil(self.n / self.columns)
        if self.staggered:
            return self.cell * (self.columns + 0.5), self.cell * (1 + _HEX_ROW * (rows - 1))
        return self.cell * self.columns, self.cell * rows

    def centres(self) -> Iterator[tuple[float, float]]:
        """Each cell of a mosaic, in pixels from the middle of its left side."""
        cell, top = self.cell, -self.size()[1] / 2
        for site in range(self.n):
            row, column = divmod(site, self.columns or self.n)
            if self.staggered:
                yield cell * (column + 0.5 + row % 2 / 2), top + cell * (0.5 + _HEX_ROW * row)
            else:
                yield cell * (column + 0.5), top + cell * (row + 0.5)


class StateLabels:
    """Cells are text with a ground, because no other glyph can stand a number of pixels from a point."""

    def __init__(self, plot: BokehPlot, level: str = "glyph") -> None:
        shared: dict[str, Any] = {"level": level, "text_font": MONOSPACE, "border_line_color": GREY}
        self.digits = plot.draw(
            "text", "x y text x_offset", anchor="center_left", background_fill_color="color", text_color="ink",
            border_line_width=0.4, text_font_size="11px", padding=1, source=empty_source("label"), **shared,
        )  # fmt: skip
        self.cells = plot.draw(
            "text", "x y text x_offset y_offset outline_shape text_font_size", anchor="center",
            background_fill_color="color", border_line_width=0.5, source=empty_source("label"), **shared,
        )  # fmt: skip

    def show(self, places: Iterable[tuple[str, float, float, float]], shape: LabelShape) -> None:
        """Each place is (a state or words, x, y, and how many pixels to the right of that its left end lies)."""
        digits, cells = [], []
        centres = list(shape.centres()) if shape.columns else []
        # A blank's box is 1.17 of its font size high, and the circle round that is 1.32 across.
        outline, font = ("circle", shape.cell / 1.32) if shape.staggered else ("square", shape.cell / 1.17)
        blank = {"text": " ", "outline_shape": outline, "text_font_size": f"{font:.2f}px"}
        for number, (label, x, y, left) in enumerate(places):
            at = {"x": x, "y": y, "label": number}
            if centres and is_bits(label):
                for bit, (dx, dy) in zip(label, centres, strict=True):
                    cells.append({**at, **blank, **BITS[bit], "x_offset": left + dx, "y_offset": dy})
                continue
            for i, text in enumerate(short(label, _MOST_DIGITS) if is_bits(label) else [label]):
                digits.append({**at, **BITS.get(text, _WORDS), "x_offset": left + _DIGIT * i, "text": text})
        fill(self.digits, digits)
        fill(self.cells, cells)
