"""The page's HTML, from Jinja templates. Jinja escapes everything, so a visitor's text stays text."""

import math
from functools import cache
from pathlib import Path
from typing import Any

import jinja2
from markupsafe import Markup, escape

from spodsim import notes
from spodsim.core import patterns
from spodsim.core.model import Model
from spodsim.core.parameters import PARAMETERS
from spodsim.core.values import counted, show_number, show_sites
from spodsim.logic.truth import NAMED
from spodsim.paper.claims import FREDKIN_CLAIM
from spodsim.plots import theme
from spodsim.plots.cell_positions import places_of

from .wire import does, edits, sets, slot_of

_LARGEST_CELL, _LARGEST_MOSAIC = 10, 130  # pixels
_CELLS = str.maketrans({"0": "<i>0</i>", "1": "<b>1</b>"})


def strip(outcome: str, model: Model | None = None) -> Markup:
    """A state as light and dark cells with its digits, or as its lattice; a regime as its name."""
    if not patterns.is_bits(outcome):
        return Markup('<span class="regime" title="{}">{}</span>').format(
            notes.REGIME_MEANINGS.get(outcome, ""), outcome
        )
    if model and model.shape and len(outcome) == model.n:
        return _mosaic(outcome, model)
    cells = Markup(str(escape(outcome)).translate(_CELLS))
    return Markup('<span class="strip{}">{}</span>').format(" long" if len(outcome) > 24 else "", cells)


def _mosaic(bits: str, model: Model) -> Markup:
    """Each cell is the cap of a line of no length, which takes far fewer letters than a shape."""
    places = places_of(model)
    width, height = places.max(axis=0) + 1.2
    scale = min(_LARGEST_CELL, _LARGEST_MOSAIC / max(width / 2, height))
    dots = [f"M{x:g} {y:.2f}h0" for x, y in places.tolist()]
    high = [dot for dot, bit in zip(dots, bits, strict=True) if bit == "1"]
    is_hex = model.topology == "hex"
    layers = ((dots, 1.1), (dots, 0.92), (high, 0.92))
    return Markup(
        '<svg class="mosaic" role="img" width="{:.0f}" height="{:.0f}" viewBox="-0.6 -0.6 {:.2f} {:.2f}" '
        'stroke-linecap="{}"><title>{}</title>{}</svg>'
    ).format(
        scale * width, scale * height, width, height, "round" if is_hex else "square", patterns.short(bits, 200),
        Markup().join(Markup('<path d="{}" stroke-width="{}"/>').format("".join(d), size) for d, size in layers),
    )  # fmt: skip


def number(value: float | None, digits: int = 3) -> str:
    if value is None or math.isnan(value):
        return "–"
    text = f"{value:.{digits}g}"
    return "−" + text[1:] if value < 0 else text


def exact(value: object) -> str:
    """A setting as it stands in its box."""
    if value is None:
        return ""
    return show_number(value) if isinstance(value, float) else str(value)


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader([Path(__file__).with_name(name) for name in ("frame", "views")]),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
)
TEMPLATES.filters.update(strip=strip, number=number, exact=exact, counted=counted)
TEMPLATES.filters.update(subscripts=theme.with_subscripts, sites=lambda sites: show_sites(sites, ", "))
TEMPLATES.globals.update(NAMED_GATES=NAMED, PARAMETERS=PARAMETERS, FREDKIN_CLAIM=FREDKIN_CLAIM)
TEMPLATES.globals.update(patterns=patterns, notes=notes, theme=theme)
TEMPLATES.globals.update(does=does, edits=edits, sets=sets, slot_of=slot_of)
TEMPLATES.globals.update(ui=TEMPLATES.get_template("parts.html").module)


@cache
def has_template(name: str) -> bool:
    return f"{name}.html" in TEMPLATES.list_templates()


def render(template: str, block: str, context: dict[str, Any]) -> str:
    """One macro of a template, called with the names it asks for; empty if there is no such macro."""
    macro = getattr(TEMPLATES.get_template(f"{template}.html").module, block, None)
    return "" if macro is None else str(macro(**{name: context[name] for name in macro.arguments}))
