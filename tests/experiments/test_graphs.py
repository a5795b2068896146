"""Lattices and graphs as settings and as typed text."""

import json

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spodsim
from spodsim import InputError, Lab, Model
from spodsim.cli import main
from spodsim.core.tables import to_csv, to_json
from spodsim.experiments.edges import Graph, parse_edges
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.links import to_command
from spodsim.sweeps.result import read_sweep

PLAIN = Graph(((1, 2, 1.0), (2, 3, 1.0), (3, 4, 1.0)), ())
NAMED = Graph(PLAIN.edges, ("Añil", "left end", "=1+1", "x-y"))


@settings(derandomize=True, max_examples=150, deadline=None)
@given(st.lists(st.text(min_size=1, max_size=5), min_size=2, max_size=6, unique=True), st.data())
def test_any_names_survive_a_link(names, data):
    pairs = [(a, b) for a in range(1, len(names) + 1) for b in range(a + 1, len(names) + 1)]
    edges = sorted(data.draw(st.sets(st.sampled_from(pairs), min_size=1)))
    graph = Graph(tuple((a, b, 0.25 * a) for a, b in edges), ("x" * 6, *names[1:]))
    assert Lab.from_link(Lab(edges=graph).to_link()).edges == graph


@pytest.mark.parametrize("text", ["1-", "1-2-3", "1-2:x", "a b-c", "1-2:0,5"])
def test_bad_typed_edges_say_how_to_write_them(text):
    with pytest.raises(InputError, match=r"write|use a point"):
        parse_edges(text)


def test_the_layouts_settings_follow_one_another():
    lab = Lab(state="0101010101", topology="hex")
    assert (lab.shape, lab.state) == ((2, 5), "0101010101")
    lab.shape = "3 × 4"
    assert (lab.n, len(lab.state)) == (12, 12)
    lattice = lab.model
    lab.topology = "graph"
    assert lab.shape is None and (lab.model.degrees == lattice.degrees).all()
    with pytest.raises(ValueError, match="the edges join 12 sites"):
        lab.n = 5
    lab.topology = "ring"
    assert lab.model == Model(n=12)


@pytest.mark.parametrize(
    ("values", "field"),
    [
        ({"topology": "ring", "shape": "3x4"}, "shape"),
        ({"wrap": True}, "wrap"),
        ({"shape": "3x4", "n": 10}, "n"),
        ({"shape": "12"}, "shape"),
        ({"offsets": "0.01; 0.02"}, "offsets"),
        ({"noise": -1}, "noise"),
    ],
)
def test_settings_that_do_not_fit_are_refused(values, field):
    with pytest.raises(InputError) as caught:
        Experiment().updated(values)
    assert caught.value.field == field


LAYOUTS = [
    {"topology": "hex", "shape": "2x3", "wrap": True, "noise": 1e-4},
    {"edges": NAMED, "offsets": "-0.01, 0, 0.02, 0", "mismatch": 0.01, "mismatch_seed": 3},
]


@pytest.mark.parametrize("values", LAYOUTS)
def test_links_files_and_sweeps_keep_the_array(values, tmp_path):
    lab = Lab(**values)
    lab.to_file(tmp_path / "e.toml")
    assert Lab.from_file(tmp_path / "e.toml").model == Lab.from_link(lab.to_link()).model == lab.model
    found = spodsim.sweep({"vary": "dv=0.001,0.002", "samples": 16, **values}, checkpoint=tmp_path / "c")
    for text in (to_csv(list(found.rows()), found.columns), to_json(found.document())):
        again = read_sweep(text.encode())
        assert again.experiment == found.experiment and again.points == found.points
        assert "\n=" not in text and ",=" not in text


def test_a_printed_command_holds_no_name_for_a_shell_to_misread():
    e = Experiment().updated({"edges": '"$(x)"-b'})
    assert to_command("run", e, ["edges"]) == "spodsim run --edges 1-2"


def test_the_shell_takes_a_graph_typed_or_from_a_file(tmp_path, capsys):
    def shell(*words):
        status, (out, err) = main([*words, "--format", "json"]), capsys.readouterr()
        return json.loads(out) if status == 0 else err

    (tmp_path / "g.csv").write_text("source;target\n0;1\n1;2\n2;3\n")
    typed = shell("states", "--topology", "graph", "--edges", "1-2, 2-3, 3-4")
    assert typed == shell("states", "--edges", str(tmp_path / "g.csv")) and typed["model"]["n"] == 4
    assert "cannot read" in shell("states", "--edges", "missing.csv")
    assert "a graph needs them" in shell("states", "--topology", "graph")
    survival = shell(
        "survive", "--state", "0101010101", "--noise", "0.001", "--duration", "5", "--samples", "50"
    )
    assert survival["samples"] == 50 and 20 < survival["survived"] < 45
