"""Computing with coupled FitzHugh-Nagumo oscillators. The names in __all__ are the public interface."""

from spodsim.basins import Basins, sample_basins
from spodsim.errors import Cancelled, InputError
from spodsim.model import Model, Pulse
from spodsim.oscillator import time_unit
from spodsim.pulsing import transition_table
from spodsim.states import State, StateCatalogue, find_states
from spodsim.trajectory import Stimulus, Trajectory, simulate
from spodsim.transitions import TransitionTable

__version__ = "1.0.0"
