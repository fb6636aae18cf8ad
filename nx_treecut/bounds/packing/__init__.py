"""The packing bound, for costs that are not negative and a cap on each part's size.

Take a tree in the graph whose vertices have a size of W, more than the cap. At least the *excess*
W - cap is parted from its root. A cut edge parts only what hangs below it, so

    sum of min(size below e, excess) over the cut edges e of the tree  >=  excess.

Add up any multiples of such inequalities. If that loads no edge with more than its cost, the sum of
the right sides is a bound, and any overload is subtracted. This is Sensen's bound. Multiplicative
weights choose the trees in floats, but the sums are kept and checked in integers.

A tree that spans the graph has one whole side parted from its root. So the same sums, with the
whole size as the excess, bound a cut's cost by a multiple of its smaller side.
"""
