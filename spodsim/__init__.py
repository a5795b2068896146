"""Computing with coupled FitzHugh-Nagumo oscillators.

The names in `__all__` are the public interface; the modules behind them may move. Examples assume
`from spodsim import *`. Sites count from 1, and times are in periods (`time_unit`).

Every result has `to_pandas()` and `plot()`, whose kinds docs/library.md lists. Wherever a call takes a string of
bits, it also takes a `State`. Computing calls share `RunOptions`, and bad input raises `InputError`.
"""

import ast
from importlib import import_module
from pathlib import Path
from typing import TYPE_CHECKING, Any

from spodsim.version import __version__

if TYPE_CHECKING:  # `__getattr__` reads these lines
    from spodsim.circuits.compiler import compile_circuit
    from spodsim.circuits.instructions import InstructionSet
    from spodsim.circuits.results import Circuit, CircuitCheck, CircuitRun
    from spodsim.core.errors import Cancelled, InputError
    from spodsim.core.model import Model, Pulse
    from spodsim.dynamics.basins import Basins, sample_basins
    from spodsim.dynamics.pulsing import transition_table
    from spodsim.dynamics.states import State, StateCatalogue, find_states
    from spodsim.dynamics.survival import Lifetimes, Survival, lifetimes, survive
    from spodsim.dynamics.trajectory import Stimulus, Trajectory, simulate
    from spodsim.dynamics.transitions import TransitionTable
    from spodsim.engine.driver import RunOptions
    from spodsim.engine.oscillator import time_unit
    from spodsim.lab.lab import Lab
    from spodsim.logic.gates import GateCheck, check_gate
    from spodsim.logic.programs.checker import check_program
    from spodsim.logic.programs.compiler import compile_program
    from spodsim.logic.programs.errors import ErrorRates, error_rates
    from spodsim.logic.programs.results import Compilation, Program
    from spodsim.logic.routes import Route, find_route
    from spodsim.logic.search import GateSearch, search_gates
    from spodsim.logic.thresholds import Thresholds, weakest_pulse
    from spodsim.paper.claims import Claims, reproduce
    from spodsim.paper.counting import GeneratingTree, generating_tree
    from spodsim.paper.taxonomy import (
        Levels,
        StringCounts,
        StringDescription,
        count_strings,
        describe_string,
        sample_levels,
    )
    from spodsim.plots.files import save_figure
    from spodsim.sweeps.cluster import cluster
    from spodsim.sweeps.continuation import Continuation, continue_states
    from spodsim.sweeps.grid import sweep
    from spodsim.sweeps.result import Sweep

__all__ = [
    "Basins",
    "Cancelled",
    "Circuit",
    "CircuitCheck",
    "CircuitRun",
    "Claims",
    "Compilation",
    "Continuation",
    "ErrorRates",
    "GateCheck",
    "GateSearch",
    "GeneratingTree",
    "InputError",
    "InstructionSet",
    "Lab",
    "Levels",
    "Lifetimes",
    "Model",
    "Program",
    "Pulse",
    "Route",
    "RunOptions",
    "State",
    "StateCatalogue",
    "Stimulus",
    "StringCounts",
    "StringDescription",
    "Survival",
    "Sweep",
    "Thresholds",
    "Trajectory",
    "TransitionTable",
    "__version__",
    "check_gate",
    "check_program",
    "cluster",
    "compile_circuit",
    "compile_program",
    "continue_states",
    "count_strings",
    "describe_string",
    "error_rates",
    "find_route",
    "find_states",
    "generating_tree",
    "lifetimes",
    "reproduce",
    "sample_basins",
    "sample_levels",
    "save_figure",
    "search_gates",
    "simulate",
    "survive",
    "sweep",
    "time_unit",
    "transition_table",
    "weakest_pulse",
]


def __getattr__(name: str) -> Any:
    """A name is imported on first use, so that the shell and scripts wait only for what they need."""
    for node in ast.walk(ast.parse(Path(__file__).read_bytes())) if name in __all__ else ():
        if isinstance(node, ast.ImportFrom) and any(alias.name == name for alias in node.names):
            return globals().setdefault(name, getattr(import_module(str(node.module)), name))
    raise AttributeError(f"module 'spodsim' has no attribute {name!r}")


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
