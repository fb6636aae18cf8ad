"""Read text as people save it, and write files whole or not at all."""

import bz2
import codecs
import gzip
import lzma
import os
import re
import shutil
import uuid
import zlib
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, TypeAlias

FilePath: TypeAlias = str | os.PathLike[str]

MOST_NODES = 10**7
MOST_BYTES = 1 << 30

_COMPRESSORS: dict[str, tuple[bytes, Any]] = {
    ".gz": (b"\x1f\x8b", gzip),
    ".bz2": (b"BZh", bz2),
    ".xz": (b"\xfd7zXZ\x00", lzma),
}
_MARKS = [
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
]
_UNDECODED = re.compile("[\udc80-\udcff\x00]")


@dataclass(frozen=True)
class TextFile:
    name: str
    text: str  # with "\n" for line ends, and bytes that are not UTF-8 as lone surrogates

    @classmethod
    def read(cls, path: FilePath) -> "TextFile":
        name, data = os.fspath(path), _read_bytes(path)
        encoding = _encoding(data)
        try:
            text = data.decode(encoding, "surrogateescape" if encoding == "utf-8" else "strict")
        except (UnicodeError, LookupError) as error:
            raise ValueError(f"{name}: cannot be read as {encoding}: {error}") from None
        return cls(name, re.sub("\r\r?\n?", "\n", text.lstrip("\ufeff").rstrip("\x1a")))

    @property
    def suffix(self) -> str:
        """The extension under any compressor's, without its dot."""
        path = Path(self.name.lower())
        return (path.with_suffix("") if path.suffix in _COMPRESSORS else path).suffix[1:]

    @cached_property
    def last_line(self) -> int:
        return self.text.rstrip().count("\n") + 1

    def lines(self, comments: str = "#%", blanks: bool = False) -> Iterator[tuple[int, str]]:
        """Numbered lines, stripped, without those that start with a comment character."""
        for number, line in enumerate(self.text.split("\n"), 1):
            line = line.strip()
            if line[0] not in comments if line else blanks:
                if _UNDECODED.search(line):
                    raise self.error(number, "this is not UTF-8 text; save the file as UTF-8")
                yield number, line

    def words(self, comments: str = "#%", blanks: bool = False) -> Iterator[tuple[int, list[str]]]:
        """The lines of a file that has only numbers and keywords, split."""
        for number, line in self.lines(comments, blanks):
            words = line.partition("#")[0].partition("%")[0].replace(";", " ").split()
            if words or blanks:
                yield number, words

    def error(self, line: int, cause: str) -> ValueError:
        return ValueError(f"{self.name}, line {line}: {cause}")

    def count(self, line: int, word: str, what: str) -> int:
        if not (word.isascii() and word.isdigit() and len(word) < 40):
            raise self.error(line, f"{what} must be a whole number, not {word[:40]!r}")
        return int(word)

    def node_count(self, line: int, word: str, what: str = "nodes") -> int:
        count = self.count(line, word, f"the number of {what}")
        if count > MOST_NODES:
            raise self.error(line, f"it claims {count} {what}, and the limit is {MOST_NODES:,}")
        return count

    def member(self, line: int, word: str, count: int, what: str = "node") -> int:
        member = self.count(line, word, f"a {what}")
        if not 1 <= member <= count:
            raise self.error(line, f"{what} {member} is outside the header's range 1..{count}")
        return member

    def number(self, line: int, word: str) -> int | float:
        if (value := parse_number(word)) is None:
            raise self.error(line, f"the weight {word[:40]!r} is not a finite number")
        return value

    def check_count(self, line: int, promised: int, found: int, what: str) -> None:
        if found < promised:
            cause = f"the file ends after {found} {what}, but line {line} promises {promised}"
            raise self.error(self.last_line, f"{cause}; is it truncated?")
        if found > promised:
            raise self.error(line, f"the header promises {promised} {what}, but there are {found}")


def parse_number(word: str) -> int | float | None:
    word = word.replace("\N{MINUS SIGN}", "-")
    if re.fullmatch(r"[+-]?[0-9]{1,4000}", word):
        return int(word)
    if re.fullmatch(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]+)?", word):
        return value if abs(value := float(word)) < float("inf") else None
    return None


def _read_bytes(path: FilePath) -> bytes:
    with open(path, "rb") as file:
        start, stream = file.peek(6), file
        for magic, module in _COMPRESSORS.values():
            stream = module.open(file) if start.startswith(magic) else stream
        data = bytearray()
        try:
            while len(data) <= MOST_BYTES and (chunk := stream.read(1 << 20)):
                data += chunk
        except (OSError, EOFError, zlib.error, lzma.LZMAError) as error:
            raise ValueError(f"{os.fspath(path)}: damaged or truncated: {error}") from None
    if len(data) > MOST_BYTES:
        raise ValueError(f"{os.fspath(path)}: larger than the limit of {MOST_BYTES >> 20} MiB")
    return bytes(data)


def _encoding(data: bytes) -> str:
    for mark, encoding in _MARKS:
        if data.startswith(mark):
            return encoding
    if data[:4].count(0) == 2:  # UTF-16 without a mark
        return "utf-16-le" if data[0] else "utf-16-be"
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"']([\w-]+)", data)
    is_trusted = declared and not declared[1].lower().startswith(b"utf")
    return declared[1].decode() if declared and is_trusted else "utf-8"


def write_whole(path: FilePath, data: bytes) -> None:
    """Replace `path` in one step, compressed if its name says so."""
    if (suffix := Path(path).suffix) in _COMPRESSORS:
        data = _COMPRESSORS[suffix][1].compress(data)
    if os.path.exists(path) and not os.path.isfile(path):  # a pipe or a device
        Path(path).write_bytes(data)
        return
    target = Path(path).resolve()
    draft = target.with_name(f".{uuid.uuid4().hex}.part")
    try:
        draft.write_bytes(data)
        if target.exists():
            shutil.copymode(target, draft)
        draft.replace(target)
    except OSError as error:
        raise OSError(error.errno, error.strerror, os.fspath(path)) from None
    finally:
        draft.unlink(missing_ok=True)
