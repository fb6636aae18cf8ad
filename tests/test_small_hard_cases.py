"""Small inputs on which a search alone would rule out cut after cut."""

import itertools
import random

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import nx_treecut
from nx_treecut import min_partition
from nx_treecut.search.faces import Faces
from tests.modes import BLURRED, engine
from tests.test_partition import check, loaded


@pytest.mark.parametrize(
    ("loads", "k", "imbalance", "unit"),
    [
        ([10] * 27 + [11], 3, 0.01, 10),
        ([2] * 31 + [1], 3, 0, 2),
        ([4, 6, 10] * 12 + [3], 3, 0, 2),
        ([3] * 28 + [2, 2], 4, 0, 3),
        ([0.1] * 27 + [0.11], 3, 0.01, 0.1),
    ],
)
def test_sizes_that_cannot_be_shared_are_named(loads, k, imbalance, unit):
    G = loaded(nx.cycle_graph(len(loads)), *loads)
    with pytest.raises(nx.NetworkXUnfeasible, match=f"multiples of {unit},"):
        min_partition(G, k, node_weight="load", imbalance=imbalance)


@given(
    loads=st.lists(st.sampled_from([-4, 0, 1, 2, 3, 4, 6, 9]), min_size=3, max_size=7),
    below=st.integers(0, 2),
    above=st.integers(0, 2),
)
def test_counting_in_multiples_refuses_nothing_that_is_allowed(loads, below, above):
    size_range = sum(loads) // 3 - below, sum(loads) // 3 + above
    G = loaded(nx.path_graph(len(loads)), *loads)
    check(G, {"k": 3, "node_weight": "load", "size_range": size_range})


@pytest.mark.parametrize(
    "G", [nx.grid_2d_graph(6, 6), nx.grid_2d_graph(15, 9), nx.triangular_lattice_graph(8, 14)]
)
def test_pins_that_cross_in_the_plane_are_named(G):
    right, top = max(G)[0], max(G, key=lambda node: node[1])[1]
    fixed = [(0, 0), (right, top)], [(0, top), (right, 0)]
    for solve in [
        lambda **call: nx_treecut.min_bisection(G, fixed=fixed, **call),
        lambda **call: nx_treecut.max_cut(G, fixed=fixed, **call),
        lambda **call: min_partition(G, 3, fixed=[*fixed, [(3, 3)]], **call),
    ]:
        with pytest.raises(nx.NetworkXUnfeasible, match="would have to cross"):
            solve(connected=True)


@pytest.mark.parametrize("seed", range(12))
def test_the_faces_rule_out_no_connected_cut(seed):
    rng = random.Random(seed)
    G = nx.convert_node_labels_to_integers(nx.triangular_lattice_graph(2, 5))
    G.remove_edges_from(rng.sample(sorted(G.edges), 2 + seed % 7))
    cuts = np.array(
        [
            sides
            for sides in itertools.product([0, 1], repeat=len(G))
            if all(
                nx.number_connected_components(G.subgraph(np.flatnonzero(np.equal(sides, side))))
                < 2
                for side in (0, 1)
            )
        ]
    ).reshape(-1, len(G))
    has_news = False
    for _ in range(200):
        pins = np.array([rng.choice([-1, -1, 0, 1]) for _ in G])
        implied = Faces(*np.array(G.edges).T, pins).implied(pins)
        obeying = cuts[((cuts == pins) | (pins < 0)).all(axis=1)]
        assert not len(obeying) if implied is None else ((obeying == implied) | (implied < 0)).all()
        has_news |= implied is not None and (implied != pins).any()
    assert has_news


@pytest.mark.parametrize(
    ("G", "k", "keywords", "value"),
    [
        (nx.complete_graph(18), 3, {}, 108),
        (nx.complete_graph(19), 3, {}, 120),
        (nx.complete_graph(20), 4, {"imbalance": 0.2}, 144),
        (nx.complete_graph(60), 7, {"connected": True}, 1542),
        (nx.complete_multipartite_graph(6, 6, 6), 3, {}, 72),
    ],
)
def test_partitions_that_all_tie_are_not_enumerated(G, k, keywords, value):
    with engine("all") as taken:
        assert min_partition(G, k, **keywords).value == value
    assert taken["nodes of parts"] < 100


@pytest.mark.parametrize("nodes", [30, 120])
def test_conductances_that_all_tie_are_not_enumerated(nodes):
    G, rng = nx.star_graph(nodes - 1), random.Random(nodes)
    nx.set_edge_attributes(G, {edge: rng.random() for edge in G.edges}, "weight")
    with engine("all") as taken:
        assert nx_treecut.min_conductance(G).exact_value == 1
    assert taken["tangents"]
    assert taken["pins"] < 100


@pytest.mark.parametrize("solve", [nx_treecut.min_edge_expansion, nx_treecut.sparsest_cut])
@pytest.mark.parametrize("seed", range(8))
def test_a_tangent_rules_out_no_mirror_image_beside_unlike_pins(solve, seed):
    G, rng = nx.star_graph(8), random.Random(seed)
    nx.set_edge_attributes(G, {edge: rng.randint(1, 9) for edge in G.edges}, "weight")
    G.add_edge("s", "t", weight=rng.choice([100, 300, 1000]))
    loads = {node: rng.randint(10, 1000) for node in G}
    loads |= {0: 10_000, "s": 1, "t": 10_000 + rng.randint(0, 3000)}
    nx.set_node_attributes(G, loads, "load")
    call = {"node_weight": "load", "fixed": (["s"], ["t"])}
    with engine("dense"):
        expected = solve(G, **call).exact_value
    with engine("piercing", BLURRED):
        assert solve(G, **call).exact_value == expected
