"""Flags: one for each setting of an experiment, and a few that only the shell has."""

import argparse
from collections.abc import Iterable, Sequence

from spodsim.experiments.experiment import SETTINGS, Experiment, spelt

# Flag: (placeholder, help). A flag with no placeholder is a switch.
_SHELL_ONLY = {
    "config": ("FILE", "an experiment file; flags override it"),
    "scheduler": ("ADDRESS", "compute on this Dask scheduler, such as tcp://127.0.0.1:8786"),
    "random_starts": ("COUNT", "take the states from this many random starts, and not from every string"),
    "max_states": ("COUNT", "pulse only a seeded sample of this many states"),
    "max_protocols": ("COUNT", "use only a seeded sample of this many protocols"),
    "each_protocol": ("", "list every protocol's outcome, and not only the counts"),
    "top": ("COUNT", "how many results to list (default: 10)"),
    "up_to": ("N", "the largest N to count (default: 40)"),
    "output": (
        "FILE",
        "write the result here, as JSON or CSV: by --format, or else by whether the name ends in .json",
    ),
    "overwrite": ("", "replace the output file if it exists"),
    "checkpoint": (
        "FILE",
        "keep finished points here (default: beside the output or in the cache, until the end)",
    ),
    "published": ("FILE", "a CSV file of the authors' P_pert to compare with (columns state, p_pert)"),
}


def add_flags(parser: argparse.ArgumentParser, keys: Iterable[str], defaults: Experiment) -> None:
    for key in keys:
        placeholder, help = _SHELL_ONLY.get(key) or (SETTINGS[key].placeholder, _help(key, defaults))
        flag, help = f"--{spelt(key)}", help.replace("%", "%%")
        if placeholder:
            repeats = key in SETTINGS and SETTINGS[key].repeats
            parser.add_argument(flag, metavar=placeholder, help=help, action="append" if repeats else "store")
        else:
            parser.add_argument(flag, action="store_true", default=None, help=help)


def _help(key: str, defaults: Experiment) -> str:
    setting = SETTINGS[key]
    help = setting.flag or setting.help[0].lower() + setting.help[1:].removesuffix(".")
    if setting.number:
        help = f"{setting.number.label.lower()}: {help}"
    default = setting.placeholder and (defaults.text(key) or setting.unset)
    return f"{help} (default: {default})" if default else help


def with_values_attached(arguments: Sequence[str]) -> list[str]:
    """Join "--amplitude -8e-4" into one word, since argparse would take -8e-4 for a flag."""
    words: list[str] = []
    for word in arguments:
        follows_flag = bool(words) and words[-1].startswith("--") and "=" not in words[-1]
        if follows_flag and word.startswith("-") and not word.startswith("--") and word != "-h":
            words[-1] += f"={word}"
        else:
            words.append(word)
    return words
