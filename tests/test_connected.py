"""Both sides connected."""

import random
from concurrent.futures import ThreadPoolExecutor

import networkx as nx
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import nx_treecut
from tests import oracle
from tests.modes import TREE_MODES, engine
from tests.strategies import (
    add_backbone,
    constraints,
    decompositions,
    graphs,
    odd_calls,
    without_negative_weights,
)
from tests.test_wide_graphs import streets

pytestmark = odd_calls


@pytest.mark.parametrize("mode", ["uncompiled", "pruned", *TREE_MODES])
@settings(max_examples=settings.default.max_examples * 2 // 3)
@given(G=graphs(), data=st.data())
def test_against_brute_force(mode, G, data):
    add_backbone(data, G)
    names = oracle.SEVEN
    if mode in TREE_MODES:
        G, names = without_negative_weights(G), oracle.MINIMISING
    chosen = data.draw(st.just({}) | constraints(G)) | {"connected": True}
    with engine(mode):
        for name in data.draw(st.permutations(names))[:2]:
            oracle.check(name, G, data.draw(decompositions(G)), chosen, threads=2)


@settings(max_examples=settings.default.max_examples // 4)
@given(seed=st.integers(0, 2**32), mode=st.sampled_from(list(TREE_MODES)[:-1]))
def test_flows_equal_the_checked_tables(seed, mode):
    rng = random.Random(seed)
    G = streets(rng.randint(3, 5), rng.randint(4, 5), rng)
    G = G.subgraph(max(nx.connected_components(G), key=len))
    nx.set_edge_attributes(G, {edge: rng.choice([0, 1, 2, 9]) for edge in G.edges}, "weight")
    options, values = {"imbalance": rng.choice([0, 0.1]), "connected": True}, []
    for each in ("pruned", mode):
        with engine(each):
            try:
                cut = nx_treecut.min_bisection(G, **options)
            except nx.NetworkXUnfeasible:
                values.append(None)
            else:
                assert all(oracle.is_in_one_piece(G, side) for side in cut.partition)
                values.append(cut.value)
    assert values[0] == values[1]


def test_what_connects():
    G = nx.DiGraph([(0, 1, {"weight": 0}), (2, 1, {}), (2, 3, {}), (3, 0, {"weight": 9})])
    cut = nx_treecut.max_bisection(G, connected=True)
    assert (cut.value, cut.partition[0]) == (10, {2, 3})
    with pytest.raises(nx.NetworkXUnfeasible, match="4 components"):
        nx_treecut.max_cut(G, connected=True, weight=lambda *_: None, together=[[0, 1], [2, 3]])


def test_a_bisection_by_weight_is_as_even_as_connected_sides_allow():
    G = nx.path_graph(5)
    nx.set_node_attributes(G, dict(enumerate([1, 2, 10, 3, 4])), "load")
    cut = nx_treecut.min_bisection(G, node_weight="load", connected=True, fixed=([0], []))
    assert cut.partition == ({0, 1, 2}, {3, 4})
    assert nx_treecut.estimate(
        G, problem="min_bisection", node_weight="load", connected=True
    ).feasible


def test_an_objective_is_not_asked_about_an_empty_side():
    def expansion(size, weight):
        return weight / min(size, 6 - size)

    G = nx.cycle_graph(6)
    assert nx_treecut.optimal_cut(G, sense="max", objective=expansion, connected=True).value == 2


def test_the_global_minimum_cut():
    G = nx.karate_club_graph()
    assert nx_treecut.optimal_cut(G, sense="min", connected=True).value == nx.stoer_wagner(G)[0]


def test_the_partition_is_the_same_on_any_workers():
    G = nx.grid_2d_graph(3, 4)
    with ThreadPoolExecutor(3) as pool:
        resources = [{"threads": 1}, {"threads": 3}, {"executor": pool}]
        first, *others = [nx_treecut.max_cut(G, connected=True, **each) for each in resources]
    assert (first.value, others) == (7, [first] * 2)


@pytest.mark.parametrize(
    ("G", "options", "message"),
    [
        (nx.empty_graph(1), {}, "fewer than two nodes"),
        (nx.empty_graph(4), {}, "has 4 components"),
        (nx.star_graph(5), {}, "node 0 is a hub .* size of 1, of a total of 6"),
        (nx.path_graph(6), {"fixed": ([0], [1])}, "nodes 0 and 1, .* at an allowed size"),
        (nx.Graph([(0, 1), (2, 3)]), {"fixed": ([0], [1])}, "same one of two components"),
        (nx.Graph([(0, 1), (1, 2), (3, 3)]), {}, "with connected sides, .* are 1 and 3"),
        (nx.cycle_graph(6), {"fixed": ([0, 3], [1, 4])}, "would have to cross"),
    ],
)
def test_unfeasible_names_its_cause(G, options, message):
    with pytest.raises(nx.NetworkXUnfeasible, match=message):
        nx_treecut.min_bisection(G, connected=True, **options)


def test_the_keyword():
    G = nx.cycle_graph(8)
    for problem in ("max_cut", "min_bisection"):
        assert nx_treecut.estimate(G, problem=problem, connected=True).feasible
    with pytest.raises(TypeError, match="connected must be True or False"):
        nx_treecut.max_cut(G, connected="no")
    with pytest.raises(TypeError, match="unexpected keyword argument 'connected'"):
        nx_treecut.cut_profile(G, connected=True)
