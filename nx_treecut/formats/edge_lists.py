"""Files with an edge on each line: Gset (rudy), and plain or CSV edge lists."""

import ast
import re
from fractions import Fraction
from typing import Any

import networkx as nx

from nx_treecut.formats.edges import Edge, graph_of
from nx_treecut.formats.files import TextFile, parse_number
from nx_treecut.formats.table import Row, read_rows, with_decimal_points

_NO_VALUE = {"", "-", "na", "n/a", "nan", "null", "inf"}
_END_NAMES = [
    ("source", "target"),
    ("from", "to"),
    ("u", "v"),
    ("src", "dst"),
    ("src", "dest"),
    ("tail", "head"),
    ("start", "end"),
    ("origin", "destination"),
    ("node1", "node2"),
    ("nodea", "nodeb"),
    ("id1", "id2"),
    ("bus0", "bus1"),
    ("fbus", "tbus"),
    ("frombus", "tobus"),
    ("fromnode", "tonode"),
    ("fromnodeid", "tonodeid"),
]


def read_gset(file: TextFile) -> nx.Graph:
    (line, header), *rows = read_rows(file) or [(1, [])]
    if len(header) != 2:
        raise file.error(line, "expected the header 'NODES EDGES'")
    n, promised = file.node_count(line, header[0]), file.count(line, header[1], "the edge count")
    _check_columns(file, rows, 3 if not rows or len(rows[0][1]) > 2 else 2)
    edges: list[Edge] = [
        (file.member(number, cells[0], n), file.member(number, cells[1], n), data)
        for (number, cells), data in zip(rows, _third_column(file, rows), strict=True)
    ]
    file.check_count(line, promised, len(edges), "edges")
    return graph_of(range(1, n + 1), edges)


def read_edge_list(file: TextFile) -> nx.Graph:
    rows = read_rows(file)
    if not rows:
        raise file.error(1, "the file has no edges")
    konect = re.match(r"\s*%\s*(sym|asym|bip)\b", file.text)
    if konect and konect[1] == "bip":
        raise file.error(1, "a bipartite KONECT file numbers its two sides alike; renumber one")
    nodes: range | None = None
    if _is_size_line(rows, bool(konect)):
        (line, sizes), *rows = rows
        n, promised = (sizes[1], sizes[0]) if sizes[1] == sizes[2] else (sizes[0], sizes[2])
        nodes = range(1, file.node_count(line, n) + 1)
        file.check_count(line, int(promised), len(rows), "edges")
    if nodes is None and _is_header(rows):
        rows, attributes = _by_header(file, rows)
    else:
        _check_columns(file, rows, min(max(len(rows[0][1]), 2), 3))
        attributes = _third_column(file, rows)

    cells_of_ends = [(line, cell) for line, cells in rows for cell in cells[:2]]
    if nodes is None:
        ends = _labels(file, cells_of_ends)
    else:
        ends = [file.member(line, cell, len(nodes)) for line, cell in cells_of_ends]
    edges = list(zip(ends[::2], ends[1::2], attributes, strict=True))
    order = nodes or (sorted(set(ends)) if ends and isinstance(ends[0], int) else ends)
    return graph_of(order, edges, directed=bool(konect and konect[1] == "asym"))


def _labels(file: TextFile, cells: list[tuple[int, str]]) -> list[Any]:
    """Integers if all are, also as spreadsheets and NumPy write them; otherwise the text."""
    numbers = {text: _whole_number(text) for text in {text for _, text in cells}}
    words = {text for text, number in numbers.items() if number is None}
    if "" in words or (len(words) < len(numbers) and {w.lower() for w in words} <= _NO_VALUE):
        for line, text in cells:
            if text in words and text.lower() in _NO_VALUE:
                raise file.error(line, f"an end of the edge is empty or missing: {text!r}")
    return [text if words else numbers[text] for _, text in cells]


def _whole_number(text: str) -> int | None:
    match = re.fullmatch(r"(0|-?[1-9][0-9]{0,99})(\.0)?|-?[0-9](\.[0-9]+)?[eE]\+[0-9]{2}", text)
    if match is None or Fraction(text).denominator > 1:
        return None
    return int(Fraction(text))


def _is_size_line(rows: list[Row], konect: bool) -> bool:
    """Whether the first row is 'EDGES NODES NODES' or 'NODES NODES EDGES', and no edge."""
    first = rows[0][1]
    if len(rows) < 2 or len(first) != 3 or not all(re.fullmatch("[0-9]{1,30}", c) for c in first):
        return False
    if first[1] not in (first[0], first[2]):
        return False
    return len(rows[1][1]) == 2 or (konect and str(len(rows) - 1) in (first[0], first[2]))


def may_hide_size_line(rows: list[Row]) -> bool:
    """Whether a weighted list's first edge would also be a true size line."""
    if _is_size_line(rows, konect=False) or not _is_size_line(rows, konect=True):
        return False
    ends = {cell for _, cells in rows[1:] for cell in cells[:2]}
    return all(end.isdecimal() and 1 <= int(end) <= int(rows[0][1][1]) for end in ends)


def _end_columns(header: list[str]) -> tuple[int, int] | None:
    names = [re.sub(r"[\W_]", "", name.lower()) for name in header]
    for one, other in _END_NAMES:
        if one in names and other in names:
            return names.index(one), names.index(other)
    return None


def _is_header(rows: list[Row]) -> bool:
    """Whether the first row has words where the others have numbers, or names two ends."""
    (_, first), *rest = rows
    if (
        len(first) < 2
        or first[-1].startswith("{")
        or any(parse_number(c) is not None for c in first)
    ):
        return False
    if len(first) > 2:
        return True
    later = {cell for _, cells in rest for cell in cells[:2]}
    is_named = _end_columns(first) is not None and later.isdisjoint(first)
    has_numbers = bool(later) and all(parse_number(cell) is not None for cell in later)
    return is_named or has_numbers or ("weight" in map(str.lower, first) and "weight" not in later)


def _by_header(file: TextFile, table: list[Row]) -> tuple[list[Row], list[dict[str, Any]]]:
    """The two ends of each row, and its other columns as attributes."""
    (header_line, header), *rows = table
    # A column without a name is empty, or an index as pandas writes it.
    names = {i: name for i, name in enumerate(header) if name}
    ends = _end_columns(header) or [i for i in names if names[i].lower() != "weight"][:2]
    if len(ends) < 2:
        raise file.error(header_line, "the header must name a column for each end of an edge")
    names = {i: name for i, name in names.items() if i not in ends}
    if len({name.lower() for name in names.values()}) < len(names):
        raise file.error(header_line, "two columns have the same name")
    weight = next((i for i, name in names.items() if name.lower() == "weight"), None)
    last_needed = max(*ends, weight or 0, *(names if len(names) == 1 else ()))
    for line, cells in rows:
        if not last_needed < len(cells) <= len(header):
            raise file.error(line, f"expected {len(header)} columns, but found {len(cells)}")
        cells += [""] * (len(header) - len(cells))
    attributes: list[dict[str, Any]] = [{} for _ in rows]
    for column, name in names.items():
        texts = with_decimal_points(file, ((line, cells[column]) for line, cells in rows))
        numbers = [parse_number(text) for text in texts]
        is_numeric = any(number is not None for number in numbers)
        is_weight = column == weight or (len(names) == 1 and is_numeric)
        for (line, cells), data, text, number in zip(rows, attributes, texts, numbers, strict=True):
            if is_weight:
                data["weight"] = file.number(line, text)
            if column != weight:
                data[name] = cells[column] if number is None else number
    return [(line, [cells[end] for end in ends]) for line, cells in rows], attributes


def _check_columns(file: TextFile, rows: list[Row], count: int) -> None:
    form = "'NODE NODE WEIGHT'" if count == 3 else "'NODE NODE'"
    for line, cells in rows:
        if len(cells) != count:
            raise file.error(line, f"expected {form} on every line, not {' '.join(cells)[:60]!r}")


def _third_column(file: TextFile, rows: list[Row]) -> list[dict[str, Any]]:
    if not rows or len(rows[0][1]) < 3:
        return [{} for _ in rows]
    texts = with_decimal_points(file, ((line, cells[2]) for line, cells in rows))
    return [
        _attributes(file, line, cells[2]) if text[0] == "{" else {"weight": file.number(line, text)}
        for (line, cells), text in zip(rows, texts, strict=True)
    ]


def _attributes(file: TextFile, line: int, text: str) -> dict[str, Any]:
    try:
        return dict(ast.literal_eval(text).items())
    except (ValueError, SyntaxError, TypeError, AttributeError, RecursionError):
        raise file.error(line, f"{text[:60]!r} is not a dict of plain values") from None
