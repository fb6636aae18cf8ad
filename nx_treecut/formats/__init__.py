"""Readers and writers for the files that graphs and decompositions come in."""
