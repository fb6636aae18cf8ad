"""What connected sides imply before any search.

Their cut lies inside one biconnected block, and all that hangs off that block moves with the
node that it hangs from. So a block that cannot yield an allowed size is never cut.
"""

from dataclasses import replace

import networkx as nx
import numpy as np

from nx_treecut.decomposition.biconnected import biconnected_blocks
from nx_treecut.dp.goals import Wanted
from nx_treecut.dp.instance import all_free
from nx_treecut.model.constraints import Grouping
from nx_treecut.model.model import Model
from nx_treecut.runtime.arrays import components, grouped
from nx_treecut.runtime.monitor import minded
from nx_treecut.runtime.numbers import Array, plain, total
from nx_treecut.search.connectivity import Connectivity, free_numbers
from nx_treecut.search.faces import Faces


def tied(model: Model, wanted: Wanted) -> Model:
    """The same model, in which the ends of each edge that cannot be cut are one group."""
    network, n = model.network, len(model.network.nodes)
    count = int(components(n, network.tails, network.heads).max(initial=-1)) + 1
    if n < 2:
        raise _unfeasible("the graph has fewer than two nodes")
    if count > 2:
        raise _unfeasible(f"the graph has {count} components")
    if count == 2:
        return _with_ties(
            model, network.tails, network.heads, "are in the same one of two components"
        )
    if model.problem.rule is None or (model.node_sizes < 0).any():
        return model
    ones, others = np.array(_ties(model, wanted), np.int64).reshape(-1, 2).T
    return _with_ties(model, ones, others, "cannot be parted at an allowed size")


def connectivity_of(model: Model, pins: Array) -> Connectivity:
    """`pins` are the user's, by node. It raises if they plainly cannot be joined up."""
    network = model.network
    vertex_of = free_numbers(model.binding_pins)[model.grouping.group_of]
    inside = vertex_of[network.tails] == vertex_of[network.heads]
    node_of = components(len(vertex_of), network.tails[inside], network.heads[inside])
    _, firsts, counts = np.unique(node_of, return_index=True, return_counts=True)
    ends = node_of[network.tails[~inside]], node_of[network.heads[~inside]]
    faces = Faces(*ends, pins[firsts])
    if (crossing := faces.crossing_parts()) is not None:
        raise nx.NetworkXUnfeasible(
            f"fixed[{crossing[0]}] and fixed[{crossing[1]}] cannot both be connected: the graph "
            "is planar, and the paths between their nodes would have to cross"
        )
    return Connectivity(*ends, vertex_of[firsts], counts, faces)


def _ties(model: Model, wanted: Wanted) -> list[tuple[int, int]]:
    network, whole = model.network, total(model.node_sizes)
    below = model.node_sizes.tolist()  # each node, with the blocks that hang from it so far
    heaviest_branch, ties, can_be_cut = [0] * len(below), [], False
    hinges, block_of = biconnected_blocks(network.skeleton)
    starts, members = (
        each.tolist() for each in grouped(len(hinges), block_of[1:], np.arange(1, len(below)))
    )
    for block, head in enumerate(minded(hinges.tolist())):
        others = members[starts[block] : starts[block + 1]]
        weights = list(map(below.__getitem__, others))
        weight = sum(weights)
        # One side has the heaviest node with all that hangs from it, and the other lacks them.
        heaviest = max(whole - weight, *weights)
        if plain(wanted.lows[0]) <= whole - heaviest or plain(wanted.highs[-1]) >= heaviest:
            can_be_cut = True
        else:
            ties += [(head, node) for node in others]
        below[head] += weight
        heaviest_branch[head] = max(heaviest_branch[head], weight)
    if not can_be_cut:
        branch, hub = min((max(heaviest_branch[v], whole - below[v]), v) for v in range(len(below)))
        largest, total_size = model.size_scale.plain(branch), model.size_scale.plain(whole)
        raise _unfeasible(
            f"node {network.nodes[hub]!r} is a hub whose branches are all too small for a side: "
            f"the largest has a size of {largest}, of a total of {total_size}"
        )
    return ties


def _with_ties(model: Model, ones: Array, others: Array, conflict: str) -> Model:
    group_of, old_pins = model.grouping
    merged = components(len(old_pins), group_of[ones], group_of[others])
    pins = all_free(int(merged.max()) + 1)
    pins[merged[old_pins == 1]] = 1
    for node in np.flatnonzero(((old_pins == 0) & (pins[merged] == 1))[group_of])[:1]:
        other = ((old_pins == 1) & (merged == merged[group_of[node]]))[group_of].argmax()
        names = " and ".join(repr(model.network.nodes[each]) for each in (other, node))
        raise _unfeasible(f"nodes {names}, which must be on opposite sides, {conflict}")
    pins[merged[old_pins == 0]] = 0
    return replace(model, grouping=Grouping(merged[group_of], pins))


def _unfeasible(cause: str) -> nx.NetworkXUnfeasible:
    return nx.NetworkXUnfeasible(f"no cut has two connected sides: {cause}")
