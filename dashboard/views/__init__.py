"""A view for each analysis. Most need only a template; those here add buttons or an animation."""

from typing import Any

from spodsim.analyses.base import BY_VIEW

from ..lessons.classroom import Classroom
from ..session import Session
from ..wire import Connection
from .axes import ContinuationView
from .base import View
from .circuit import CircuitView
from .gate import GateView
from .heatmap import HeatmapView
from .live import LivingView
from .menus import Menu
from .programs import ProgramsView
from .sweep import SweepView
from .transitions import TransitionsView

_MENU_LABELS = {"figures": "Gallery", "lessons": "Lessons"}
_CLASSES: dict[str, type[View[Any]]] = {
    "live": LivingView,
    "heatmap": HeatmapView,
    "network": TransitionsView,
    "bands": TransitionsView,
    "gate": GateView,
    "programs": ProgramsView,
    "circuit": CircuitView,
    "sweep": SweepView,
    "continuation": ContinuationView,
    "figures": Menu,
    "lessons": Menu,
}


def label_of(name: str) -> str:
    return _MENU_LABELS.get(name) or BY_VIEW[name].label


def open_view(name: str, session: Session, connection: Connection, classroom: Classroom) -> View[Any]:
    return _CLASSES.get(name, View)(name, session, connection, classroom)
