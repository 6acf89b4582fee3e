"""A user's application: its main file, and the modules beside it that it imports."""

import ast
import tempfile
import warnings
from collections.abc import Iterable, Iterator
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING

from ..basics.errors import UserError
from ..simboard.importer import SEARCHED, STAND_INS
from ..text.decoding import read_text
from .installation import compile_source

if TYPE_CHECKING:
    from ..simboard._types import Program

_MOST_BYTES = 2**20  # of one module; no board could compile more


def gather(main: Path, stand_ins: bool) -> "Program":
    """Each source is decoded, and checked by MicroPython's own compiler."""
    folders = (STAND_INS + "/",) * stand_ins + SEARCHED
    sources: dict[str, str] = {}
    waiting = [(main.name, "")]
    while waiting:
        path, package = waiting.pop()
        if path not in sources:
            sources[path] = checked_source(main.parent / path, is_module=bool(sources))
            for name in _imported(sources[path], package):
                waiting += _located(name, main.parent, folders)
    return {"main": main.name, "sources": sources, "folder": str(main.parent.resolve())}


def board_files(main: Path) -> tuple[bytes, dict[str, bytes]]:
    """The main file, and by their paths the modules that it needs, compiled ones too."""
    sources = gather(main, False)["sources"]
    files = {path: source.encode() for path, source in sources.items()}
    for path, source in sources.items():
        for name in _imported(source, path.rpartition("/")[0].replace("/", ".")):
            words = name.split(".")
            stems = ["/".join(words[:count]) for count in range(1, len(words) + 1)]
            for folder, stem, end in product(SEARCHED, stems, (".mpy", "/__init__.mpy")):
                compiled = main.parent / (folder + stem + end)
                if (
                    words[0] != "sunpace"
                    and all(map(str.isidentifier, words))
                    and compiled.is_file()
                ):
                    files[folder + stem + end] = compiled.read_bytes()
    text = files.pop(main.name)
    if "main.py" in files:
        raise UserError(
            f"{main} becomes main.py on the board, so it cannot import one; rename that"
        )
    return text, files


def radio_concern(sources: Iterable[bytes], kind: str) -> str | None:
    """A Pico W's radio chip stays powered until `deinit` (micropython#9136)."""
    text = b"".join(sources)
    if kind.endswith("-w") and b"WLAN" in text and b".deinit(" not in text:
        return "the application never calls wlan.deinit(); active(False) leaves the radio powered"
    return None


def checked_source(path: Path, is_module: bool = False) -> str:
    source = read_text(path, _MOST_BYTES, may_be_empty=is_module)
    with tempfile.TemporaryDirectory() as folder:
        copy = Path(folder) / path.name
        copy.write_bytes(source.encode())
        try:
            compile_source(copy)
        except UserError as error:
            raise UserError(str(error).replace(str(copy), str(path))) from None
    return source


def _imported(source: str, package: str) -> Iterator[str]:
    """Every name that may be a module, also in branches that never run."""
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return  # MicroPython is laxer; what it alone accepts is not followed
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                yield from (each.name for each in names)
            case ast.ImportFrom(module, names, level):
                parent = package.rsplit(".", level - 1)[0] if level else ""
                base = f"{parent}.{module or ''}".strip(".")
                yield from (f"{base}.{each.name}" for each in names if base)
            case ast.Call(ast.Name("__import__"), [ast.Constant(str(name)), *_]):
                yield name


def _located(name: str, root: Path, folders: tuple[str, ...]) -> Iterator[tuple[str, str]]:
    """The files of a dotted name and of its parents, each with its package."""
    words = name.split(".")
    if words[0] == "sunpace" or not all(word.isidentifier() for word in words[:-1]):
        return
    for count in range(1, len(words) + 1):
        stem = "/".join(words[:count])
        forms = ((f"{stem}/__init__.py", count), (f"{stem}.py", count - 1))
        candidates = ((folder + path, depth) for folder in folders for path, depth in forms)
        for path, depth in candidates:
            if (root / path).is_file():
                yield path, ".".join(words[:depth])
                break
