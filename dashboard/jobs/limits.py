"""What the server will take on. Each limit is set by the variable SPODSIM_ plus its name in capitals."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields

from spodsim.analyses.budget import Budget
from spodsim.core.errors import InputError
from spodsim.core.values import parse_float
from spodsim.engine.driver import core_count
from spodsim.experiments.experiment import Experiment

# A larger upload would not fit in a websocket message, and would drop the connection.
_RANGES = {"max_sites": (10, 500), "max_lattice_sites": (10, 10_000), "max_upload_mb": (1, 14)}


@dataclass(frozen=True)
class Limits(Budget):
    workers: int = core_count()
    max_queue: int = 200  # jobs, waiting or running
    max_lattice_sites: int = 64 * 64  # under Simulate
    max_edges: int = 2000  # of a graph, which a link has to hold
    max_seconds: int = 600  # of computing, for one job
    max_upload_mb: int = 5
    cache_mb: int = 128

    def refusal(self, experiment: Experiment) -> InputError | None:
        """Why the page cannot take an array of this size, if it cannot."""
        cure = "use the shell or the library for more"
        if experiment.shape and experiment.n > (most := max(self.max_sites, self.max_lattice_sites)):
            return InputError("shape", f"the page takes lattices of up to {most:,} sites; {cure}")
        graph = experiment.edges
        if graph and (experiment.n > self.max_sites or len(graph.edges) > self.max_edges):
            limits = f"{self.max_sites} sites and {self.max_edges:,} edges"
            return InputError("edges", f"the page takes graphs of up to {limits}; {cure}")
        if not experiment.shape and experiment.n > self.max_sites:
            return InputError("n", f"the page takes 2 to {self.max_sites} sites; {cure}")
        return None

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Limits":
        values = {}
        for field in fields(cls):
            variable = f"SPODSIM_{field.name.upper()}"
            if variable in environment:
                value = parse_float(variable, environment[variable], whole=True)
                least, most = _RANGES.get(field.name, (1, math.inf))
                if not least <= value <= most or not math.isfinite(value):
                    upper = f" to {most}" if most < math.inf else " up"
                    raise InputError(
                        variable, f"{value:g} is out of range; give a number from {least}{upper}"
                    )
                values[field.name] = int(value)
        return cls(**values)
