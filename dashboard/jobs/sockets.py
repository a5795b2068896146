"""Room for a class's connections. A browser holds about seven, and macOS allows a process 256."""

import logging
import sys
from contextlib import suppress

_WANTED = 10_240  # the most that macOS grants, even when it calls its hard limit unlimited
_ENOUGH = 1024


def make_room_for_sockets() -> bool:
    """Raise the limit on open files as far as is allowed, and say whether that is enough."""
    if sys.platform == "win32":
        return True
    import resource

    soft, hard = resource.getrlimit(resource.RLIMIT_NOFILE)
    if soft == resource.RLIM_INFINITY:
        return True
    wanted = _WANTED if hard == resource.RLIM_INFINITY else min(hard, _WANTED)
    if soft < wanted:
        with suppress(ValueError, OSError):
            resource.setrlimit(resource.RLIMIT_NOFILE, (wanted, hard))
            soft = wanted
    if soft < _ENOUGH:
        logging.getLogger(__name__).warning(
            "This server may open only %d files and sockets, which a large class can use up; "
            "raise the hard limit (ulimit -Hn) to %d or more.",
            soft,
            _ENOUGH,
        )
    return soft >= _ENOUGH
