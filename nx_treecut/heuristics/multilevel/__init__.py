"""Good cuts and partitions of large graphs, by working on ever coarser copies of them."""
