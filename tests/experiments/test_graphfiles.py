"""Graph files as people and their tools write them."""

import io
import json
import random

import networkx as nx
import numpy as np
import pandas as pd
import pytest
import scipy.io

from spodsim import InputError, Model
from spodsim.cli import main
from spodsim.experiments.edges import Graph, parse_edges
from spodsim.experiments.experiment import Experiment
from spodsim.experiments.graphfiles import MOST_BYTES, read_graph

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
    assert read_graph(text.encode(encoding))[0] == graph


def test_graphml_keeps_names_order_weights_and_lone_nodes():
    graph, file = nx.Graph(), io.BytesIO()
    graph.add_nodes_from(["z", "<b>", "lone", "a"])
    graph.add_edges_from([("a", "z", {"weight": 0.5}), ("z", "<b>")])
    nx.write_graphml(graph, file)
    assert Experiment().updated({"edges": read_graph(file.getvalue())[0]}).model == Model.from_graph(graph)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "no two sites are joined"),
        (b"1,2\n2,2", "joins a site to itself"),
        (b"1,2,1\n2,1,3", "has the weights 1 and 3"),
        (b"1,2,1\n2,3,-1", "has the weight -1"),
        (b"1,2,1\n2,3,heavy", "the weight in line 2"),
        (b"1,2\n2,3\n4", "line 3"),
        (b"0,1,0,1\n1,2,1,0\n0,3,0,1", "4 columns"),
        (b"Links,Rechts\na,b\nb,c", "could be a header"),
        (b"a,b\nb,caf\xe9", "line 2 is not UTF-8"),
        (b"<graphml><graph>", "not GraphML"),
        (b'<!DOCTYPE g [<!ENTITY a "b">]><graphml/>', "entities"),
        (b"5 3\n1 2\n2 3\n3 4", "could be an edge, or count 5 nodes and 3 edges"),
        (b"5 4\n1 2 1\n2 3 1\n3 4 1", "4 edges, of which 3 follow"),
        (b"p edge 4 3\ne 1 2\ne 2 3", "counts '3' edges but lists 2"),
        (b"p edge 2 1\ne 1 3", "from 1 to 2"),
        (b"p edge 999999999 1\ne 1 3", "may have 10,000"),
        (b"source,target,min_weight,max_weight\n1,2,1,2", "'min_weight' or 'max_weight'"),
        (b"source,target\n1,2,0.5\n2,3,2", "a row's name, or its last a weight"),
        (b"source,target,weight\n1,2,0,5\n2,3,1,5", "more cells than the header"),
        (b"Id,Label\n1,a\n2,b", "could be a header|which two columns"),
        (b"SUID,interaction,name,selected\n1,pp,a (pp) b,false", "which two columns"),
        (b'source,target\na,"b\nb,c', "quote in line 2 is never closed"),
        (b"1 2 3\n2 4\n3 4", "an adjacency list .* or a list of edges"),
        (b"1 2 3\n2 1 3\n3 1 2", "an adjacency list"),
        (b"a b c\nb c\nc", "an adjacency list"),
        (b"1: 2\n2: 3", "an adjacency list"),
        (b",a,b,c\na,n/a,1,2\nb,1,0,0\nc,2,0,0", "adjacency matrix with gaps"),
        (b",0,1,2\n0,0,1,2\n1,1,2,2\n2,2,3,1", "an adjacency matrix or a list of edges"),
        (b"X,V1,V2\n1,2,3\n2,3,4\n3,4,1", "two nodes and a weight, or an index and two nodes"),
        (b"1 pp 2\n2 pp 3", "SIF"),
        (b"a\tpp\tb\nb\tpp\tc", "SIF"),
        (b"# a\nb 0.5\n# b\nc 2\n", "LGL"),
        (b"/* by hand */\nstrict graph G {\n1 -- 2;\n}", "Graphviz DOT"),
        (b"digraph{a->b}", "Graphviz DOT"),
        (b"nodedef>name VARCHAR\na\nb", "GDF"),
        (b"New York Boston {}", "if names have spaces"),
        (b"1 2 {'weight': __import__('os')}", "not a number"),
        (b"%%MatrixMarket matrix array real general\n2 2\n0\n1\n1\n0", "Matrix Market"),
        (b"%%MatrixMarket matrix coordinate pattern general\n2 3 1\n1 2", "bipartite"),
        (b"graph [ node [ id 1 ] edge [ source 1 target 2 ] ]", "begins as GML"),
        (b'{"a": ["b"]}', "JSON"),
        (b"<graphml><graph><hyperedge/></graph></graphml>", "hyperedges"),
        (b"<graphml><graph/><graph/></graphml>", "several graphs"),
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


NODES = '<node id="a"/><node id="b"/><node id="c"/>'


# A slash between spaces parts the lines.
@pytest.mark.parametrize(
    ("text", "edges", "said"),
    [
        (
            "5 3 / 1 2 1 / 2 3 1 / 3 4 1",
            "1-2, 2-3, 3-4, 5",
            "5 sites and 3 edges from an edge list under a line of counts",
        ),
        ("3 3  / 0 1 2 / 1 2 1 / 0 2 1", "1-2:2, 2-3, 1-3", "node 0 is site 1"),
        ("% no banner / 3 3 2 / 2 1 / 3 2", "1-2, 2-3", "counts"),
        ("1 2 / 2 3 0.5 / 3 4 2", "1-2, 2-3:0.5, 3-4:2", "and 1 for 1 with none"),
        ("c a graph / p edge 4 2 / n 1 7 / e 1 2 / e 2 1 / e 2 3 / e 3 2", "1-2, 2-3, 4", "DIMACS"),
        ("p sp 3 2 / a 1 2 5 / a 2 3 7", "1-2:5, 2-3:7", "weights from the third column"),
        (
            "id,a,b / 1,2,3 / 2,3,4 / 3,4,1",
            "2-3, 3-4, 4-1",
            "columns 'a' and 'b' of an edge list; no weights",
        ),
        ("id,from,to / 1,2,3 / 2,3,4 / 3,4,1", "2-3, 3-4, 4-1", "not used: 'id'"),
        ("source,target,id / 1,2,3 / 2,3,4", "1-2, 2-3", "no weights"),
        ("index,u,v,key,weight / 0,x,y,0,2 / 1,y,z,0,3", "x-y:2, y-z:3", "the column 'weight'"),
        ("id,parent / 2,1 / 3,1", "1-2, 1-3", "columns 'id' and 'parent'"),
        ("source,target,distance / 1,2,3", "1-2:3", "the column 'distance'"),
        ("source,target,value,weight / 1,2,7,0.5", "1-2:0.5", "the column 'weight'; not used: 'value'"),
        ("source,target,edge_weight,year / 1,2,0.5,1999", "1-2:0.5", "the column 'edge_weight'"),
        ("# id source target / 7 1 2 / 8 2 3", "1-2, 2-3", "not used: 'id'"),
        ("# Nodes: 3 / # FromNodeId\tToNodeId / 0\t1 / 1\t0 / 1\t2", "1-2, 2-3", "1 edge listed both ways"),
        ('"","V1","V2" / "1","a","b" / "2","b","c"', "a-b, b-c", "row names"),
        ('"V1" "V2" / "1" 2 3 / "2" 3 1', "2-3, 3-1", "row names"),
        ('"from" "to" "weight" / "1" "a b" "c" 0.5 / "2" "c" "d" 2', '"a b"-c:0.5, c-d:2', "row names"),
        ("from\tto\tweight / 1\t2\t3\t0.5 / 2\t3\t1\t2", "2-3:0.5, 3-1:2", "row names"),
        ("1 2 {'weight': 2, 'max_weight': 5}", "1-2:2", "the attribute 'weight'; not used: 'max_weight'"),
        ("""1 2 {'note': "it's # {a}, b", 'weight': np.float64(0.5)}""", "1-2:0.5", "networkx"),
        ("source,target,note,weight / a,b,run #1,2 / b,c,run # 2,3", "a-b:2, b-c:3", "the column 'weight'"),
        (
            "source,target / well #1,well #2 / well #2,well #3",
            '"well #1"-"well #2", "well #2"-"well #3"',
            "3 sites",
        ),
        ('source,target,note,weight / a,b,"one /  / # two / x,y",2', "a-b:2", "2 sites"),
        ("from,to / a,b #first / b,c # second, and last", "a-b, b-c", "3 sites"),
        ("from,to / well,well #2", 'well-"well #2"', "2 sites"),
        ("from,to / a,b / #c,d", "a-b", "1 line among the edges skipped"),
        ("% bip unweighted / % 2 2 3 / 1 2 / 2 3", "L1-R2, L2-R3", "kept apart"),
        ("% sym positive / 1 2 3 1262304000 / 2 3 1 1262304001", "1-2:3, 2-3", "KONECT"),
        ("1,2,1 / 1,2,1", "1-2", "1 repeat dropped, with no weight added"),
        ("Run 5 /  / ,a,b,c / a,0,1,2 / b,1,0,0 / c,2,0,0", "a-b, a-c:2", "1 line skipped as a title"),
        ("My edge list / 1 2 3 / 2 3 4", "1-2:3, 2-3:4", "1 line skipped as a title"),
        ("# edge list / 1 2 / 2 3", "1-2, 2-3", "from an edge list"),
        ("# source to target / 1 2 3 / 2 3 4", "1-2:3, 2-3:4", "from an edge list"),
        ("id a b / 1 2 3 / 2 3 1", "2-3, 3-1", "not used: 'id'"),
        ("0 0.5 / 0.5 0", "1-2:0.5", "an adjacency matrix"),
        ("0 1 1 / 1 0 0 / 1 0 0", "1-2, 1-3", "an adjacency matrix"),
        ('"","V1","V2","V3" / "1",0,2,0 / "2",2,0,1 / "3",0,1,0', "1-2:2, 2-3", "weights from its entries"),
        (";a;b;c / a;0;1;0 / b;0;0;0,5 / c;0;0;0", "a-b, b-c:0.5", "an adjacency matrix"),
        ("*Vertices 4 / *Arcs / 1 2 0.5 c Blue / *Edgeslist / 2 3 4", "1-2:0.5, 2-3, 2-4", "Pajek"),
        ('*Vertices 3 / 1 "x" / 2 "x" / 3 "y" / *Edges / 1 2 / 2 3', "1-2, 2-3", "two share one"),
        (
            'Creator "igraph" / Version 1 / graph / [ directed 0 node [ id 0 name "a" ] node [ id 1 name "b" ] / '
            "edge [ source 1 target 0 weight 1e-05 ] edge [ source 1 target 0 weight 1e-05 ] ]",
            "a-b:1e-5",
            "1 repeat",
        ),
        (
            '{"nodes": [{"name": "a"}, {"name": "b"}], "links": [{"source": 0, "target": 1, "value": 2}]}',
            "a-b:2",
            "'value'",
        ),
        (
            '<graphml><key id="w" for="all" attr.name="weight"><default>0.5</default></key><graph>'
            f'{NODES}<edge source="a" target="b" directed="true"/>'
            '<edge source="b" target="c" directed="false"><data key="w">2</data></edge></graph></graphml>',
            "a-b:0.5, b-c:2",
            "the attribute 'weight'",
        ),
        (
            f'<graphml><graph><node id="g"><graph>{NODES}<edge source="a" target="b"/></graph></node>'
            '<node id="d"/><edge source="c" target="d"/></graph></graphml>',
            "a-b, c-d",
            "inside 1 group",
        ),
        (
            '<graphml xmlns:y="y"><key id="v" for="node" attr.name="name"/><graph>'
            '<node id="n0"><data key="v">Ann</data></node><node id="n1"><data key="v">Bo</data></node>'
            '<edge source="n0" target="n1"/></graph></graphml>',
            "Ann-Bo",
            "names from 'name'",
        ),
        (
            '<graph><node id="7" label="a"/><node id="9" label="b"/>'
            '<edge source="7" target="9"><att name="weight" value="3"/></edge></graph>',
            "a-b:3",
            "XGMML",
        ),
    ],
)
def test_a_file_gives_its_graph_and_says_how(text, edges, said):
    graph, summary = read_graph(text.replace(" / ", "\n").encode())
    assert graph == parse_edges(edges) and said in summary and "\n" not in summary


def saved(write, *arguments, **options):
    file = io.BytesIO()
    write(*arguments, file, **options)
    return file.getvalue()


def with_plain_values(graph):
    return nx.Graph((str(a), str(b), {"weight": float(w)}) for a, b, w in graph.edges(data="weight"))


def as_json(convert):
    return lambda graph: json.dumps(convert(graph), default=float).encode()


def as_array(array, **options):
    return saved(lambda file: np.savetxt(file, array, **options))


BY_NAME = {
    "edgelist": lambda g: saved(nx.write_edgelist, g),
    "edgelist with commas": lambda g: saved(nx.write_edgelist, g, delimiter=","),
    "weighted edgelist": lambda g: saved(nx.write_weighted_edgelist, g),
    "multiline adjlist": lambda g: saved(nx.write_multiline_adjlist, g),
    "graphml": lambda g: saved(nx.write_graphml, g),
    "gexf": lambda g: saved(nx.write_gexf, g),
    "gml": lambda g: saved(nx.write_gml, with_plain_values(g)),
    "pajek": lambda g: saved(nx.write_pajek, nx.relabel_nodes(g, str)),
    "node-link": as_json(lambda g: nx.node_link_data(nx.relabel_nodes(g, str), edges="links")),
    "adjacency json": as_json(lambda g: nx.adjacency_data(nx.relabel_nodes(g, str))),
    "cytoscape": as_json(lambda g: nx.cytoscape_data(nx.relabel_nodes(g, str))),
    "pandas": lambda g: nx.to_pandas_edgelist(g).to_csv().encode(),
    "pandas matrix": lambda g: nx.to_pandas_adjacency(nx.relabel_nodes(g, str)).to_csv().encode(),
}  # fmt: skip
BY_NUMBER = {
    "savetxt": lambda g: as_array(list(g.edges(data="weight"))),
    "savetxt matrix": lambda g: as_array(nx.to_numpy_array(g), delimiter=","),
    "unnamed columns": lambda g: pd.DataFrame(g.edges(data="weight")).to_csv().encode(),
    "matrix market": lambda g: saved(lambda file: scipy.io.mmwrite(file, nx.to_scipy_sparse_array(g))),
}
UNWEIGHTED = {
    "adjlist": lambda g: saved(nx.write_adjlist, g),
    "adjlist with commas": lambda g: saved(nx.write_adjlist, g, delimiter=","),
    "bare edgelist": lambda g: saved(nx.write_edgelist, g, data=False),
}
NAMINGS = {"numbers": lambda i: i + 1, "words": lambda i: f"drop_{i}", "tuples": lambda i: divmod(i, 3)}


def random_graph(seed, naming, weighted=True):
    chance = random.Random(seed)
    graph = nx.connected_watts_strogatz_graph(chance.randint(5, 12), 4, 0.5, seed=seed)
    for edge in graph.edges if weighted else ():
        graph.edges[edge]["weight"] = np.float64(chance.choice([1e-5, 0.25, 1, 2, 30]))
    return nx.relabel_nodes(graph, NAMINGS[naming])


def assert_same(data, graph):
    found = read_graph(data)[0]
    names = found.names or [str(site) for site in range(1, found.n + 1)]
    assert found.n == len(graph)
    assert {(frozenset((names[a - 1], names[b - 1])), w) for a, b, w in found.edges} == {
        (frozenset((str(a), str(b))), w) for a, b, w in graph.edges(data="weight", default=1)
    }


@pytest.mark.parametrize(
    ("writer", "naming"),
    [(writer, naming) for writer in BY_NAME | UNWEIGHTED for naming in NAMINGS]
    + [(w, "numbers") for w in BY_NUMBER],
)
def test_what_a_library_writes_is_read_back(writer, naming):
    for seed in range(4):
        graph = random_graph(seed, naming, writer not in UNWEIGHTED)
        assert_same((BY_NAME | BY_NUMBER | UNWEIGHTED)[writer](graph), graph)


@pytest.mark.parametrize("write", [nx.write_graph6, nx.write_sparse6])
def test_graph6_is_read_back(write):
    graph = random_graph(0, "numbers", weighted=False)
    assert_same(saved(write, graph), graph)


def test_thousands_of_yed_groups_give_their_nodes_under_their_labels():
    group = (
        '<node id="g{0}" yfiles.foldertype="group"><graph><node id="n{0}"><data key="d">'
        "<y:ShapeNode><y:NodeLabel>w{0}</y:NodeLabel></y:ShapeNode></data></node></graph></node>"
        '<edge source="n{0}" target="n{1}"/>'
    )
    groups = "".join(group.format(i, (i + 1) % 6000) for i in range(6000))
    graph, _ = read_graph(f'<graphml xmlns:y="y"><graph>{groups}</graph></graphml>'.encode())
    assert (len(graph.edges), graph.names) == (6000, tuple(f"w{i}" for i in range(6000)))


def test_the_shell_says_what_it_read_beside_its_result(tmp_path, capsys):
    (tmp_path / "g.txt").write_text("3 2\n1 2 1\n2 3 2\n")
    assert main(["states", "--edges", str(tmp_path / "g.txt"), "--format", "json"]) == 0
    out, err = capsys.readouterr()
    assert json.loads(out)["model"]["n"] == 3 and err.startswith("Read 3 sites and 2 edges from an edge list")
