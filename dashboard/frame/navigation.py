"""How the views are arranged: a few places, each with a row of views.

A link's `tab` is part of the stored format, and no longer the place that the page shows.
"""

from dataclasses import dataclass
from functools import lru_cache

from spodsim import InputError
from spodsim.analyses.base import BY_VIEW
from spodsim.core.parameters import AUTO
from spodsim.experiments.experiment import VIEWS, Experiment
from spodsim.logic.truth import gate_text

from ..views import label_of
from ..views.circuit import way_to_circuit
from ..views.programs import way_to_compute

Settings = dict[str, object]

# By label: the view that it opens on, and the tabs whose views it holds.
_PLACES = {
    "Simulate": ("live", ("simulate",)),
    "States": ("network", ("transitions", "states", "stability")),
    "Compute": ("programs", ("logic",)),
    "Sweep": ("sweep", ("sweep",)),
    "Learn": ("lessons", ("learn",)),
    "Gallery": ("figures", ("paper",)),
}
# These have no button of their own, and are reached from within another view.
_REACHED_FROM = {
    **dict.fromkeys(("bands", "weakest", "correlations"), "network"),
    "search": "gate",
    **dict.fromkeys(("cloud", "wheel", "levels", "tree", "counts", "claims"), "figures"),
}


@dataclass(frozen=True)
class Destination:
    label: str
    settings: Settings  # what a click sets
    is_current: bool


def places(experiment: Experiment) -> list[Destination]:
    here = _place_of(experiment.shown_view)
    return [
        Destination(label, _way_to(first, experiment), label == here) for label, (first, _) in _PLACES.items()
    ]


def views(experiment: Experiment, most_sites: int) -> list[Destination]:
    """Those of the current place that can apply to this array. One that was reached from another follows it."""
    shown, row = experiment.shown_view, []
    first, tabs = _PLACES[_place_of(shown)]
    for name in dict.fromkeys((first, *(name for tab in tabs for name in VIEWS[tab]))):
        is_open = name in (shown, _REACHED_FROM.get(shown))
        if name not in _REACHED_FROM and (is_open or _applies(name, experiment, most_sites)):
            row.append(Destination(label_of(name), _way_to(name, experiment), is_open))
        if name == _REACHED_FROM.get(shown) and shown != "bands":  # its own list names that one
            row.append(Destination(f"› {label_of(shown)}", {}, False))
    return row


def _applies(name: str, experiment: Experiment, most_sites: int) -> bool:
    fits = experiment.n <= most_sites or _tab_of(name) == "simulate"
    return name not in BY_VIEW or (fits and BY_VIEW[name].applies_to(experiment))


def _tab_of(name: str) -> str:
    return next(tab for tab, names in VIEWS.items() if name in names)


def _place_of(name: str) -> str:
    tab = _tab_of(_REACHED_FROM.get(name, name))
    return next(label for label, (_, tabs) in _PLACES.items() if tab in tabs)


@lru_cache(maxsize=64)
def _is_only_a_circuit(gate: str) -> bool:
    try:
        gate_text(gate)
    except InputError:
        return True
    return False


def _way_to(name: str, experiment: Experiment) -> Settings:
    settings: Settings = {"tab": _tab_of(name), "view": name}
    if name == "programs" and experiment.shown_view != "programs":
        settings |= way_to_compute(experiment)
    if name == "circuit" != experiment.shown_view:
        settings |= way_to_circuit(experiment)
    if name in ("programs", "gate") and _is_only_a_circuit(experiment.gate):
        settings["gate"] = Experiment.gate
    # A new sweep lets its runs finish. A link that leaves this out keeps its meaning of version 1.
    is_new_sweep = (
        name == "sweep" and experiment.tab != "sweep" and not (experiment.vary or experiment.point_limit)
    )
    if is_new_sweep and experiment.time_limit == Experiment.time_limit:
        settings["point_limit"] = AUTO
    return settings
