"""The spodsim-dashboard command: `panel serve` on the installed app, with its settings checked first."""

import os
import sys
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any, NoReturn

from panel.command import transform_cmds
from panel.command.serve import Serve
from panel.config import config
from tornado.ioloop import PeriodicCallback
from tornado.process import task_id

from .preflight import check_settings

_HERE = Path(__file__).parent
_MOST_HEADER_BYTES = 2**19  # a websocket's request holds the link twice, and Tornado allows 64 kB


class _Parser(ArgumentParser):
    def error(self, message: str) -> NoReturn:
        self.exit(2, f"{self.prog}: {message}; see --help\n")


class _Serve(Serve):
    process = os.getpid()  # before any fork

    def customize_kwargs(self, args: Namespace, server_kwargs: dict[str, Any]) -> dict[str, Any]:
        settings = super().customize_kwargs(args, server_kwargs)
        settings["http_server_kwargs"] = {"max_header_size": _MOST_HEADER_BYTES}
        # Bokeh repeats these in its token, which travels in one header. The page reads none of them.
        if not (args.include_headers or args.exclude_headers):
            settings["exclude_headers"] = ["Cookie", "Referer"]
        if not (args.include_cookies or args.exclude_cookies or args.auth_module or config.oauth_provider):
            settings["include_cookies"] = ["user", "id_token", "is_guest"]  # Panel's own login
        return settings

    def customize_server(self, server: Any) -> Any:
        """The port is bound and the processes are forked by now, so this import and compiling delay neither."""
        from .frame.visit import prepare_server

        prepare_server()
        if task_id() is not None:  # one of --num-procs, which a signal to their parent would leave running
            parent = self.process
            PeriodicCallback(lambda: None if os.getppid() == parent else server.io_loop.stop(), 500).start()
        return server


def main() -> None:
    parser = _Parser(
        prog="spodsim-dashboard", description="Serve spodsim. The flags are those of panel serve."
    )
    command = _Serve(parser=parser)
    flags = parser.parse_args([str(_HERE / "app.py"), *transform_cmds(sys.argv[1:])])
    if flags.address is None and not flags.unix_socket:
        flags.address = "127.0.0.1"
    flags.basic_login_template = flags.basic_login_template or str(_HERE / "frame" / "login.html")
    # Panel would put the variable in lower case, and then refuse a password that has capitals.
    flags.basic_auth = flags.basic_auth or os.environ.pop("PANEL_BASIC_AUTH", None)
    try:
        check_settings(flags)
        command.invoke(flags)
    except (ValueError, RuntimeError, ImportError, OSError) as problem:  # Panel refuses flags with these
        sys.exit(f"{parser.prog}: {problem}")
