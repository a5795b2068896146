"""The page's one component: HTML from a Jinja template, with Bokeh plots in its slots.

Controls are native inputs that send `{"set": {key: text}}`. A Material widget for each would cost
every arriving visitor most of a second on the event loop, during which nobody else's plot moves.
Jinja escapes everything, so a visitor's text stays text.
"""

import base64
import json
import math
from collections.abc import Callable
from pathlib import Path
from typing import Any

import jinja2
import param
from markupsafe import Markup, escape
from panel.custom import JSComponent

from dashboard import sliders
from dashboard.plots import theme
from spodsim import notes, patterns
from spodsim.logic.truth import NAMED
from spodsim.parameters import PARAMETERS
from spodsim.text.values import show_number, show_sites

_CELLS = str.maketrans({"0": "<i>0</i>", "1": "<b>1</b>"})


def strip(outcome: str) -> Markup:
    """A state as light and dark cells with its digits; a regime as its name."""
    if not patterns.is_bits(outcome):
        return Markup('<span class="regime" title="{}">{}</span>').format(
            notes.REGIME_MEANINGS.get(outcome, ""), outcome
        )
    cells = Markup(str(escape(outcome)).translate(_CELLS))
    return Markup('<span class="strip{}">{}</span>').format(" long" * (len(outcome) > 24), cells)


def number(value: float | None, digits: int = 3) -> str:
    return "–" if value is None or math.isnan(value) else f"{value:.{digits}g}".replace("-", "−", value < 0)


TEMPLATES = jinja2.Environment(
    loader=jinja2.FileSystemLoader([Path(__file__).with_name(name) for name in ("templates", "assets")]),
    autoescape=True,
    trim_blocks=True,
    lstrip_blocks=True,
    undefined=jinja2.StrictUndefined,
    auto_reload=False,
)
TEMPLATES.filters.update(strip=strip, number=number, exact=show_number, counted=notes.counted)
TEMPLATES.filters.update(sites=lambda sites: show_sites(sites, ", "), json=json.dumps)
TEMPLATES.globals.update(table_text=lambda gate: NAMED.get(gate, gate))
TEMPLATES.globals.update(PARAMETERS=PARAMETERS, sliders=sliders, patterns=patterns, notes=notes, theme=theme)


def render(template: str, block: str, context: dict[str, Any]) -> str:
    """One macro of a template, called with the names it asks for; empty if there is no such macro."""
    macro = getattr(TEMPLATES.get_template(f"{template}.html").module, block, None)
    return "" if macro is None else str(macro(**{name: context[name] for name in macro.arguments}))


class Fragment(JSComponent):
    """Three stretches of HTML, patched in place so that focus and half-typed text survive."""

    controls = param.String("")
    status = param.String("")
    body = param.String("")
    stale = param.Boolean(False)
    query = param.String("", doc="The experiment that is shown in full, as the query of a link.")
    pace = param.Integer(
        0, doc="Milliseconds between updates while a slider is dragged; 0 for on release only."
    )
    blueprints = param.String("", doc="The plots, as a JSON list; see plots/mirror.py.")
    # Each plot's changes. They are apart so that one is sent without the others.
    plot_0, plot_1, plot_2, plot_3, plot_4 = (param.String("") for _ in range(5))

    _esm = "export const render = (context) => window.spodsim.mount(context)"

    def __init__(self, receive: Callable[[dict[str, Any]], None] | None = None, **params: Any) -> None:
        super().__init__(margin=0, sizing_mode="stretch_width", **params)
        self._receive = receive

    def _handle_msg(self, data: Any) -> None:
        if self._receive and isinstance(data, dict):
            self._receive(data)

    def download(self, name: str, data: bytes) -> None:
        self._send_msg({"download": name, "data": base64.b64encode(data).decode()})
