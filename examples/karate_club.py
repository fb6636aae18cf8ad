"""Find where Zachary's karate club is easiest to split, and prove it."""

import networkx as nx

import nx_treecut

G = nx.karate_club_graph()
td = nx.approximation.treewidth_min_fill_in(G)
for solve in (nx_treecut.sparsest_cut, nx_treecut.min_bisection, nx_treecut.max_cut):
    cut = solve(G, td, weight=None)
    print(f"{solve.__name__} = {cut.exact_value}, with S = {sorted(min(cut.partition, key=len))}")
