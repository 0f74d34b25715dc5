"""Networks from tables of links and from graph files. All data are invented."""

import json

import networkx as nx
import pytest

import rbd
from rbd import Component, Exponential, Network, Probability
from rbd.model.provenance import provenance_of

RING = [("A", "B", 0.9), ("B", "C", 0.8), ("A", "C", 0.7)]


def link(start, end, life=None, name=None):
    return start, end, Component(name or f"{start}-{end}", life)


def ring_as(suffix):
    graph = nx.Graph()
    graph.add_weighted_edges_from(RING, weight="reliability")
    if suffix == ".csv":
        return "From Bus,To Bus,Reliability\n" + "\n".join(",".join(map(str, r)) for r in RING)
    if suffix == ".json":
        return json.dumps(nx.node_link_data(graph, edges="edges"))
    return "\n".join((nx.generate_gml if suffix == ".gml" else nx.generate_graphml)(graph))


def graphml(body, default="undirected", keys=""):
    return f'<graphml>{keys}<graph edgedefault="{default}">{body}</graph></graphml>'


@pytest.mark.parametrize("suffix", [".csv", ".json", ".gml", ".graphml"])
def test_a_ring_in_each_format(read, suffix):
    links = [link(start, end, Probability(p)) for start, end, p in RING]
    assert read(ring_as(suffix), suffix) == Network(links)
    ring = read(ring_as(suffix), suffix, terminals=["A", "C"])
    assert rbd.reliability(ring) == pytest.approx(1 - (1 - 0.9 * 0.8) * (1 - 0.7))
    assert read(ring_as(suffix), suffix, top="B-C") == links[1][2]


GML = """Creator "graph [ by hand"
graph [ label "Invented"
  node [ id 0 label "Zürich" Longitude 8.5 Latitude 47.4 ]
  node [ id 1 label "Hub" Longitude 7 Latitude 46 FIT 200 ]
  node [ id 2 label "Hub" ]
  node [ id 3 label "Island" ]
  edge [ source 0 target 1 key 0 dist 12.5 failure_rate 1e-5 ]
  edge [ source 0 target 1 key 0 LinkLabel "10 Gb" rate 10 ]
  edge [ source 1 target 2 name "spur" ]
  edge [ source 2 target 2 ]
]"""


def test_a_public_topology(read):
    with pytest.warns(rbd.RBDWarning) as caught:
        network = read(GML, ".gml", life="Probability(0.9)", terminals=["Zürich", 2])
    links = [
        link("Zürich", "Hub (1)", Exponential(rate=1e-5)),
        link("Zürich", "Hub (1)", Probability(0.9), "Zürich-Hub (1) (2)"),
        link("Hub (1)", "Hub (2)", Probability(0.9), "spur"),
    ]
    nodes = {"Hub (1)": Component("Hub (1)", Exponential(rate=2e-7))}
    terminals = ["Zürich", "Hub (2)"]
    assert network == Network(links, terminals, nodes=nodes, name="Invented", time_unit="h")
    assert network._positions == {"Zürich": (8.5, 47.4), "Hub (1)": (7, 46)}
    said = " ".join(str(warning.message) for warning in caught)
    assert "No link reaches 'Island'" in said and "to itself" in said
    assert provenance_of(network).tables[1].columns_passed_over == ()
    assert provenance_of(network).tables[0].columns_passed_over == (
        "Key",
        "dist",
        "LinkLabel",
        "rate",
    )


def test_graphml_with_defaults_mixed_directions_and_a_repeated_id(read):
    keys = '<key id="r" for="edge" attr.name="Reliability" attr.type="double">'
    keys += "<default>0.5</default></key>"
    body = (
        '<node id="A"/><node id="B"/><edge id="e" source="A" target="B"/>'
        '<edge id="e" source="A" target="B" directed="true"><data key="r">0.9</data></edge>'
    )
    one_way = [link("A", "B", Probability(0.9), "A-B (2)")]
    expected = Network([link("A", "B", Probability(0.5))], ["A", "B"], one_way=one_way)
    for suffix in (".graphml", ".gml"):
        assert read(graphml(body, keys=keys), suffix, terminals=["A", "B"]) == expected


@pytest.mark.parametrize(
    "document",
    [
        {"nodes": [{"name": "A"}, {"name": "B"}], "links": [{"source": 0, "target": 1}] * 2},
        {
            "nodes": [{"id": 5, "name": "A"}, {"id": 0, "name": "B"}],
            "edges": [{"source": 5, "target": 0}] * 2,
        },
        {"multigraph": False, "links": [{"source": "A", "target": "B", "load": {"up": 1}}] * 2},
    ],
)
def test_node_link_dialects_keep_parallel_links(read, document):
    expected = Network([link("A", "B"), link("A", "B", name="A-B (2)")])
    assert read(json.dumps(document), ".json") == expected


def test_columns_name_attributes(read):
    text = json.dumps({"links": [{"source": "A", "target": "B", "p": 0.9}]})
    assert rbd.reliability(read(text, ".json", columns={"Reliability": "p"})) == 0.9


def test_a_table_with_names_votes_and_one_way_links(read):
    text = "Line,Link,Node 1,Node 2,Reliability,Vote,One way\n1,m,A,B,0.9,1oo2,no\n2,n,B,C,0.5,,yes"
    assert rbd.reliability(read(text, ".csv", terminals=["A", "C"])) == pytest.approx(0.495)
    with pytest.raises(rbd.ModelError, match="'C'"):
        read(text, ".csv", terminals=["C", "A"])


@pytest.mark.parametrize("ends", ["Source,Maker|x,y", "From,To|2020-01-01,2021-01-01"])
def test_other_sources_and_dates_make_no_network(read, ends):
    headings, cells = ends.split("|")
    assert isinstance(read(f"Name,MTBF,{headings}\na,5,{cells}", ".csv"), rbd.Diagram)


def test_terminals_replace_those_of_a_model_file(folder):
    links = [link(start, end, Probability(p)) for start, end, p in RING]
    rbd.save(Network(links, ["A", "B"]), folder / "ring.json")
    assert rbd.load(folder / "ring.json", terminals=["A", "C"]) == Network(links, ["A", "C"])


@pytest.mark.parametrize(
    ("text", "suffix", "message"),
    [
        ('<!DOCTYPE x [<!ENTITY a "b">]><graphml>&a;</graphml>', ".graphml", "entities"),
        (graphml('<node id="A"><graph/></node>'), ".graphml", "one <graph>"),
        (graphml('<node id="A"/><edge source="A" target="B"/>'), ".graphml", "ends at 'B'"),
        (graphml('<edge source="A"/>'), ".graphml", "lacks its source"),
        ("graph [ edge [ source 0 ", ".gml", "not valid GML"),
        ("graph [ ]", ".gml", "no links"),
        ('{"nodes": ["A", "A"], "links": []}', ".json", "Two nodes"),
        ('{"links": [{"source": 1, "target": 2, "mtbf": 0}]}', ".json", "'1' to '2', attribute"),
        ('{"links": [{"source": 1, "target": 2, "FIT (per km)": 3}]}', ".json", "'per km'"),
        ("From,To\nA,B\nC,", ".csv", "row 3.*lacks an end"),
    ],
)
def test_bad_files(read, text, suffix, message):
    with pytest.raises(rbd.ModelError, match=message):
        read(text, suffix)


def test_the_limit_on_links(read, monkeypatch):
    monkeypatch.setattr("rbd.formats.graphs.parsers.MAX_BLOCKS", 2)
    for suffix in (".json", ".gml", ".graphml"):
        with pytest.raises(rbd.TooLargeError, match="links or sites"):
            read(ring_as(suffix), suffix)


@pytest.mark.parametrize("says", [{"oneway": True}, {"Bidirectional": "no"}, {"type": "Directed"}])
def test_an_attribute_that_calls_an_undirected_edge_one_way_is_warned_of(says, tmp_path):
    ring = nx.cycle_graph("ABC")
    nx.set_edge_attributes(ring, 0.9, "reliability")
    ring.edges["A", "B"].update(says)
    nx.write_graphml(ring, tmp_path / "ring.graphml")
    with pytest.warns(rbd.RBDWarning, match="carry both ways"):
        rbd.load(tmp_path / "ring.graphml")
