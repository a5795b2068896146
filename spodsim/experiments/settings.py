"""What the declaration of a setting holds, and the kinds of declaration."""

import re
from collections.abc import Callable, Collection, Mapping
from dataclasses import Field, dataclass, field
from typing import Any

from spodsim.core import values as text
from spodsim.core.errors import InputError, quoted
from spodsim.core.parameters import PARAMETERS, RATES, Parameter, TimeLimit

Parser = Callable[[str, object, Any], object]  # of the key, what was given, and the Experiment so far


def _shown(value: object) -> str:
    if isinstance(value, bool):
        return str(value).lower()
    if isinstance(value, tuple):
        return ";".join(map(str, value))
    return text.show_number(value) if isinstance(value, float) else str(value)


@dataclass(frozen=True)
class Setting:
    parse: Parser
    placeholder: str  # for the value in the flag's help; a switch has none
    help: str  # one sentence, for the control and the flag
    flag: str = ""  # the flag's help, if it needs other words
    label: str = ""  # on the page, if not the key
    place: str = ""  # of its control: "sidebar", "view", or folded in "oscillator", "randomness" or "more"
    unset: str = ""  # what it means to leave it empty
    show: Callable[[Any], str] = _shown  # the value in a link
    fit: Callable[[Any, int], object] | None = None  # the value for another N
    repeats: bool = False  # a link or a command may give it once for each item
    choices: Mapping[str, str] | None = None  # each value's label
    number: Parameter | None = None


def typed(default: object, parse: Parser, placeholder: str, help: str, **more: Any) -> Any:
    """A field of Experiment. `more` has any other fields of its Setting, here and below."""
    return field(default=default, metadata={"setting": Setting(parse, placeholder, help, **more)})


def switch(help: str, **more: Any) -> Any:
    return typed(False, lambda key, value, context: text.parse_switch(key, value), "", help, **more)


def choice(default: str | None, values: Collection[str], help: str, **more: Any) -> Any:
    """`values` may map each to its label."""
    more["choices"] = values if isinstance(values, Mapping) else {value: value for value in values}
    return typed(
        default,
        lambda key, value, context: text.parse_choice(key, value, values),
        "|".join(values),
        help,
        **more,
    )


def named(pattern: str, cure: str, help: str) -> Any:
    """The name of a thing that only the page knows, so that just its form can be checked."""

    def parse(key: str, value: object, context: object) -> str:
        name = text.tidy(key, value)
        if not re.fullmatch(pattern, name):
            raise InputError(key, f"{quoted(value)} is not a {key}'s name; {cure}")
        return name

    return typed(None, parse, "NAME", help)


def number(about: Parameter | str, **more: Any) -> Any:
    """A name stands for its row in PARAMETERS. If `unset` is given, the default is None."""
    row = PARAMETERS[about] if isinstance(about, str) else about
    usual: dict[str, Any] = {
        "parse": lambda key, value, context: row.checked(text.parse_float(key, value, row.whole)),
        "placeholder": "COUNT" if row.whole else "X",
        "help": row.help,
        "label": f"{row.symbol} {row.label}".strip(),
    }
    return typed(None if "unset" in more else row.default, number=row, **usual | more)


def setting_of(declared: Field[Any]) -> Setting:
    """A rate is declared with the model, which knows nothing of settings."""
    if declared.name in RATES:
        declared = number(declared.name, place="sidebar" if declared.name == "dv" else "oscillator")
    return declared.metadata["setting"]


def parse_limit(key: str, value: object, context: object) -> TimeLimit:
    return text.parse_time_limit(value, key)


def parse_share(key: str, value: object, context: object) -> float:
    """A share, or a percentage with its sign."""
    if isinstance(value, str) and text.tidy(key, value).endswith("%"):
        value = round(text.parse_float(key, text.tidy(key, value)[:-1]) / 100, 12)
    return text.parse_parameter(key, value)
