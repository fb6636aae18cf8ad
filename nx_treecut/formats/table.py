"""Split a text file into rows of cells, whatever separates them."""

import csv
import re
import shlex
from collections.abc import Iterable
from typing import TypeAlias

from nx_treecut.formats.files import TextFile

Row: TypeAlias = tuple[int, list[str]]  # the line number and its cells

_NOT_A_SEPARATOR = re.compile(r'"[^"]*"|\{.*\}$|(?<=\d)\s+[#%]\s.*$')
_TRAILING_COMMENT = re.compile(r"\s+[#%](\s.*)?$")
_COMMENT_AFTER_NUMBER = re.compile(r"(?<=\d)\s+#\s[^,;|]*$")


def read_rows(file: TextFile) -> list[Row]:
    lines = list(file.lines())
    if lines and re.fullmatch('"?sep=.?"?', lines[0][1], re.IGNORECASE):  # a hint for Excel
        del lines[0]
    bare = [_NOT_A_SEPARATOR.sub("_", line) for _, line in lines[:200]]
    delimiter = _delimiter(bare)
    is_spreadsheet = delimiter in (",", ";", "|")
    if is_spreadsheet:
        for number, line in file.lines(comments="%"):
            if number > lines[0][0] and re.match(rf"#\S.*[{delimiter}]", line):
                raise file.error(number, "this may be a comment or an edge; put '# ' or quotes")
    # In a cell that may hold spaces, "Bus # 4" is a name.
    comment = _COMMENT_AFTER_NUMBER if is_spreadsheet else _TRAILING_COMMENT
    rows = []
    for number, line in lines:
        try:
            cells = _split(line if '"' in line else comment.sub("", line), delimiter)
        except (csv.Error, ValueError) as error:
            raise file.error(number, f"the quotes do not match ({error})") from None
        while cells and not cells[-1]:
            cells.pop()
        if cells:
            rows.append((number, cells))
    return rows


def _delimiter(lines: list[str]) -> str | None:
    """The first candidate that most lines have, or None for any white space."""
    for candidate in ";\t|,":
        parts = [line.split(candidate) for line in lines]
        if 2 * sum(len(cells) > 1 for cells in parts) <= len(lines):
            continue
        # "1 2<tab>3" mixes white space, and in "1 2 0,5" the comma is a decimal one.
        numbers = [cells[0].split() for cells in parts if len(cells) == 2]
        if any(len(words) > 1 and all(map(str.isdigit, words)) for words in numbers):
            return None
        return candidate
    return None


def _split(line: str, delimiter: str | None) -> list[str]:
    attributes = []
    if line.endswith("}") and "{" in line:  # as nx.write_edgelist ends its lines
        brace = line.index("{")
        line, attributes = line[:brace].rstrip().removesuffix(delimiter or ""), [line[brace:]]
    if delimiter is None:
        cells = shlex.split(line) if '"' in line else line.split()
    elif delimiter == "\t" and "\t" not in line:
        cells = line.split()
    else:
        (cells,) = csv.reader([line], delimiter=delimiter, skipinitialspace=True, strict=True)
    return [cell.strip() for cell in cells if cell or delimiter != "\t"] + attributes


def with_decimal_points(file: TextFile, column: Iterable[tuple[int, str]]) -> list[str]:
    """Turn a column's decimal commas into points, unless they may group thousands."""
    column = list(column)
    commas = [(line, cell) for line, cell in column if re.fullmatch(r"[+-]?\d*,\d+([eE].*)?", cell)]
    if not commas:
        return [cell for _, cell in column]
    may_group = all(re.fullmatch(r"[+-]?[1-9]\d{0,2},\d{3}", cell) for _, cell in commas)
    if may_group or any("." in cell for _, cell in column):
        line, cell = commas[0]
        raise file.error(
            line, f"{cell!r} may be a decimal or grouped thousands; write it without a comma"
        )
    return [cell.replace(",", ".") for _, cell in column]
