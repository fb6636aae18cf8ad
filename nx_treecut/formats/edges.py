"""Build the plainest graph that loses none of a file's edges."""

from collections.abc import Hashable, Iterable
from typing import Any, TypeAlias

import networkx as nx

Edge: TypeAlias = tuple[Hashable, Hashable, dict[str, Any]]


def graph_of(nodes: Iterable[Any], edges: list[Edge], directed: bool = False) -> nx.Graph:
    """A multigraph if an edge is repeated."""
    graph = nx.DiGraph() if directed else nx.Graph()
    graph.add_nodes_from(nodes)
    graph.add_edges_from(edges)
    if graph.number_of_edges() == len(edges):
        return graph
    multigraph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    multigraph.add_nodes_from(graph.nodes(data=True))
    multigraph.add_edges_from(edges)
    return multigraph
