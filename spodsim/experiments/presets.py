"""The experiments in data/presets: one for each figure of the paper, and the page's opening one."""

from dataclasses import dataclass
from functools import cache

from spodsim.experiments.experiment import Experiment
from spodsim.experiments.files import DATA, read_toml, settings_in


@dataclass(frozen=True)
class Preset:
    title: str
    note: str
    experiment: Experiment


@cache
def presets() -> dict[str, Preset]:
    """By file name, without .toml."""
    found = {}
    for path in sorted((DATA / "presets").glob("*.toml")):
        data = path.read_bytes()
        about = read_toml(path.name, data)["about"]
        found[path.stem] = Preset(
            about["title"], about["note"], Experiment().updated(settings_in(data, path.name))
        )
    return found
