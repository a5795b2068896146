"""Lets `from_param` and `pn.Param` make a widget for a setting whose value the widget cannot hold.

Panel hands a widget the value as it is, so a text box refuses the shape (3, 4), and a slider "auto". It has
no hook for a conversion. Importing this module wraps `pn.Param.widget`, for a Lab's settings and no others.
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
        declared, kind = lab.param[p_name], widget_spec or (pane.widgets or {}).get(p_name)
        kind = kind.get("widget_type", kind.get("type")) if isinstance(kind, dict) else kind
        holds = kind.param["value"] if kind else None
        if isinstance(holds, param.String) or (not kind and isinstance(declared, Text | NumberOrAuto)):
            parameterized = _stand_in(lab, p_name, param.String())
        elif isinstance(holds, param.Number) and isinstance(declared, NumberOrAuto):
            number = param.Number(None, softbounds=declared.get_soft_bounds(), step=declared.step)
            parameterized = _stand_in(lab, p_name, number)
    return _panels_widget(pane, p_name, parameterized, widget_spec)


def _stand_in(lab: Any, key: str, shown_as: Any) -> Any:
    """An object with the one parameter `key`, which follows the Lab's and sets it."""
    declared, shown_as.doc = lab.param[key], lab.param[key].doc
    stand_in = param.parameterized_class("StandIn", {key: shown_as})()

    def shown() -> object:
        if isinstance(shown_as, param.String):
            return lab.experiment.text(key)
        return shown_as.softbounds[1] if getattr(lab, key) == AUTO else getattr(lab, key)

    def show(*events: Any) -> None:
        own = stand_in.param[key]
        own.constant = False
        setattr(stand_in, key, shown())
        own.constant, own.precedence = declared.constant, declared.precedence
        hides_auto = getattr(lab, key) == AUTO != shown()
        own.label = f"{declared.label} ({AUTO})" if hides_auto else declared.label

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
