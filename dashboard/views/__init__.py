"""One View for each name in spodsim.experiments.experiment.VIEWS, with its template beside it."""

from typing import Any

from .bands import BandsView
from .base import View
from .catalogue import CatalogueView
from .claims import ClaimsView
from .cloud import CloudView
from .continuation import ContinuationView
from .correlations import CorrelationsView
from .counts import CountsView
from .figures import FiguresView
from .gate import GateView
from .heatmap import HeatmapView
from .lessons import LessonsView
from .levels import LevelsView
from .lifetimes import LifetimesView
from .live import LiveView
from .network import NetworkView
from .programs import ProgramsView
from .routes import RoutesView
from .search import SearchView
from .sweep import SweepView
from .tiling import TilingView
from .tree import TreeView
from .weakest import WeakestView
from .wheel import WheelView

TABS = {
    "simulate": "Simulate",
    "transitions": "Transitions",
    "stability": "Stability",
    "states": "States",
    "logic": "Logic",
    "sweep": "Sweep",
    "paper": "Paper",
    "learn": "Learn",
}

_VIEWS: tuple[type[View[Any]], ...] = (
    LiveView,
    HeatmapView,
    NetworkView,
    BandsView,
    WeakestView,
    CorrelationsView,
    LifetimesView,
    CatalogueView,
    CloudView,
    WheelView,
    LevelsView,
    TilingView,
    TreeView,
    CountsView,
    GateView,
    ProgramsView,
    SearchView,
    RoutesView,
    SweepView,
    ContinuationView,
    ClaimsView,
    FiguresView,
    LessonsView,
)
PAGES = {view.name: view for view in _VIEWS}
