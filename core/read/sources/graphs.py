"""GraphML, GEXF, and networkx and igraph graphs → a Grid of edges and a table of nodes."""

from __future__ import annotations

import io
import re
from dataclasses import dataclass, replace
from typing import Any

import pandas as pd

from softregions.errors import InputError
from softregions.read.sources.files import Blob, failing
from softregions.read.sources.frames import frame_grid
from softregions.read.sources.grid import Grid, as_text

GRAPH_FILE = re.compile(rb"\W*<.{0,4000}?(?<=<)(graphml|gexf)[\s>]", re.DOTALL)
_DIRECTION = re.compile(rb"""\s(?:edgedefault|defaultedgetype)=["'](\w+)["']""")
_OWN_DIRECTION = re.compile(rb"""(<edge\b[^<>]*?)\s(?:directed|type)=["'](\w+)["']""")
_DIRECTED = {b"directed", b"true"}


@dataclass(frozen=True, eq=False)
class Graph:
    """The two tables of a graph, and its own nodes by their text."""

    edges: Grid
    nodes: Grid
    labels: dict[str, Any]


def is_graph(source: object) -> bool:
    """Whether it is from networkx or igraph, which are not imported to ask."""
    packages = {kind.__module__.partition(".")[0] for kind in type(source).__mro__}
    return bool(packages & {"networkx", "igraph"}) and hasattr(source, "is_directed")


def from_graph(graph: Any, name: str = "The graph") -> Graph:
    """The tables of a graph in memory."""
    if hasattr(graph, "vs"):
        keys = graph.vs["name"] if "name" in graph.vs.attributes() else []
        keys = keys if len(set(keys) - {None}) == graph.vcount() else range(graph.vcount())
        nodes = [(keys[vertex.index], vertex.attributes()) for vertex in graph.vs]
        edges = [(keys[edge.source], keys[edge.target], edge.attributes()) for edge in graph.es]
    else:
        nodes, edges = list(graph.nodes(data=True)), list(graph.edges(data=True))
    if not edges:
        raise InputError(f"{name} has no edges. Give one that has.")
    listed = _table(["source", "target"], edges)
    if "weight" in listed:  # in both libraries, an edge without a weight weighs 1
        listed["weight"] = listed["weight"].fillna(1)
    kind = "directed" if graph.is_directed() else "undirected"
    return Graph(
        replace(frame_grid(listed, name), graph=kind),
        frame_grid(_table(["id"], nodes), "the nodes"),
        {as_text(node): node for node, _ in nodes},
    )


def _table(keys: list[str], rows: list[Any]) -> pd.DataFrame:
    plain = [
        {key: value for key, value in row[-1].items() if pd.api.types.is_scalar(value)}
        for row in rows
    ]
    table = pd.DataFrame([list(map(as_text, row[:-1])) for row in rows], columns=keys)
    attributes = pd.DataFrame(plain).drop(columns=["id", "networkx_key"], errors="ignore")
    return table.join(attributes.rename(columns={key: f"{key} attribute" for key in keys}))


def read_graph(blob: Blob, kind: bytes) -> Graph:
    """The tables of a GraphML or GEXF file."""
    import networkx

    if b"<!ENTITY" in blob.data:
        raise InputError(f"{blob.name} declares XML entities. Save it again without them.")
    # Files that call themselves undirected often hold both directions, which networkx would mix.
    stated = set(_DIRECTION.findall(blob.data))
    stated |= {own for _, own in _OWN_DIRECTION.findall(blob.data)}
    data = _OWN_DIRECTION.sub(rb"\1", _DIRECTION.sub(b"", blob.data))
    data = re.sub(
        rb"<graph(?=[\s>])", rb'<graph edgedefault="directed" defaultedgetype="directed"', data
    )
    with failing(blob, "GraphML" if kind == b"graphml" else "GEXF"):
        read = networkx.read_graphml if kind == b"graphml" else networkx.read_gexf
        graph = from_graph(read(io.BytesIO(data)), blob.name)
    return (
        graph
        if stated & _DIRECTED
        else replace(graph, edges=replace(graph.edges, graph="undirected"))
    )
