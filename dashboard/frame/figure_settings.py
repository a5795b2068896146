"""The settings behind a figure, for its foot and for its file's name."""

import re
from collections.abc import Collection
from typing import NamedTuple

from spodsim.core.parameters import PARAMETERS
from spodsim.core.patterns import short
from spodsim.experiments.experiment import KEYS, Experiment, spelt

_ALWAYS_IN_NAME = ("topology", "n", "dv")
_LONGEST_NAME = 120


class FigureSettings(NamedTuple):
    text: str
    file: str


def figure_settings_of(experiment: Experiment, depends: Collection[str]) -> FigureSettings:
    """The text has all that a link spells out and the view depends on. The name leaves out most defaults."""
    written = experiment.written_keys()
    varied = [axis.name for axis in experiment.vary] if "vary" in depends else []
    keys = [key for key in KEYS if key in depends and key in written and key not in varied]
    texts, words = [], []
    for key in keys:
        value, symbol = experiment.text(key), PARAMETERS[key].symbol if key in PARAMETERS else ""
        texts.append(value if key == "topology" else f"{symbol or spelt(key)} = {short(value, 60)}")
        if key in _ALWAYS_IN_NAME or getattr(experiment, key) != getattr(Experiment, key):
            words.append(value if key == "topology" else spelt(key) + value[:24])
    name = re.sub(r"[^\w.-]+", "+", "_".join(words), flags=re.ASCII)
    return FigureSettings(", ".join(texts), name[:_LONGEST_NAME])
