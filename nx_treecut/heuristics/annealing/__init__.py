"""Good cuts that run all over a graph: simulated annealing, and crossing its results exactly."""
