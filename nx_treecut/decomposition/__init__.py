"""Tree decompositions: accepting, finding and building them.

Inside the package a decomposition is an elimination order of numbered vertices.
"""
