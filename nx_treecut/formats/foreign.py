"""Formats that NetworkX and SciPy read: GraphML, GML and Matrix Market."""

import io
import re
from collections import Counter
from collections.abc import Iterator
from contextlib import contextmanager

import networkx as nx

from nx_treecut.formats.edges import Edge, graph_of
from nx_treecut.formats.files import TextFile


@contextmanager
def _blaming(file: TextFile, format_name: str) -> Iterator[None]:
    list(file.lines())  # refuses undecodable text, with its line
    try:
        yield
    except MemoryError:
        raise
    except Exception as error:  # these readers raise nearly every type on a bad file
        place = re.search(r"[Ll]ine (\d+)|at \((\d+),", str(error))
        where = f", line {place[1] or place[2]}" if place else ""
        raise ValueError(f"{file.name}{where}: not valid {format_name}: {error}") from None


def read_graphml(file: TextFile) -> nx.Graph:
    with _blaming(file, "GraphML"):
        # The text is decoded already, whatever its declaration says.
        graph = nx.parse_graphml(re.sub(r"^\s*<\?xml[^>]*\?>", "", file.text))
    # NetworkX leaves a key's default value to the caller.
    for kind, items in [("node", graph.nodes(data=True)), ("edge", graph.edges(data=True))]:
        for *_, data in items:
            for name, value in graph.graph.get(f"{kind}_default", {}).items():
                data.setdefault(name, value)
    return graph


def read_gml(file: TextFile) -> nx.Graph:
    """Nodes are their labels if those are all there and distinct, and otherwise their ids."""
    with _blaming(file, "GML"):
        try:
            graph = nx.parse_gml(file.text, label=None)
        except nx.NetworkXError as error:
            if not re.match(r"edge #\d+ .* is duplicated", str(error)):
                raise
            declared = re.sub(r"\bmultigraph\s+0\b", "", file.text)
            declared = re.sub(r"\bgraph\s*\[", r"\g<0> multigraph 1 ", declared, count=1)
            graph = nx.parse_gml(declared, label=None)
    labels = dict(graph.nodes(data="label"))
    if len({label for label in labels.values() if isinstance(label, str | int)}) < len(graph):
        return graph
    for data in graph.nodes.values():
        del data["label"]
    return nx.relabel_nodes(graph, labels)


def read_matrix_market(file: TextFile) -> nx.Graph:
    """Row i is node i. A matrix that is not symmetric gives a directed graph."""
    try:
        from scipy import io as scipy_io
        from scipy import sparse
    except ImportError:
        raise ImportError(
            "Matrix Market files need SciPy: install it, or nx-treecut with its 'mtx' extra"
        ) from None
    banner = file.text.lstrip().partition("\n")[0].lower().split()
    if len(banner) != 5 or banner[0] != "%%matrixmarket" or banner[3] == "complex":
        raise file.error(1, "expected the '%%MatrixMarket' banner of a real or integer matrix")
    (line, sizes), *entries = list(file.words()) or [(1, [])]
    if len(sizes) < 2 or sizes[0] != sizes[1]:
        raise file.error(line, "expected the size of a square matrix")
    n, is_pattern = file.node_count(line, sizes[0]), banner[3] == "pattern"
    is_sparse = banner[2] == "coordinate"
    # SciPy allocates what the header claims, and reads "1.5" in an integer matrix as 1.
    promised = file.count(line, sizes[-1], "the entry count") if is_sparse else n * (n - 1) // 2
    file.check_count(
        line, promised, len(entries) if is_sparse else min(len(entries), promised), "entries"
    )
    clean = [" ".join(["%%MatrixMarket", *banner[1:]])] + [""] * (file.last_line - 1)
    clean[line - 1] = " ".join(sizes)
    for number, words in entries:
        if len(words) != 2 * is_sparse + (not is_pattern):
            raise file.error(number, f"the entry {' '.join(words)[:60]!r} does not fit the banner")
        if not isinstance(file.number(number, words[-1]), int) and banner[3] != "real":
            raise file.error(number, f"the banner promises integers, not {words[-1]!r}")
        clean[number - 1] = " ".join(words)
    with _blaming(file, "Matrix Market"):
        source = io.BytesIO("\n".join([*clean, ""]).encode())
        matrix = sparse.coo_array(scipy_io.mmread(source, spmatrix=False))
    arcs = list(
        zip((matrix.row + 1).tolist(), (matrix.col + 1).tolist(), matrix.data.tolist(), strict=True)
    )
    directed = Counter(arcs) != Counter((v, u, weight) for u, v, weight in arcs)
    edges: list[Edge] = [
        (u, v, {} if is_pattern else {"weight": weight})
        for u, v, weight in arcs
        if directed or u >= v
    ]
    return graph_of(range(1, n + 1), edges, directed)
