"""Each plot is built once for the whole server. A visitor holds only the properties that were set since.

Building, indexing and serialising a view's Bokeh models takes a third of a second on the event
loop, which a class would pay thirty times at each new tab. So a visitor's copy of a plot has a
`Mirror` in place of every model, and scripts/plots.js applies what the mirrors noted to the real
models in the browser.
"""

import json
from collections.abc import Callable
from copy import deepcopy
from typing import Any, Generic, TypeVar

import numpy as np
from bokeh.core.serialization import Serializer
from bokeh.model import Model
from bokeh.models import CustomJS, Range, TapTool

from spodsim.plots.base import Plot

Kind = TypeVar("Kind", bound=Plot)

_MOST_AS_TEXT = 32  # numbers: for so few, packing them takes longer than spelling them


def _encoded(value: object) -> str:
    return json.dumps(_serialised(value), separators=(",", ":"))


def _serialised(value: object) -> object:
    """As Bokeh's serialiser gives it, but with a short cut for a source's columns, which are most of what is sent."""
    if isinstance(value, dict) and value and all(isinstance(key, str) for key in value):
        return {"type": "map", "entries": [[key, _serialised(column)] for key, column in value.items()]}
    if isinstance(value, list) and all(type(item) is str for item in value):
        return value
    if (
        isinstance(value, np.ndarray)
        and value.ndim == 1
        and len(value) <= _MOST_AS_TEXT
        and np.isfinite(value).all()
    ):
        return value.tolist()
    return Serializer(deferred=False).encode(value)


class Blueprint(Generic[Kind]):
    """A plot as it is before it shows anything. It is never changed."""

    def __init__(self, build: Callable[[], Kind]) -> None:
        self.plot = build()
        for renderer in self.plot.figure.renderers:
            if hasattr(renderer, "glyph"):  # nothing here is selected or muted through Bokeh
                renderer.update(nonselection_glyph=None, muted_glyph=None, selection_glyph=None)
        if self.plot.tappable:
            tap = CustomJS(code="spodsim.tap(cb_data.source)")
            self.plot.figure.add_tools(
                TapTool(renderers=list(self.plot.tappable), behavior="inspect", callback=tap, visible=False)
            )
        self.models = self.plot.figure.references()
        self.ranges = {model.id for model in self.models if isinstance(model, Range)}
        self.json = _encoded(self.plot.figure)


class PlotCopy(Generic[Kind]):
    """One visitor's plot."""

    def __init__(self, blueprint: Blueprint[Kind], slot: int) -> None:
        self.blueprint, self.slot = blueprint, slot
        self._events: dict[tuple[str, str], str] = {}
        self._unsent: set[tuple[str, str]] = set()
        self._mirrors = {id(model): Mirror(model, self) for model in blueprint.models}
        self.plot = deepcopy(blueprint.plot, memo=dict(self._mirrors))

    def take_changes(self, everything: bool) -> list[str]:
        """Bokeh patch events, as JSON: those not yet taken, or all that lead here from the blueprint."""
        ranges = self.blueprint.ranges
        if any(model in ranges for model, _ in self._unsent):
            # The visitor may have zoomed. Sending only the ends that changed would keep half of that.
            self._unsent.update(key for key in self._events if key[0] in ranges)
        events = [event for key, event in self._events.items() if everything or key in self._unsent]
        self._unsent.clear()
        return events

    def note(self, model: Model, name: str, value: object) -> None:
        model.lookup(name).property.validate(value)
        target = f'"kind":"ModelChanged","model":{{"id":"{model.id}"}},"attr":"{name}"'
        key, event = (model.id, name), f'{{{target},"new":{_encoded(value)}}}'
        if self._events.get(key) != event:  # an unchanged range would undo the visitor's zoom
            self._events[key] = event
            self._unsent.add(key)

    def mirrored(self, value: Any) -> Any:
        if isinstance(value, dict):
            return {key: self.mirrored(item) for key, item in value.items()}
        if isinstance(value, list):
            return [self.mirrored(item) for item in value]
        return self._mirrors.get(id(value), value)


class Mirror:
    """Reads like its model. What is set on it goes to one visitor, and leaves the model alone.

    Properties must be assigned whole, and to plain data: not to a model, or a glyph's column name.
    """

    _model: Model
    _copy: PlotCopy[Any]

    def __init__(self, model: Model, copy: PlotCopy[Any]) -> None:
        vars(self).update(_model=model, _copy=copy)

    def __getattr__(self, name: str) -> Any:
        return self._copy.mirrored(getattr(self._model, name))

    def __setattr__(self, name: str, value: object) -> None:
        if not (isinstance(value, float | int | str) and vars(self).get(name) == value):
            self._copy.note(self._model, name, value)
            vars(self)[name] = value

    def update(self, **values: object) -> None:
        for name, value in values.items():
            setattr(self, name, value)


_BLUEPRINTS: dict[tuple[str, int], Blueprint[Any]] = {}


def own_plot(view: str, slot: int, build: Callable[[], Kind]) -> Kind:
    """A plot that one visitor can show things in. `build` is called once for each view and slot."""
    if (view, slot) not in _BLUEPRINTS:
        _BLUEPRINTS[view, slot] = Blueprint(build)
    return PlotCopy(_BLUEPRINTS[view, slot], slot).plot


def copy_of(plot: Plot) -> PlotCopy[Any]:
    return plot.figure._copy


def slot_of(plot: Plot) -> int:
    """For the data-slot attribute of the element that the plot is to fill."""
    return copy_of(plot).slot
