"""What the server will take on. Each limit is set by the variable SPODSIM_ plus its name in capitals."""

import math
import os
from collections.abc import Mapping
from dataclasses import dataclass, fields

from spodsim.core.errors import InputError
from spodsim.core.values import parse_float
from spodsim.engine.driver import core_count
from spodsim.lab.job import MAX_WORK


@dataclass(frozen=True)
class Limits:
    workers: int = core_count()
    max_queue: int = 200  # jobs, waiting or running
    max_sites: int = 200
    max_work: int = MAX_WORK  # site-steps in one computation, if no run stopped early
    max_sweep_work: int = 2 * 10**11
    max_sweep_points: int = 4096
    max_seconds: int = 600  # of computing, for one job
    max_upload_mb: int = 5
    cache_mb: int = 128

    @classmethod
    def from_environment(cls, environment: Mapping[str, str] = os.environ) -> "Limits":
        values = {}
        for field in fields(cls):
            variable = f"SPODSIM_{field.name.upper()}"
            if variable in environment:
                value = parse_float(variable, environment[variable], whole=True)
                # A larger upload would not fit in a websocket message, and would drop the connection.
                least, most = {"max_sites": (10, 500), "max_upload_mb": (1, 14)}.get(
                    field.name, (1, math.inf)
                )
                if not least <= value <= most or not math.isfinite(value):
                    upper = f" to {most}" if most < math.inf else " up"
                    raise InputError(
                        variable, f"{value:g} is out of range; give a number from {least}{upper}"
                    )
                values[field.name] = int(value)
        return cls(**values)
