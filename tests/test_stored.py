"""What release e967e33 wrote for graphs, lattices, noise, `auto`, programs and goals. Never write it again."""

import json
import tomllib
from urllib.parse import urlsplit

import pytest

import spodsim
from dashboard.lessons.files import catalogue
from spodsim.sweeps.result import read_sweep
from tests.conftest import FIXTURES
from tests.dashboard.offline import Page, text_of

STORED = FIXTURES / "v1-arrays"
GRAPH = spodsim.Model(
    5,
    topology="graph",
    edges=((1, 2, 0.5), (1, 3, 2.0), (2, 4, 1.25), (3, 4, 1.0)),
    names=("hub", "left end", "Zoë", "well #1", "alone"),
    dv=0.0015,
    offsets=(0.001, 0, -0.002, 0, 0.003),
    mismatch=0.004,
    mismatch_seed=11,
    noise=2e-5,
)


def opened(name, source):
    if source == "link":
        page = Page(urlsplit((STORED / f"{name}-link.txt").read_text().strip()).query)
    else:
        page = Page("tab=learn")
        page.session.open_file((STORED / f"{name}.toml").read_bytes())
    assert page.session.notices == []
    return page.experiment


@pytest.mark.parametrize("source", ["link", "file"])
def test_a_named_graph_with_noise_and_auto_opens_whole(source):
    found = opened("graph", source)
    assert found.model == GRAPH and found.model.names == GRAPH.names
    assert (found.seed, found.time_limit, found.duration) == (5, "auto", 3)
    assert (found.state, found.sites, found.view, found.colour) == ("01010", (2, 4), "heatmap", "frozen")
    assert [axis.name for axis in found.vary] == ["dv", "noise"]
    assert (found.point_samples, found.point_limit) == (8, "auto")


@pytest.mark.parametrize("source", ["link", "file"])
def test_a_lattice_with_a_program_opens_whole(source):
    found = opened("lattice", source)
    assert found.model == spodsim.Model(topology="hex", shape=(2, 3), wrap=True, dv=0.001)
    assert found.gate == "sum = a xor b, carry = a and b"
    assert (found.channels, found.outputs) == (((1,), (5,)), ((2,), (6,)))
    assert (found.lengths, found.both_signs, found.margin, found.beam) == ((0.01, 0.07), True, 0.05, 50)
    pulses = [(each.sites, each.pulse.amplitude, each.pulse.tau) for each in found.stimuli(found.sequence)]
    assert pulses == [((1, 5), 0.0008, 0.07), ((2, 3, 4), -0.0008, 0.01)]
    assert (found.tab, found.view) == ("logic", "programs")


@pytest.mark.parametrize("name", ["graph-sweep", "waves-sweep"])
def test_a_checkpoint_resumes_and_its_results_open_with_every_count(name, tmp_path):
    header, *lines = (STORED / f"{name}.checkpoint").read_text().splitlines(keepends=True)
    wanted = {point.pop("point"): point for point in map(json.loads, lines)}
    copy, seen = tmp_path / "checkpoint", []
    copy.write_text("".join([header, *lines]))
    settings = json.loads(header)["experiment"]
    resumed = spodsim.sweep(settings, checkpoint=copy, progress=lambda done, _: seen.append(done))
    assert seen[0] == len(lines) and resumed.experiment.time_limit == "auto"
    results = [read_sweep((STORED / f"{name}.{suffix}").read_bytes()) for suffix in ("json", "csv")]
    for sweep in (resumed, *results):
        assert sweep.experiment == resumed.experiment
        points = json.loads(json.dumps(sweep.document()["points"]))
        assert {point.pop("point"): point for point in points} == wanted


def test_the_stored_sweep_is_of_the_stored_graph():
    stored = read_sweep((STORED / "graph-sweep.csv").read_bytes()).experiment
    model = stored.updated({"dv": GRAPH.dv}).model
    assert model == GRAPH and model.names == GRAPH.names


def test_lessons_with_every_kind_of_goal_open_whole(monkeypatch):
    monkeypatch.setenv("SPODSIM_LESSONS", str(STORED / "lessons"))
    lessons, faults = catalogue()
    kinds = set()
    assert faults == []
    for path in (STORED / "lessons").iterdir():
        tables = tomllib.loads(path.read_text(encoding="utf-8"))["step"]
        for table, step in zip(tables, lessons[path.stem].steps, strict=True):
            assert (step.title, len(step.hints)) == (table["title"], len(table.get("hints", [])))
            assert all(getattr(step.goal, key) == value for key, value in table.get("goal", {}).items())
            kinds.add(step.goal and step.goal.kind)
    assert kinds == {None, "reach", "edge", "commonest", "half-life", "program"}
    page = Page("lesson=released-goals-pair&step=2").set(dv=0.00056).do("check_goal")
    while page.classroom.checking:
        page.step()
    assert "Goal met" in text_of(page.settle().frame["guide"])
