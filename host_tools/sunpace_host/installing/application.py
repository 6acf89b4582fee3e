"""A user's application: its main file, and the modules beside it that it imports."""

import os
import re
import tempfile
from collections.abc import Iterable, Iterator
from itertools import islice
from pathlib import Path
from typing import TYPE_CHECKING

from ..basics.errors import UserError, warn
from ..simboard.importer import SEARCHED, STAND_INS, WORLD, as_folder
from ..text.decoding import read_text
from .imports import Imports, imports_of
from .installation import compile_source

if TYPE_CHECKING:
    from ..simboard._types import Program

_MOST_BYTES = 2**20  # of one module; no board could compile more
_MOST_FOLDERS = 500  # in which to look for modules that are imported by name
_MOST_NAMED = 10


class _Gathering:
    """Each source is decoded, and checked by MicroPython's own compiler."""

    def __init__(self, main: Path, stand_ins: bool) -> None:
        self._main, self._root = main, main.parent
        self._folders = [STAND_INS + "/", *SEARCHED] if stand_ins else list(SEARCHED)
        self._imports: dict[str, Imports] = {}
        self._unusable: set[str] = set()
        self.sources: dict[str, str] = {}
        self.compiled: set[str] = set()
        self._take(main.name, "")
        if stand_ins and (self._root / WORLD).is_file():
            self._take(WORLD, "")
        count = 0
        while count < len(self.sources):  # what one adds to the path may serve another
            count = len(self.sources)
            self._follow_names()
            if count == len(self.sources):
                self._follow_guesses()

    def left_out(self) -> str | None:
        """A warning about modules that may be imported, but have not been gathered."""
        importers = [path for path, found in self._imports.items() if found.has_unknown_name]
        others = {path for path, _ in self._modules()} if importers else self._unusable
        paths = sorted(others - set(self.sources) - self.compiled)
        if not paths:
            return None
        more = f" and {len(paths) - _MOST_NAMED} more" if len(paths) > _MOST_NAMED else ""
        importer = importers[0] if importers else "the application"
        return (
            f"{importer} imports a module by a name that is known only "
            f"as it runs. Left out: {', '.join(paths[:_MOST_NAMED])}{more}. To have one copied, "
            "name it in an import that never runs, such as `if False: import sensors`"
        )

    def _take(self, path: str, package: str) -> None:
        if path.endswith(".mpy"):
            self.compiled.add(path)
        elif path not in self.sources:
            self.sources[path] = _checked_source(self._root / path, is_module=bool(self.sources))
            found = self._imports[path] = imports_of(self.sources[path], package)
            self._folders += sorted(set(map(as_folder, found.folders)) - set(self._folders))

    def _follow_names(self) -> None:
        for name in {name for found in self._imports.values() for name in found.names}:
            for path, package in _located(name, self._root, self._folders):
                self._take(path, package)

    def _follow_guesses(self) -> None:
        """Those that fit a name's known part; if none is known, those that some string names."""
        imports = list(self._imports.values())
        patterns = [each for found in imports for each in found.patterns]
        if any(found.has_unknown_name for found in imports):
            patterns += [re.escape(word) for found in imports for word in found.words]
        if not patterns:
            return
        wanted = re.compile("|".join(patterns))
        for path, name in self._modules():
            if wanted.fullmatch(name) and path not in self._unusable:
                try:
                    for each in _located(name, self._root, self._folders):
                        self._take(*each)
                except UserError:
                    self._unusable.add(path)

    def _modules(self) -> Iterator[tuple[str, str]]:
        """Each that could be imported, with its name."""
        for folder in list(self._folders):
            top = self._root / folder
            for place, children, files in islice(os.walk(top), _MOST_FOLDERS):
                children[:] = sorted(filter(_may_be_package, children))
                if "pyvenv.cfg" in files:
                    children.clear()
                for file in sorted(files):
                    path = (Path(place) / file).relative_to(top)
                    words = [each for each in path.with_suffix("").parts if each != "__init__"]
                    is_main = folder + path.as_posix() in (self._main.name, "main.py", "boot.py")
                    if path.suffix in (".py", ".mpy") and path.stem.isidentifier() and not is_main:
                        yield folder + path.as_posix(), ".".join(words)


def _may_be_package(folder: str) -> bool:
    return folder.isidentifier() and folder not in (STAND_INS, "sunpace", "__pycache__")


def gather(main: Path, stand_ins: bool) -> "Program":
    sources = _Gathering(main, stand_ins).sources
    return {"main": main.name, "sources": sources, "folder": str(main.parent.resolve())}


def board_files(main: Path) -> tuple[bytes, dict[str, bytes]]:
    """The main file, and by their paths the modules that it needs, compiled ones too."""
    gathering = _Gathering(main, stand_ins=False)
    files = {path: source.encode() for path, source in sorted(gathering.sources.items())}
    files |= {path: (main.parent / path).read_bytes() for path in sorted(gathering.compiled)}
    text = files.pop(main.name)
    if "main.py" in files:
        raise UserError(
            f"{main} becomes main.py on the board, so it cannot import one; rename that"
        )
    if left_out := gathering.left_out():
        warn(left_out)
    return text, files


def radio_concern(sources: Iterable[bytes], kind: str) -> str | None:
    """A Pico W's radio chip stays powered until `deinit` (micropython#9136)."""
    text = b"".join(sources)
    if kind.endswith("-w") and b"WLAN" in text and b".deinit(" not in text:
        return "the application never calls wlan.deinit(); active(False) leaves the radio powered"
    return None


def memory_concern(sources: Iterable[bytes], kind: str) -> str | None:
    if kind.startswith("esp32") and any(b"RTC" in each and b".memory(" in each for each in sources):
        return (
            "the application uses RTC.memory(), which holds sunpace's own state and is "
            "overwritten at each deep sleep; keep its values in node.kept instead"
        )
    return None


def _checked_source(path: Path, is_module: bool = False) -> str:
    source = read_text(path, _MOST_BYTES, may_be_empty=is_module)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        copy.write_bytes(source.encode())
        try:
            compile_source(copy)
        except UserError as error:
            raise UserError(str(error).replace(str(copy), str(path))) from None
    return source


def _located(name: str, root: Path, folders: list[str]) -> Iterator[tuple[str, str]]:
    """The files of a dotted name and of its parents, each with its package."""
    words = name.split(".")
    if words[0] == "sunpace" or not all(word.isidentifier() for word in words[:-1]):
        return
    for count in range(1, len(words) + 1):
        stem = "/".join(words[:count])
        for end in (".py", ".mpy"):
            forms = ((f"{stem}/__init__{end}", count), (stem + end, count - 1))
            candidates = ((folder + path, depth) for folder in folders for path, depth in forms)
            for path, depth in candidates:
                if (root / path).is_file():
                    yield path, ".".join(words[:depth])
                    break
