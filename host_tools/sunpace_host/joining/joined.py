"""The text of each joined file, and the way back from its lines to the sources'.

Each function holds a table of its lines, which grows with their numbers (py/emitbc.c). So a file
has no lines but those with code.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple

from .imports import Imports
from .layout import File, Layout
from .name_order import first_mentions
from .names import Names
from .source import ROOT, Import, Source

_FRAME = re.compile(rf'File "[^"]*?{ROOT}/([^"]+)", line (\d+), in (\S+)')


class Line(NamedTuple):
    text: str
    source: Source | None = None  # None in a file's header
    number: int = 0  # in the source


class JoinedFirmware:
    def __init__(self, package: Path) -> None:
        self._names = Names(package)
        layout = Layout(self._names)
        self._imports = Imports(self._names, layout)
        self._files = {self._path(file): file for file in layout.files}
        self._known_lines: dict[File, list[Line]] = {}

    def sources(self) -> dict[str, str]:
        """By path inside the package."""
        folders = {folder for path in self._files for folder in Path(path).parents}
        empty = {(folder / "__init__.py").as_posix(): "" for folder in sorted(folders)}
        return empty | {path: self._text(file) for path, file in self._files.items()}

    def in_source_lines(self, traceback: str) -> str:
        """A frame that does not fit these sources, as from another release, stays as it is."""

        def in_source(frame: re.Match[str]) -> str:
            file = self._files.get(frame[1])
            lines = self._lines(file) if file else []
            if 1 <= int(frame[2]) <= len(lines):
                _, source, number = lines[int(frame[2]) - 1]
                if source and source.has_function_at(number, frame[3]):
                    return f'File "{source.path}", line {number}, in {frame[3]}'
            return frame[0]

        return _FRAME.sub(in_source, traceback)

    def _path(self, file: File) -> str:
        if own := self._names.sources.get(file.name):
            return own.path.removeprefix(f"{ROOT}/")
        return file.name.removeprefix(f"{ROOT}.").replace(".", "/") + ".py"

    def _text(self, file: File) -> str:
        return "".join(f"{line.text}\n" for line in self._lines(file))

    def _lines(self, file: File) -> list[Line]:
        if file not in self._known_lines:
            lines = [Line(text) for text in first_mentions(file.sources)]
            lines += [Line(text) for text in self._imports.header(file)]
            for source in file.sources:
                texts = _edited(source.text, self._edits(file, source))
                in_strings = source.lines_in_strings()
                lines += [
                    Line(text, source, number)
                    for number, text in enumerate(texts, 1)
                    if number in in_strings or text.strip()[:1] not in ("", "#")
                ]
            self._known_lines[file] = lines
        return self._known_lines[file]

    def _edits(self, file: File, source: Source) -> Iterator[tuple[ast.stmt | ast.expr, str]]:
        """Each piece of the source that changes, with its new text."""
        for statement in source.tree.body:
            if statement not in source.code:
                left = self._imports.in_place(file, source, _imports_in(statement, source.imports))
                yield statement, "; ".join(left)
        for statement in dict.fromkeys(each.statement for each in source.late_imports):
            imports = self._imports.late(file, source, _imports_in(statement, source.late_imports))
            yield statement, "; ".join(imports) or "pass"
        for node, value in self._names.folds(source):
            yield node, f"({value})"


def _imports_in(statement: ast.stmt, imports: list[Import]) -> list[Import]:
    return [each for each in imports if each.statement is statement]


def _edited(text: str, edits: Iterator[tuple[ast.stmt | ast.expr, str]]) -> list[str]:
    """As many lines as before."""
    lines = text.encode().split(b"\n")  # the parser counts columns in bytes
    for node, new in sorted(edits, key=lambda e: (e[0].lineno, e[0].col_offset), reverse=True):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        rest = lines[last][node.end_col_offset :]
        lines[first] = lines[first][: node.col_offset] + new.encode() + rest
        lines[first + 1 : last + 1] = [b""] * (last - first)
    return [line.decode() for line in lines]
