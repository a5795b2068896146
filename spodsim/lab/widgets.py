"""Lets `from_param` and `pn.Param` make a widget for a setting whose value the widget cannot hold.

Panel hands a widget the value as it is, so a text box refuses the shape (3, 4), and a slider "auto" or None.
It has no hook for a conversion. Importing this module wraps `pn.Param.widget`, for a Lab's settings only.
"""

from typing import Any

import panel as pn
import param

from spodsim.core.parameters import AUTO
from spodsim.lab.declarations import NumberOrAuto, Text
from spodsim.lab.parameterized import Interdependent

_panels_widget = vars(pn.Param)["widget"].method


def _widget(pane: Any, p_name: str, parameterized: Any = None, widget_spec: Any = None) -> Any:
    lab = pane.object if parameterized is None else parameterized
    if isinstance(lab, Interdependent) and p_name in lab._keys:
        kind = widget_spec or (pane.widgets or {}).get(p_name)
        kind = kind.get("widget_type", kind.get("type")) if isinstance(kind, dict) else kind
        if shown_as := _shown_as(lab.param[p_name], kind):
            parameterized = _stand_in(lab, p_name, shown_as)
    return _panels_widget(pane, p_name, parameterized, widget_spec)


def _shown_as(declared: Any, kind: Any) -> Any:
    """A parameter whose values a widget of this `kind` can hold, or None if it can hold the declared one's."""
    takes_auto = isinstance(declared, NumberOrAuto)
    takes_none = isinstance(declared, param.Number) and declared.allow_None
    if kind is None:
        return param.String() if takes_auto or takes_none or isinstance(declared, Text) else None
    if isinstance(kind.param.value, param.String):
        return param.String()
    may_be_empty = "placeholder" in kind.param
    if isinstance(kind.param.value, param.Number) and (takes_auto or (takes_none and not may_be_empty)):
        return param.Number(None, softbounds=declared.get_soft_bounds(), step=declared.step)
    return None


def _stand_in(lab: Any, key: str, shown_as: Any) -> Any:
    """An object with the one parameter `key`, which follows the Lab's and sets it."""
    declared, shown_as.doc = lab.param[key], lab.param[key].doc
    stand_in = param.parameterized_class("StandIn", {key: shown_as})()
    is_text = isinstance(shown_as, param.String)

    def shown() -> object:
        if is_text:
            return lab.experiment.text(key)
        low, high = shown_as.softbounds
        return {None: low, AUTO: high}.get(getattr(lab, key), getattr(lab, key))

    def show(*events: Any) -> None:
        own = stand_in.param[key]
        own.constant = False
        setattr(stand_in, key, shown())
        own.constant, own.precedence = declared.constant, declared.precedence
        is_shown = is_text or getattr(lab, key) == shown()
        own.label = declared.label if is_shown else f"{declared.label} ({getattr(lab, key) or 'not set'})"

    def apply(event: Any) -> None:
        if event.new != shown():
            try:
                setattr(lab, key, event.new)
            finally:
                show()

    show()
    stand_in.param.watch(apply, key)
    for what in ("value", "constant", "label", "precedence"):
        lab.param.watch(show, key, what)
    return stand_in


pn.Param.widget = param.parameterized.bothmethod(_widget)
