"""The one pool and cache of a server process."""

import sys
from dataclasses import dataclass, field
from functools import cache
from operator import attrgetter

from bokeh.settings import settings

from spodsim.cache import Cache

from .admission import Admission
from .limits import Limits
from .memory import Reclaimer
from .pool import Pool
from .warmup import start_warming_up


@dataclass(frozen=True)
class Shared:
    limits: Limits
    pool: Pool
    cache: Cache
    frames: Cache  # of living arrays that nobody has touched; apart, since they would push the results out
    admission: Admission = field(default_factory=Admission)
    reclaimer: Reclaimer = field(default_factory=Reclaimer)

    @classmethod
    def start(cls, limits: Limits, with_circuits: bool = False) -> "Shared":
        """Compile in the background, so that the page comes up at once."""
        start_warming_up(with_circuits)
        most = limits.cache_mb * 2**20
        return cls(limits, Pool(limits), Cache(most), Cache(most // 4, attrgetter("nbytes")))


@cache
def shared() -> Shared:
    # The event loop retakes the GIL after every socket call, and by default waits 5 ms for it each time.
    sys.setswitchinterval(0.0005)
    settings.perform_document_validation.set_value(False)  # a lint, which each arrival would pay for
    settings.compression_level.set_value(0)  # floats hardly shrink, and trying holds up the event loop
    return Shared.start(Limits.from_environment(), with_circuits=True)
