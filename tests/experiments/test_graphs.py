"""Lattices and graphs as settings, as typed text and as files."""

import io
import json

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import spodsim
from spodsim import InputError, Lab, Model
from spodsim.cli import main
from spodsim.core.tables import to_csv, to_json
from spodsim.experiments.edges import Graph, parse_edges
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.graphfiles import MOST_BYTES, read_graph
from spodsim.experiments.links import to_command
from spodsim.sweeps.result import read_sweep

PLAIN = Graph(((1, 2, 1.0), (2, 3, 1.0), (3, 4, 1.0)), ())
WEIGHTED = Graph(((1, 2, 1.0), (2, 3, 0.5), (3, 4, 2.0)), ())
NAMED = Graph(PLAIN.edges, ("Añil", "left end", "=1+1", "x-y"))


@pytest.mark.parametrize(
    ("text", "graph"),
    [
        ("1,2\n2,3\n3,4", PLAIN),
        ("0 1\n1 2\n2 3\n", PLAIN),
        ("1\t2\r\n2\t1\r\n3\t2\r\n2\t3\r\n3\t4\r\n", PLAIN),
        ("# my graph\nfrom;to\n1;2 # first\n\n2;3\n;\n3;4", PLAIN),
        ("Droplets of run 5\n\nLeft,Right\n1,2\n2,3\n3,4", PLAIN),
        (",source,target\n0,1.0,2.0\n1,2.0,3.0\n2,3.0,4.0", PLAIN),
        ("1-2, 2-3\n3-4", PLAIN),
        ("0 1 {}\n1 2 {'weight': 0.5}\n2 3 {'colour': 'red', 'weight': 2}", WEIGHTED),
        ("a;b;w\n1;2;1\n2;3;0,5\n3;4;2", WEIGHTED),
        (
            "Source,Target,Type,Id,Weight\n1,2,Undirected,0,1\n2,3,Undirected,1,0.5\n3,4,Undirected,2,2",
            WEIGHTED,
        ),
        ('source,target\nAñil,left end\n"left end",=1+1\n=1+1,x-y', NAMED),
        ("Añil\tleft end\nleft end\t=1+1\n=1+1\tx-y", NAMED),
        ("from,to\nAn\u0303il\x00,left end\nleft end\u200b,=1+1\n=1+1,x-y", NAMED),
        ("20,10\n20,30\n30,7000", Graph(PLAIN.edges, ("10", "20", "30", "7000"))),
    ],
)
@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_an_edge_list_as_people_save_it(text, graph, encoding):
    assert read_graph(text.encode(encoding)) == graph


def test_graphml_keeps_names_order_weights_and_lone_nodes():
    graph, file = nx.Graph(), io.BytesIO()
    graph.add_nodes_from(["z", "<b>", "lone", "a"])
    graph.add_edges_from([("a", "z", {"weight": 0.5}), ("z", "<b>")])
    nx.write_graphml(graph, file)
    assert Experiment().updated({"edges": read_graph(file.getvalue())}).model == Model.from_graph(graph)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no two sites are joined"),
        (b"1,2\n2,2", "joins a site to itself"),
        (b"1,2,1\n2,1,3", "has the weights 1 and 3"),
        (b"1,2,1\n2,3,-1", "has the weight -1"),
        (b"1,2,1\n2,3,heavy", "the weight in line 2"),
        (b"1,2\n2,3\n4", "line 3"),
        (b"0,1,0,1\n1,0,1,0\n0,1,0,1\n1,0,1,0", "4 columns"),
        (b"Links,Rechts\na,b\nb,c", "could be a header"),
        (b"a,b\nb,caf\xe9", "line 2 is not UTF-8"),
        (b"<graphml><graph>", "not GraphML"),
        (b'<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        (b"PK\x03\x04", "workbook"),
        pytest.param(b"1" * 10**6 + b"x,2", "line 1 is too long", id="long"),
        pytest.param(b"\n".join(b"word%d" % i for i in range(15_000)), "line 1", id="prose"),
        pytest.param(b"1,2\n" * (MOST_BYTES // 4 + 1), "larger than 2,000,000 bytes", id="large"),
    ],
)
def test_a_bad_file_names_its_fault(data, cause):
    with pytest.raises(InputError, match=cause) as caught:
        read_graph(data)
    assert caught.value.field == "edges"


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
