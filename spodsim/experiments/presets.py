"""The experiments in data/presets: examples, and in fig-*.toml the paper's figures."""

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cache

from spodsim.core.parameters import AUTO
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.files import DATA, read_toml, settings_in


@dataclass(frozen=True)
class Preset:
    title: str
    note: str
    experiment: Experiment
    group: str  # in the gallery: "example" or "paper"
    rank: int  # within it


@cache
def presets() -> dict[str, Preset]:
    """By file name, without .toml, in the gallery's order."""
    found = {}
    for path in sorted((DATA / "presets").glob("*.toml")):
        data = path.read_bytes()
        about = read_toml(path.name, data)["about"]
        experiment = Experiment().updated(settings_in(data, path.name))
        group = "paper" if path.stem.startswith("fig") else "example"
        found[path.stem] = Preset(about["title"], about["note"], experiment, group, about.get("rank", 50))
    return dict(sorted(found.items(), key=lambda item: item[1].rank))


def is_bare(pairs: Iterable[tuple[str, str]]) -> bool:
    """Whether a link sets nothing but the place on the page."""
    return all(name in ("version", "tab", "view", "embed", "plot", "lesson", "step") for name, _ in pairs)


def start_of(pairs: Collection[tuple[str, str]]) -> Experiment:
    """What a link's settings are laid over. With none, the living array; with only a place, the example."""
    if not is_bare(pairs):
        return Experiment()
    view = dict(pairs).get("view") if pairs else "live"
    examples = {"live": "living", "programs": "half-adder", "circuit": "circuit-adder"}
    preset = presets()[examples.get(view or "", "welcome")].experiment
    return replace(preset, point_limit=AUTO) if dict(pairs).get("tab") == "sweep" else preset
