"""The text of each joined file, and the way back from its lines to the sources'.

A file's modules start at lines 1001, 2001 and so on. So line 3042 is line 42 of the third.
"""

import ast
import re
from collections.abc import Iterator
from pathlib import Path

from .imports import Imports
from .layout import File, Layout
from .name_order import first_mentions
from .names import Names
from .source import LINES_PER_MODULE, ROOT, Import, Source

_FRAME = re.compile(rf'File "[^"]*?{ROOT}/([^"]+)", line (\d+), in (\S+)')


class JoinedFirmware:
    def __init__(self, package: Path) -> None:
        self._names = Names(package)
        layout = Layout(self._names)
        self._imports = Imports(self._names, layout)
        self._files = {self._path(file): file for file in layout.files}

    def sources(self) -> dict[str, str]:
        """By path inside the package."""
        folders = {folder for path in self._files for folder in Path(path).parents}
        empty = {(folder / "__init__.py").as_posix(): "" for folder in sorted(folders)}
        return empty | {path: self._text(file) for path, file in self._files.items()}

    def in_source_lines(self, traceback: str) -> str:
        """A frame that does not fit these sources, as from another release, stays as it is."""

        def in_source(frame: re.Match[str]) -> str:
            file = self._files.get(frame[1])
            number, line = divmod(int(frame[2]), LINES_PER_MODULE)
            if file and 1 <= number <= len(file.sources):
                source = file.sources[number - 1]
                if source.has_function_at(line, frame[3]):
                    return f'File "{source.path}", line {line}, in {frame[3]}'
            return frame[0]

        return _FRAME.sub(in_source, traceback)

    def _path(self, file: File) -> str:
        if own := self._names.sources.get(file.name):
            return own.path.removeprefix(f"{ROOT}/")
        return file.name.removeprefix(f"{ROOT}.").replace(".", "/") + ".py"

    def _text(self, file: File) -> str:
        parts = ["\n".join(first_mentions(file.sources) + self._imports.header(file))]
        parts += [_edited(source.text, self._edits(file, source)) for source in file.sources]
        padded = (part + "\n" * (LINES_PER_MODULE - part.count("\n")) for part in parts)
        return "".join(padded).rstrip() + "\n"

    def _edits(self, file: File, source: Source) -> Iterator[tuple[ast.stmt | ast.expr, str]]:
        """Each piece of the source that changes, with its new text."""
        for statement in source.tree.body:
            if statement not in source.code:
                left = self._imports.in_place(file, source, _of(statement, source.imports))
                yield statement, "; ".join(left)
        for statement in dict.fromkeys(each.statement for each in source.late_imports):
            imports = self._imports.late(file, source, _of(statement, source.late_imports))
            yield statement, "; ".join(imports) or "pass"
        for node, value in self._names.folds(source):
            yield node, f"({value})"


def _of(statement: ast.stmt, imports: list[Import]) -> list[Import]:
    return [each for each in imports if each.statement is statement]


def _edited(text: str, edits: Iterator[tuple[ast.stmt | ast.expr, str]]) -> str:
    """With as many lines as before."""
    lines = text.encode().split(b"\n")  # the parser counts columns in bytes
    for node, new in sorted(edits, key=lambda e: (e[0].lineno, e[0].col_offset), reverse=True):
        first, last = node.lineno - 1, (node.end_lineno or node.lineno) - 1
        rest = lines[last][node.end_col_offset :]
        lines[first] = lines[first][: node.col_offset] + new.encode() + rest
        lines[first + 1 : last + 1] = [b""] * (last - first)
    return b"\n".join(lines).decode()
