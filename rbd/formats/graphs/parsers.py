"""The nodes and edges of a graph file, with their attributes as they stand."""

import codecs
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any, NamedTuple

from rbd.errors import ModelError, RBDError, TooLargeError
from rbd.formats.limits import MAX_ELEMENTS
from rbd.formats.reading import decoded
from rbd.limits import MAX_BLOCKS

_GRAPHML = "http://graphml.graphdrawing.org/xmlns"


class Edge(NamedTuple):
    source: str
    target: str
    is_directed: bool
    attributes: dict[str, Any]


class Graph(NamedTuple):
    nodes: dict[str, dict[str, Any]]  # The attributes of each, by its id.
    edges: list[Edge]
    attributes: dict[str, Any]


def from_graphml(data: bytes) -> Graph:
    from xml.etree.ElementTree import tostring

    import networkx as nx

    root = _xml(data)
    graphs = root.findall(".//{*}graph")
    if root.tag.rpartition("}")[2] != "graphml" or len(graphs) != 1:
        raise ModelError("This is not a <graphml> file with one <graph>. Save one, without groups.")
    # NetworkX refuses a mix of directions, and merges edges that share an id. So each edge gets
    # its place in the file as its id, and its direction is kept aside.
    default = graphs[0].get("edgedefault", "").strip() == "directed"
    graphs[0].set("edgedefault", "directed")
    directions = []
    for index, edge in enumerate(graphs[0].findall("{*}edge")):
        if not (edge.get("source") and edge.get("target")):
            raise ModelError(f"Edge {index + 1} lacks its source or its target. Give both.")
        direction = edge.attrib.pop("directed", None)
        directions.append(default if direction is None else direction.strip() in ("true", "1"))
        edge.set("id", str(index))
    declared = {node.get("id") for node in graphs[0].findall("{*}node")}
    for key in root.findall("{*}key"):
        key.attrib.setdefault("attr.name", key.get("id", ""))
    with _parsing("GraphML"):
        for element in root.iter():
            if not element.tag.startswith(("{http://www.yworks", f"{{{_GRAPHML}}}")):
                element.tag = f"{{{_GRAPHML}}}{element.tag.rpartition('}')[2]}"
        graph: Any = nx.parse_graphml(tostring(root, encoding="unicode"), force_multigraph=True)
    node_default, edge_default = (graph.graph.pop(f"{x}_default", {}) for x in ("node", "edge"))
    edges = [
        Edge(source, target, directions[index], edge_default | attributes)
        for source, target, index, attributes in sorted(
            graph.edges(keys=True, data=True), key=lambda edge: edge[2]
        )
    ]
    nodes = {
        node: node_default | attributes
        for node, attributes in graph.nodes(data=True)
        if node in declared or not declared
    }
    return Graph(nodes, edges, graph.graph)


def _xml(data: bytes) -> Any:
    from defusedxml import DefusedXmlException
    from defusedxml.ElementTree import fromstring

    declared = re.match(rb"""\s*<\?xml[^>]*encoding\s*=\s*["'](?!(?i:utf))([\w.-]+)""", data)
    text = decoded(data, declared[1].decode() if declared else None)
    if text.count("<") - text.count("</") > MAX_ELEMENTS:
        raise TooLargeError(f"The file has over {MAX_ELEMENTS:,} elements. Split the network.")
    _check_count(max(text.count("<edge "), text.count("<node ")))
    with _parsing("GraphML"):
        try:
            return fromstring(text.lstrip())
        except DefusedXmlException:
            raise ModelError(
                "XML entities are never expanded. Write their text in place."
            ) from None


def from_gml(data: bytes) -> Graph:
    import networkx as nx

    if data.removeprefix(codecs.BOM_UTF8).lstrip().startswith(b"<"):  # GraphML is often so named.
        return from_graphml(data)
    text = decoded(data)
    _check_count(max(text.count("edge"), text.count("node")))

    def mend(match: re.Match[str]) -> str:
        if match["digits"]:  # NetworkX would read 1e-5 as 1, and an attribute e of -5.
            return f"{match['digits']}.0"
        if match["key"]:  # NetworkX would refuse parallel links that share one.
            return "Key"
        return f"{match[0]} multigraph 1 " if match["graph"] else match[0].replace("\n", " ")

    # Many files have parallel links without saying that they may.
    tokens = r'"[^"]*"|#.*|(?P<graph>\bgraph\s*\[)|(?P<key>\bkey\b)'
    tokens += r"|(?<![\w.])(?P<digits>\d+)(?=[eE][-+]?\d)"
    with _parsing("GML"):
        graph = nx.parse_gml(re.sub(tokens, mend, text), label="id")
    nodes = {str(node): attributes for node, attributes in graph.nodes(data=True)}
    edges = [
        Edge(str(source), str(target), graph.is_directed(), attributes)
        for source, target, attributes in graph.edges(data=True)
    ]
    return Graph(nodes, edges, graph.graph)


def from_node_link(entries: dict[str, Any]) -> Graph:
    """Read directly: NetworkX merges parallel links unless the file declares them."""
    if "links" in entries and "edges" in entries:
        raise ModelError("The graph has both 'links' and 'edges'. Keep one.")
    listed, links = entries.get("nodes", []), entries.get("links", entries.get("edges", []))
    _check_count(max(len(listed), len(links)))
    nodes: dict[str, dict[str, Any]] = {}
    for index, node in enumerate(listed):
        attributes = dict(node) if isinstance(node, dict) else {"id": node}
        identity = _id(attributes.pop("id", attributes.get("name", index)))
        if nodes.setdefault(identity, attributes) is not attributes:
            raise ModelError(f"Two nodes have the id {identity!r}. Change one.")
    is_directed = entries.get("directed", False)
    if is_directed not in (True, False):
        raise ModelError(f"'directed' is {is_directed!r:.60}. Give true or false.")
    edges, places = [], []
    for index, link in enumerate(links, 1):
        attributes = dict(link) if isinstance(link, dict) else {}
        keys = ("source", "target") if "target" in attributes else ("from", "to")
        if not all(key in attributes for key in keys):
            raise ModelError(f"Link {index} lacks its 'source' or its 'target'. Give both.")
        source, target = (attributes.pop(key) for key in keys)
        places += [source, target]
        edges.append(Edge(_id(source), _id(target), bool(is_directed), attributes))
    # Older files give each end by its place in the list of nodes.
    ids = list(nodes)
    are_places = all(type(place) is int and 0 <= place < len(ids) for place in places)
    if are_places and not any(identity.isdigit() for identity in ids):
        edges = [e._replace(source=ids[int(e.source)], target=ids[int(e.target)]) for e in edges]
    titles = entries.get("graph")
    return Graph(nodes, edges, titles if isinstance(titles, dict) else {})


def _id(value: object) -> str:
    if isinstance(value, list):  # NetworkX writes a tuple so.
        return str(tuple(value))
    return str(int(value) if isinstance(value, float) and value.is_integer() else value)


def _check_count(count: int) -> None:
    if count > MAX_BLOCKS:
        raise TooLargeError(f"The graph has over {MAX_BLOCKS:,} links or sites. Split it.")


@contextmanager
def _parsing(kind: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="networkx")  # About ports and missing types.
            yield
    except (RBDError, MemoryError, RecursionError):
        raise
    except Exception as error:  # A damaged file can make the parsers raise anything.
        raise ModelError(f"This is not valid {kind}: {error!s:.200}. Mend it there.") from None
