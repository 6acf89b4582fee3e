"""A user's application: its main file, and the modules beside it that it imports."""

import ast
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from .errors import UserError
from .installation import compile_source
from .simboard.importer import SEARCHED, STAND_INS
from .text.decoding import read_text

if TYPE_CHECKING:
    from .simboard._types import Program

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
