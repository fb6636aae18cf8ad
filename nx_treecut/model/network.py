"""A snapshot of the user's graph as arrays, from which cuts are measured."""

from collections.abc import Callable, Hashable, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from itertools import chain, compress, count
from operator import eq, itemgetter
from typing import Any, TypeAlias

import networkx as nx
import numpy as np

from nx_treecut.cut import Cut
from nx_treecut.decomposition.skeleton import Skeleton, require_graph
from nx_treecut.model.weights import Scale, integer_array, read_numbers
from nx_treecut.runtime.arrays import sums_by
from nx_treecut.runtime.monitor import minded
from nx_treecut.runtime.numbers import Array

Weight: TypeAlias = Hashable | Callable[[Any, Any, Any], Any] | None

# Floats whose sums could pass this are handled as exact integers.
_LARGEST_FLOAT_TOTAL = 10**200


@dataclass(frozen=True)
class Network:
    nodes: list[Hashable]
    directed: bool
    tails: Array
    heads: Array
    keys: list[Hashable] | None  # in a multigraph
    # Of the edges, and then of the nodes if those have costs.
    given_weights: list[Any]
    weights: Array  # exact, in units of `scale`
    scale: Scale

    @classmethod
    def read(cls, G: nx.Graph, weight: Weight, node_cost: Hashable = None) -> "Network":
        require_graph(G)
        if not isinstance(weight, Hashable):
            raise TypeError(f"weight must be an attribute name, a function or None, not {weight!r}")
        nodes, (tails, heads, data) = list(G), _adjacent_pairs(G)
        values: list[Any] = []
        if callable(weight):
            ends = (map(nodes.__getitem__, each.tolist()) for each in (tails, heads))
            values = [weight(*edge) for edge in zip(*ends, minded(data, stride=1), strict=True)]
            is_shown = [value is not None for value in values]
            tails, heads = (each[np.array(is_shown, bool)] for each in (tails, heads))
            values, data = (list(compress(each, is_shown)) for each in (values, data))
        keys = None
        if G.is_multigraph():
            counts, keys = np.array(list(map(len, data)), int), list(chain.from_iterable(data))
            tails, heads = np.repeat(tails, counts), np.repeat(heads, counts)
            # One call weighs all parallel edges; the first carries the weight.
            weighed = zip(minded(values), counts.tolist(), strict=False)
            values = [each for value, many in weighed for each in [value] + [0] * (many - 1)]
            data = [each for parallel in minded(data) for each in parallel.values()]
        if not callable(weight):
            values = [1 if weight is None else each.get(weight, 1) for each in minded(data)]
        if node_cost is not None:
            _require_name("node_cost", node_cost)
            values += [data.get(node_cost, 0) for data in minded(G.nodes.values())]

        def describe(index: int) -> str:
            if index >= len(tails):
                return f"the node cost {node_cost!r} of node {nodes[index - len(tails)]!r}"
            return f"the weight of edge {(nodes[tails[index]], nodes[heads[index]])!r}"

        weights, scale = read_numbers(values, describe)
        return cls(nodes, G.is_directed(), tails, heads, keys, values, weights, scale)

    def as_typed(self) -> "Network":
        """The same network, in which a float weight means its shortest decimal."""
        if self.scale.kind is not float:
            return self
        weights, scale = read_numbers(self.given_weights, str, as_typed=True)
        return replace(self, weights=weights, scale=scale)

    @property
    def skeleton(self) -> Skeleton:
        proper = self.tails != self.heads
        return Skeleton(len(self.nodes), self.tails[proper], self.heads[proper])

    @cached_property
    def quick_weights(self) -> Array:
        """The exact weights, except for floats that are too fine for 64-bit integers."""
        if self.scale.kind is float and self.weights.dtype == object:
            nonzero = np.abs(self.weights[self.weights != 0])
            largest, least = self.scale.exact(nonzero.sum()), self.scale.exact(nonzero.min())
            if largest < _LARGEST_FLOAT_TOTAL and least * _LARGEST_FLOAT_TOTAL > 1:
                above, below = self.scale.unit.as_integer_ratio()
                return np.array([count * above / below for count in minded(self.weights.tolist())])
        return self.weights

    def node_weights(self, G: nx.Graph, name: Hashable, is_signed: bool) -> tuple[Array, Scale]:
        _require_name("node_weight", name)
        values = [data.get(name, 1) for _, data in minded(G.nodes(data=True))]

        def describe(node: int) -> str:
            return f"the node weight {name!r} of node {self.nodes[node]!r}"

        sizes, scale = read_numbers(values, describe, as_typed=True)
        for node in [] if is_signed else np.flatnonzero(sizes < 0)[:1]:
            raise ValueError(
                f"{describe(node)} is {values[node]!r}, which is negative; "
                "only size_range, of optimal_cut or min_partition, allows that"
            )
        return sizes, scale

    def require_volumes(self, problem: str) -> None:
        if self.directed:
            raise nx.NetworkXNotImplemented(f"{problem} is not implemented for directed graphs")
        self.require_no_negative_weights(problem)

    def require_no_negative_weights(self, problem: str) -> None:
        for edge in np.flatnonzero(self.weights < 0)[:1]:
            ends = self.nodes[self.tails[edge]], self.nodes[self.heads[edge]]
            raise ValueError(
                f"the weight of edge {ends!r} is {self.given_weights[edge]!r}, "
                f"and {problem} is not defined for negative weights"
            )

    def volumes(self) -> tuple[Array, Scale]:
        """Weighted degrees, in which a self-loop counts twice."""
        volumes = sums_by(len(self.nodes), self.tails, self.weights)
        np.add.at(volumes, self.heads, self.weights)
        return integer_array(volumes.tolist()), self.scale

    def in_s(self, cut: Cut) -> Array:
        s, _ = cut.partition
        return np.array([node in s for node in self.nodes], bool)

    def cut_edges(self, in_s: Array) -> Array:
        crossing = in_s[self.tails] != in_s[self.heads]
        return np.flatnonzero(crossing & in_s[self.tails] if self.directed else crossing)

    def terms(self, in_s: Array) -> Array:
        """The places of all the weights that a cut pays."""
        costly = np.flatnonzero(in_s[: len(self.weights) - len(self.tails)])
        return np.append(self.cut_edges(in_s), len(self.tails) + costly)

    def labelled_edges(self, edges: Array, in_s: Array) -> tuple[tuple[Hashable, ...], ...]:
        """The edges from their end in S, with keys in a multigraph."""
        tails, heads = self.tails[edges], self.heads[edges]
        ends = np.where(in_s[tails], [tails, heads], [heads, tails])
        columns = [self.labels(end) for end in ends]
        if self.keys is not None:
            columns.append([self.keys[edge] for edge in edges.tolist()])
        return tuple(zip(*columns, strict=True))

    def labels(self, numbers: Array) -> Iterable[Hashable]:
        return map(self.nodes.__getitem__, numbers.tolist())


def _adjacent_pairs(G: nx.Graph) -> tuple[Array, Array, list[Any]]:
    """The numbers of their nodes, and their data. In an undirected graph each comes once.

    A large graph is scattered over the memory, and short loops fetch it several times faster.
    """
    numbers = _numbering(G)
    # A filtered view's length may count neighbours that it hides.
    rows = [row if type(row) is dict else dict(row.items()) for _, row in minded(G.adjacency())]
    owners = numbers(map(itemgetter(0), G.adjacency()))
    tails = np.repeat(owners, np.fromiter(map(len, minded(rows)), np.int64))
    heads = numbers(chain.from_iterable(rows))
    is_kept = (tails <= heads) | G.is_directed()
    data = chain.from_iterable(map(dict.values, rows))
    return tails[is_kept], heads[is_kept], list(compress(minded(data), is_kept.tolist()))


def _numbering(G: nx.Graph) -> Callable[[Iterable[Any]], Array]:
    """Nodes 0..n-1 are their own numbers, which saves most of the fetching."""
    if set(map(type, minded(G))) <= {int} and all(map(eq, minded(G), count())):
        return lambda nodes: np.fromiter(minded(nodes), np.int64)
    number = dict(zip(minded(G), count(), strict=False)).__getitem__
    return lambda nodes: np.fromiter(map(number, minded(nodes)), np.int64)


def _require_name(keyword: str, name: object) -> None:
    if not isinstance(name, Hashable) or callable(name):
        raise TypeError(f"{keyword} must be an attribute name, not {name!r}")
