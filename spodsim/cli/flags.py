"""Flags: one for each setting of an experiment, and a few that only the shell has."""

import argparse
from typing import Any

from spodsim.analyses.base import Analysis
from spodsim.experiments.experiment import SETTINGS, Experiment, spelt

# Flag: (placeholder, help). A flag with no placeholder is a switch.
_SHELL_ONLY = {
    "config": ("FILE", "an experiment file; flags override it"),
    "figure": ("FILE", "also save the result's plot, as .png, .svg, .pdf or .html"),
    "scheduler": ("ADDRESS", "compute on this Dask scheduler, such as tcp://127.0.0.1:8786"),
}


def add_flags(parser: argparse.ArgumentParser, analysis: Analysis[Any]) -> None:
    described, defaults = {**_SHELL_ONLY, **analysis.command.own_flags}, analysis.command.defaults
    for key in analysis.all_flags:
        placeholder, help = described.get(key) or (SETTINGS[key].placeholder, _help(key, defaults))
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
