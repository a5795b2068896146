"""Computing with coupled FitzHugh-Nagumo oscillators.

The names in __all__ are the public interface, described in docs/library.md. The modules behind
them may move.
"""

from spodsim.basins import Basins, sample_basins
from spodsim.counting import generating_tree
from spodsim.errors import Cancelled, InputError
from spodsim.logic.gates import GateCheck, check_gate
from spodsim.logic.routes import Route, find_route
from spodsim.logic.search import GateSearch, search_gates
from spodsim.logic.thresholds import weakest_pulse
from spodsim.model import Model, Pulse
from spodsim.oscillator import time_unit
from spodsim.paper import reproduce
from spodsim.pulsing import transition_table
from spodsim.states import State, StateCatalogue, find_states
from spodsim.sweeps.cluster import cluster
from spodsim.sweeps.continuation import Continuation, continue_states
from spodsim.sweeps.grid import sweep
from spodsim.sweeps.result import Sweep
from spodsim.taxonomy import count_strings, describe_string, sample_levels
from spodsim.trajectory import Stimulus, Trajectory, simulate
from spodsim.transitions import TransitionTable
from spodsim.version import __version__

__all__ = [
    "Basins",
    "Cancelled",
    "Continuation",
    "GateCheck",
    "GateSearch",
    "InputError",
    "Model",
    "Pulse",
    "Route",
    "State",
    "StateCatalogue",
    "Stimulus",
    "Sweep",
    "Trajectory",
    "TransitionTable",
    "__version__",
    "check_gate",
    "cluster",
    "continue_states",
    "count_strings",
    "describe_string",
    "find_route",
    "find_states",
    "generating_tree",
    "reproduce",
    "sample_basins",
    "sample_levels",
    "search_gates",
    "simulate",
    "sweep",
    "time_unit",
    "transition_table",
    "weakest_pulse",
]
