"""One View per entry of spodsim.experiments.experiment.VIEWS."""

from typing import Any

from dashboard.pages import logic, paper, simulate, stability, states, sweep, transitions
from dashboard.pages.base import View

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

PAGES: dict[str, tuple[str, type[View[Any]]]] = {
    "heatmap": ("Simulate", simulate.Simulate),
    "network": ("Network", transitions.NetworkView),
    "bands": ("Outcome bands", transitions.BandsView),
    "weakest": ("Weakest pulse", transitions.Weakest),
    "correlations": ("Stability", stability.Stability),
    "catalogue": ("Catalogue", states.Catalogue),
    "cloud": ("By basin", states.CloudView),
    "wheel": ("Defects", states.WheelView),
    "levels": ("Two levels", states.LevelsView),
    "tiling": ("Pairs and forces", states.TilingView),
    "tree": ("Generating tree", states.TreeView),
    "counts": ("Counts", states.Counts),
    "gate": ("Gate", logic.Gate),
    "search": ("Gate search", logic.Search),
    "routes": ("Routes", logic.Routes),
    "sweep": ("Shares and maps", sweep.SweepView),
    "continuation": ("Continuation", sweep.ContinuationView),
    "claims": ("Check the paper", paper.Claims),
    "figures": ("The paper’s figures", paper.Figures),
    "lessons": ("Lessons", paper.Lessons),
}
