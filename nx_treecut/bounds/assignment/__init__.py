"""The assignment bound, for parts that are pinned.

Let x(v, p) say how far vertex v is in part p, and y(uv, p) how far the edge uv leaves part p:

    sum of x(v, p) over p = 1,        y(uv, p) >= x(u, p) - x(v, p).

Every partition is such a point, and its cost is the sum of the edges' costs times their y. Sizes
are further rows. If the parts must be connected, then for any set C of nodes between u and v

    sum of x(c, p) over C  >=  x(u, p) + x(v, p) - 1,

since a part that holds both has a path between them. Without pins the bound would be 0, as each
vertex could be equally in all parts.
"""
