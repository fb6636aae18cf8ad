"""Nice tree decompositions, in the form that the paper's recurrences are stated on."""

from collections.abc import Hashable

import networkx as nx

from nx_treecut.decomposition.accept import Decomposition, accepted_order, validate_decomposition
from nx_treecut.decomposition.search import decompose
from nx_treecut.decomposition.skeleton import skeleton_of


def nice_decomposition(G: nx.Graph, decomposition: Decomposition | None = None) -> nx.DiGraph:
    """Convert a decomposition to a nice one of the same width, with at most 4n nodes.

    The solvers accept the result, but do not need it.

    Parameters
    ----------
    G : NetworkX graph
    decomposition : pair, graph or list, optional
        By default, the result of :func:`decompose`.

    Returns
    -------
    networkx.DiGraph
        A tree with edges from parent to child, whose root is node 0. Each node has a
        frozenset ``"bag"`` and a ``"kind"``:

        - ``"leaf"`` has no child;
        - ``"introduce"`` has one child, and one more vertex than it;
        - ``"forget"`` has one child, and one vertex fewer;
        - ``"join"`` has two children with the same bag as its own.

        As in the paper, the root and the leaves need not be empty.

    Raises
    ------
    InvalidDecompositionError
        If `decomposition` is not one of `G`.

    Examples
    --------
    >>> nice = nx_treecut.nice_decomposition(nx.path_graph(3), [0, 1, 2])
    >>> [(data["kind"], sorted(data["bag"])) for data in nice.nodes.values()]
    [('introduce', [1, 2]), ('forget', [1]), ('leaf', [0, 1])]
    """
    nodes, skeleton = skeleton_of(G)
    decomposition = decompose(G) if decomposition is None else decomposition
    width = validate_decomposition(G, decomposition)
    order = accepted_order(decomposition, nodes, skeleton)
    starts, members = skeleton.eliminate(order).separators
    labels = [nodes[vertex] for vertex in order]
    nice = nx.DiGraph()

    def add(kind: str, bag: frozenset[Hashable], parent: int | None) -> int:
        node = len(nice)
        nice.add_node(node, bag=bag, kind=kind)
        if parent is not None:
            nice.add_edge(parent, node)
        return node

    # Pad every bag to full size. Neighbours then differ by one exchange, which takes a
    # forget and an introduce node; and each bag adds at most one join and one leaf.
    root = len(nodes) - width - 1
    bags = {root: set(range(root, len(nodes)))}
    children: dict[int, list[int]] = {rank: [] for rank in range(root + 1)}
    for rank in reversed(range(root)):
        separator = set(members[starts[rank] : starts[rank + 1]].tolist())
        parent = min([root, *separator])
        bags[rank] = bags[parent] - {max(bags[parent] - separator)} | {rank}
        children[parent].append(rank)

    pending: list[tuple[int, int | None]] = [(root, None)] if nodes else []
    while pending:
        rank, above = pending.pop()
        bag = frozenset(labels[member] for member in bags[rank])
        if not children[rank]:
            add("leaf", bag, above)
        for child in children[rank]:
            if child != children[rank][-1]:
                above = add("join", bag, above)
            shared = frozenset(labels[member] for member in bags[child] - {child})
            pending.append((child, add("forget", shared, add("introduce", bag, above))))
    return nice
