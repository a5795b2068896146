"""Mend two of the server's own routes. Plain `panel serve` offers no hook, so their classes are changed."""

from typing import Any

from panel.io.server import RootHandler
from tornado.web import StaticFileHandler

_panels_root = RootHandler.get


async def _root(handler: Any, *args: Any, **named: Any) -> None:
    apps = list(handler.applications)
    if handler.use_redirect and len(apps) == 1 and handler._is_concrete_route(apps[0]):
        # Relative, since a proxy may add to the path. The app itself asks for the password.
        folder = handler.request.path.rpartition("/")[2]  # of a prefix that was typed with no slash
        address = f"./{folder}{apps[0]}" if folder else f".{apps[0]}"
        handler.redirect(f"{address}?{handler.request.query}" if handler.request.query else address)
    elif (reply := _panels_root(handler, *args, **named)) is not None:
        await reply


def keep_query_at_root() -> None:
    """Panel sends /?dv=0.003 on to /app, without the experiment."""
    RootHandler.get = _root


def hang_up_after_files() -> None:
    """A browser would keep the six connections on which it fetched the scripts."""

    def hang_up(self: StaticFileHandler, path: str) -> None:
        self.set_header("Connection", "close")

    StaticFileHandler.set_extra_headers = hang_up  # type: ignore[method-assign]
