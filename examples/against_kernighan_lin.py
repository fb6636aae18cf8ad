"""Draw Kernighan-Lin's bisection beside the optimum: the picture in the README."""

import random
import sys

import matplotlib.pyplot as plt
import networkx as nx

import nx_treecut

streets, rng = nx.grid_2d_graph(36, 26), random.Random(0)
streets.remove_edges_from([edge for edge in streets.edges if rng.random() < 0.28])
streets.remove_nodes_from(set(streets) - max(nx.connected_components(streets), key=len))

cuts = {
    "Kernighan-Lin": nx.community.kernighan_lin_bisection(streets, seed=0),
    "nx_treecut.min_bisection": nx_treecut.min_bisection(streets).partition,
}
figure, axes = plt.subplots(1, 2, figsize=(11, 4.6), layout="constrained")
for ax, (name, partition) in zip(axes, cuts.items(), strict=True):
    nx_treecut.draw_cut(streets, partition, {corner: corner for corner in streets}, ax)
    ax.set_title(f"{name} cuts {nx.cut_size(streets, *partition)} edges")
figure.savefig(sys.argv[1] if sys.argv[1:] else "against_kernighan_lin.png", dpi=110)
