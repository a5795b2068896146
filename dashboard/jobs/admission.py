"""While the playing arrays get their frames late, or nearly fill the process, newcomers wait in line."""

import math
import time
from collections.abc import Callable

from .pool import Visitor

_LATE = 0.2  # seconds that an answer waits on average; a browser has 2.5 s of frames in hand
# Waits grow only once the process is nearly full, and then steeply. So the line also forms by the load: the share
# of a core that goes on computing answers. The event loop takes nearly as much again, and both need the GIL.
_CROWD_LOAD, _FULL_LOAD, _LOAD_SECONDS = 0.1, 0.36, 5.0
_LATE_IN_CROWD = 0.06
_MOST_WORK = 0.01  # seconds of one answer: the rest of a longer one is in kernels, which free the GIL
_WEIGHT, _MOST_COUNTED = 0.05, 1.0  # of one wait, so that it takes several to be late
_QUIET = 2.0  # seconds without an answer, after which nobody is being kept waiting
_GONE = 6.0  # seconds without asking; a browser in line asks every two
_CALLED, _BETWEEN = 10, 0.2  # how many from the front may enter as they ask, and the seconds between them


class Admission:
    """Only the event loop uses it."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock = clock
        self._wait = self._load = self._answered = self._entered = 0.0
        self._line: dict[Visitor, float] = {}  # when each last asked

    def note(self, wait: float, work: float) -> None:
        """An answer has waited so many seconds for a worker and for the event loop, and took so many to compute."""
        now = self._clock()
        self._wait += _WEIGHT * (min(wait, _MOST_COUNTED) - self._wait)
        self._load *= math.exp((self._answered - now) / _LOAD_SECONDS)
        self._load += min(work, _MOST_WORK) / _LOAD_SECONDS
        self._answered = now

    @property
    def is_full(self) -> bool:
        late = _LATE_IN_CROWD if self._load > _CROWD_LOAD else _LATE
        return (self._wait > late or self._load > _FULL_LOAD) and self._clock() - self._answered < _QUIET

    def place_of(self, visitor: Visitor) -> int:
        """In the line, from 1; or 0 if the visitor may play, which then holds for the whole visit."""
        if visitor.admitted:
            return 0
        now = self._clock()
        self._line = {each: asked for each, asked in self._line.items() if now - asked < _GONE}
        self._line[visitor] = now
        place = list(self._line).index(visitor) + 1
        too_soon = len(self._line) > 1 and now - self._entered < _BETWEEN
        if self.is_full or place > _CALLED or too_soon:
            return place
        del self._line[visitor]
        visitor.admitted, self._entered = True, now
        return 0
