"""Settings that would otherwise fail only once a visitor has come."""

import errno
import os
import socket
import sys
from argparse import Namespace

from panel.config import config

from spodsim.core.errors import InputError, quoted

from .jobs.limits import Limits


def check_settings(flags: Namespace) -> None:
    """`flags` are those of `panel serve`."""
    Limits.from_environment()
    if (lessons := os.environ.get("SPODSIM_LESSONS")) and not os.path.isdir(lessons):
        cure = "name the folder that holds your lessons, or unset it"
        raise InputError("SPODSIM_LESSONS", f"there is no folder {quoted(lessons)}; {cure}")
    if (flags.basic_auth or config.basic_auth) and not (flags.cookie_secret or config.cookie_secret):
        cure = "set it to the text that `panel secret` prints"
        raise InputError("PANEL_COOKIE_SECRET", f"a password needs a cookie secret; {cure}")
    if flags.num_procs < 0 or (flags.num_procs != 1 and sys.platform == "win32"):
        cure = "give a number from 1 up, or 0 for one on each core; on Windows, start several servers"
        raise InputError("--num-procs", f"{flags.num_procs} processes cannot be started; {cure}")
    if flags.num_procs != 1 and flags.warm:
        raise InputError(
            "--warm", "a process that has begun to compile cannot be forked; leave this flag out"
        )
    if not flags.unix_socket:
        _check_port(flags.address, flags.port)


def _check_port(address: str, port: int) -> None:
    if not 0 <= port < 2**16:
        raise InputError("--port", f"{port} is out of range; give a number from 1024 to 65535")
    try:
        family, kind, _, _, place = socket.getaddrinfo(
            address or None, port, type=socket.SOCK_STREAM, flags=socket.AI_PASSIVE
        )[0]
        with socket.socket(family, kind) as probe:
            if sys.platform != "win32":  # as the server does, or a restart would find its own port taken
                probe.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
            probe.bind(place)
    except OSError as error:
        if error.errno == errno.EADDRINUSE:
            cure = "stop the server that has it, or choose another port"
            raise InputError("--port", f"{port} is already in use; {cure}") from None
        if error.errno == errno.EACCES:
            raise InputError("--port", f"{port} is reserved; choose another, from 1024 up") from None
        if error.errno != errno.EAFNOSUPPORT:  # the server passes over such an address, and tries the next
            cure = "give 127.0.0.1, or 0.0.0.0 to serve a class"
            raise InputError(
                "--address", f"this machine cannot listen on {quoted(address)}; {cure}"
            ) from None
