"""Colours, markers and symbols. Text and axis colours are left to Bokeh, or to the styles of a page."""

import itertools
import zlib
from functools import lru_cache
from typing import Any

from bokeh.colors import HSL, RGB
from bokeh.core.properties import value

from spodsim.core import patterns

# Okabe and Ito's colours, which stay apart for colour-blind readers and on light and dark ground.
BLUE, ORANGE, GREEN = "#1a80c4", "#d55e00", "#009e73"
SKY, AMBER, PINK = "#56b4e9", "#e69f00", "#cc79a7"
GREY, PALE = "#7a8494", "#b8bfca"
ZERO, ONE = "#14295a", "#fbe25b"
SELECTED = "#c026d3"
BITS = {"0": {"color": ZERO, "ink": "white"}, "1": {"color": ONE, "ink": ZERO}}  # a ground, and text on it
RING: dict[str, Any] = {"fill_alpha": 0, "line_color": SELECTED}  # round what is selected
# For categories that are no class of state, and must not be taken for one.
OTHERS = ("#b97d00", "#c2508f", "#8a6be0", "#8c6d46", "#7d8f1c", GREY)

# The shades of a class: a turn of its hue, a lightness, and a share of its saturation.
_SHADES = (
    (0, 0.4, 0.85), (0, 0.76, 0.65), (0, 0.22, 0.8), (-0.07, 0.58, 0.65), (0.05, 0.58, 0.7), (-0.07, 0.32, 0.65),
    (0.05, 0.32, 0.7), (0, 0.55, 0.2), (-0.07, 0.82, 0.6), (0.05, 0.84, 0.7), (0, 0.62, 1),
)  # fmt: skip
_MOST_SITES_RANKED = 12

DASHED = "6 6"  # the same for every kind of line, which "dashed" is not
MONOSPACE = value("monospace")
LAMBDA_MAX, P_PERT = "λₘₐₓ", "Pₚₑᵣₜ"

# A state's class: colour, marker, and the factor that gives each marker the area of a circle.
_CLASSES = {
    "more 1s": (BLUE, "diamond", 1.53),
    "equal": (ORANGE, "circle", 1.0),
    "fewer 1s": (GREEN, "square", 0.89),
    "regime": (GREY, "hex", 1.1),
}
CLASS_LEGEND = (("◆", BLUE, "more 1s"), ("●", ORANGE, "equal 1s and 0s"), ("■", GREEN, "fewer 1s"))
CLASS_COLOURS = {label: colour for _, colour, label in CLASS_LEGEND}
GATE_COLOURS = {"exact": GREEN, "holds for chosen states": BLUE, "does not hold": PALE}
# They differ in lightness too, so that no two merge for a reader who lacks red or green cones.
REGIME_COLOURS = {
    "frozen pattern": "#3a5aa8",
    "uniform rest": "#8c6d46",
    "synchronous": "#f5ee7a",
    "antiphase": "#c2608f",
    "chimera": "#5e1650",
    "oscillating": "#d98a00",
    "travelling wave": SKY,
    "unsettled": "#d3d7de",
    "diverged": "#111111",
}


def with_subscripts(text: str) -> str:
    """Text that was written for the shell, as a figure or the page shows it."""
    return text.replace("λ_max", LAMBDA_MAX).replace("P_pert", P_PERT)


def marker_of(outcome: str, size: float) -> dict[str, Any]:
    """The marker of an outcome's class, with the area of a circle of this size."""
    colour, marker, scale = _CLASSES[patterns.balance(outcome) if patterns.is_bits(outcome) else "regime"]
    return {"color": colour, "marker": marker, "size": scale * size}


def colour_of(outcome: str) -> str:
    """The colour of its class."""
    return marker_of(outcome, 1)["color"]


def kind_of(outcome: str) -> str:
    """An outcome's key in REGIME_COLOURS."""
    if not patterns.is_bits(outcome):
        return outcome
    return "uniform rest" if patterns.is_uniform(outcome) else "frozen pattern"


@lru_cache(maxsize=16)
def _ranks(n: int) -> dict[str, int]:
    """Numbers the strings of each class, those likeliest to be a ring's states first."""

    def rarity(bits: str) -> tuple[bool, bool, int]:
        forbidden = bool(patterns.untiled_sites(bits, True))
        return patterns.smallest_shift(bits) > 0, forbidden, patterns.energy(bits, True)

    counters = {balance: itertools.count() for balance in patterns.BALANCES}
    strings = sorted(map("".join, itertools.product("01", repeat=n)), key=rarity)
    return {bits: next(counters[patterns.balance(bits)]) for bits in strings}


def shade_of(outcome: str) -> str:
    """An outcome's own colour: a shade of its class's that depends on nothing but its name."""
    if kind_of(outcome) != "frozen pattern":
        return REGIME_COLOURS[kind_of(outcome)]
    rank = (
        _ranks(len(outcome))[outcome] if len(outcome) <= _MOST_SITES_RANKED else zlib.crc32(outcome.encode())
    )
    base = RGB.from_hex_string(colour_of(outcome)).to_hsl()
    turn, lightness, paleness = _SHADES[rank % len(_SHADES)]
    return HSL((base.h + 360 * turn) % 360, paleness * base.s, lightness).to_rgb().to_hex()
