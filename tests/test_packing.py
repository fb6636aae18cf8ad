"""The packing bound."""

import itertools
from fractions import Fraction

import networkx as nx
import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import nx_treecut
from nx_treecut.bounds.packing.method import Packing
from nx_treecut.bounds.packing.packing import checked_sum
from nx_treecut.dp.goals import BestCut
from nx_treecut.framework import read_limits, read_model
from nx_treecut.model import definitions
from nx_treecut.model.encoding import encode
from nx_treecut.model.parts import Parts
from nx_treecut.solver import new_solve
from tests import oracle
from tests.modes import engine
from tests.strategies import LOADS, add_backbone, graphs, odd_calls, without_negative_weights
from tests.test_partition import FINE_LOADS, draw_call

pytestmark = odd_calls
SHORT_STEPS = {"bounds.packing.method._FIRST_STEP": 3e-4}


def bound_by_packing(question, goal, limits):
    """After a few steps of this method alone, or None if it does not apply."""
    with engine("parts", SHORT_STEPS), limits.monitor() as monitor:
        solve = new_solve(question, goal, limits, monitor)
        if Packing.applies(solve):
            list(itertools.islice(Packing(solve).steps(), 4))
        return solve.findings.bound


@given(seed=st.integers(0, 2**31), may_overload=st.booleans())
def test_any_packing_is_below_every_partition(seed, may_overload):
    random = np.random.RandomState(seed)
    G = nx.gnp_random_graph(6, 0.7, seed)
    edges, sizes, cap = list(G.edges), random.randint(0, 5, 6), random.randint(4, 9)
    loads, right_sides = np.zeros(len(edges), np.int64), 0
    for _ in range(random.randint(8)):
        root, times = random.randint(6), random.randint(1, 1000)
        some = G.subgraph({root, *np.flatnonzero(random.uniform(size=6) < 0.8)})
        tree = random.choice([nx.bfs_tree, nx.dfs_tree])(some, root)
        excess = max(int(sizes[list(tree)].sum()) - cap, 0)
        right_sides += times * excess
        for u, v in tree.edges:
            below = sizes[[v, *nx.descendants(tree, v)]].sum()
            loads[edges.index((min(u, v), max(u, v)))] += times * min(below, excess)
    costs = random.randint(0, 9, len(edges)) << random.randint(45)
    bound = checked_sum(right_sides, loads, costs, may_overload)
    for part_of in itertools.product(range(3), repeat=6):
        if np.bincount(part_of, sizes).max() <= cap:
            assert bound <= int(costs @ np.array([part_of[u] != part_of[v] for u, v in edges], int))


@given(data=st.data())
def test_its_bound_for_parts_against_brute_force(data):
    G, call = draw_call(data)
    assume(expected := oracle.partitions(G, **call))
    problem = definitions.by_name("min_partition", call)
    parts = Parts.read(read_model(problem, G, "weight", call))
    bound = bound_by_packing(parts.question(None), parts.goal(), read_limits(problem, {}))
    assume(bound is not None)
    assert bound <= min(expected.values()) * (1 + Fraction(oracle.has_floats(G), 10**13))


@given(G=graphs(most_nodes=8).filter(len).map(without_negative_weights), data=st.data())
def test_its_bound_for_two_sides_against_the_tables(G, data):
    names = ["min_bisection", "balanced_min_cut", "sparsest_cut", "min_edge_expansion"]
    name, call = data.draw(st.sampled_from(names)), {}
    add_backbone(data, G)
    if data.draw(st.booleans()):
        load = data.draw(st.sampled_from(LOADS + [FINE_LOADS] * (name != "min_bisection")))
        nx.set_node_attributes(G, {v: data.draw(load) for v in G}, "load")
        call["node_weight"] = "load"
    if data.draw(st.booleans()):
        call["fixed"] = list(G)[:1], list(G)[1 : data.draw(st.integers(1, 2))]
    try:
        optimum = getattr(nx_treecut, name)(G, **call).exact_value
    except nx.NetworkXUnfeasible:
        assume(False)
    problem = definitions.by_name(name, {})
    limits = read_limits(problem, {"best_effort": True})
    encoding = encode(read_model(problem, G, "weight", call), None, limits.memory)
    bound = bound_by_packing(encoding.question, BestCut(encoding.ranking()), limits)
    assume(bound is not None)
    assert bound <= optimum * (1 + Fraction(oracle.has_floats(G), 10**13))


@pytest.mark.parametrize(
    ("G", "k", "value"),
    [(nx.path_graph(100), 10, 9), (nx.cycle_graph(120), 15, 15), (nx.path_graph(400), 25, 24)],
)
def test_where_it_meets_the_cut_that_is_the_proof(G, k, value):
    with engine("all") as taken:
        assert nx_treecut.min_partition(G, k).value == value
    assert taken["nodes of parts"] < 5000


@pytest.mark.parametrize(("name", "share"), [("min_bisection", 0.8), ("min_edge_expansion", 0.4)])
def test_it_comes_near_the_optimum_of_a_grid(name, share):
    G, problem = nx.grid_2d_graph(12, 30), definitions.by_name(name, {})
    limits = read_limits(problem, {"best_effort": True})
    encoding = encode(read_model(problem, G, "weight", {}), None, limits.memory)
    with limits.monitor() as monitor:
        solve = new_solve(encoding.question, BestCut(encoding.ranking()), limits, monitor)
        list(itertools.islice(Packing(solve).steps(), 4))
    optimum = getattr(nx_treecut, name)(G).exact_value
    assert share * optimum <= solve.findings.bound <= optimum
