"""What a control does, as attributes for its HTML element. scripts/controls.js reads them."""

import inspect
import json
from collections.abc import Callable, Mapping
from functools import cache, lru_cache
from typing import Any, TypeVar

from markupsafe import Markup, escape

Method = TypeVar("Method", bound=Callable[..., None])

_DECLARED: set[Callable[..., None]] = set()


def action(method: Method) -> Method:
    """Declare a method that visitors may call. Its arguments come from the browser, so it must check them."""
    _DECLARED.add(method)
    return method


def actions_of(actor: Any) -> dict[str, Callable[..., None]]:
    return _declared_in(actor.__class__)


@cache
def _declared_in(kind: Any) -> dict[str, Callable[..., None]]:
    functions = inspect.getmembers(kind, inspect.isfunction)
    return {name: function for name, function in functions if function in _DECLARED}


def does(method: Any, *arguments: object) -> Markup:
    """Calls an action. An input adds its value to the arguments, and a file input the file's bytes."""
    if method.__func__ not in _DECLARED:
        raise TypeError(f"{method.__qualname__} is not declared with @action")
    return _attribute("data-action", method.__name__) + _attribute(" data-arguments", json.dumps(arguments))


def edits(key: str) -> Markup:
    """For an input that holds a setting."""
    return _attribute("data-key", key)


def sets(settings: Mapping[str, object]) -> Markup:
    """For a button that applies settings."""
    return _attribute("data-set", json.dumps(settings))


@lru_cache(maxsize=1024)  # a page has dozens, and is rendered at every move of a slider
def _attribute(name: str, value: str) -> Markup:
    return Markup(f'{name}="{escape(value)}"')
