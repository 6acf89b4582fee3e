"""What a source imports, as far as reading it can tell."""

import ast
import re
import warnings
from dataclasses import dataclass, field

_UNKNOWN = "\0"  # stands for a part of a name that is worked out at run time
_PLACEHOLDER = re.compile(r"%[-\d.]*[sdr]|\{[^{}]*\}")
_STATEMENT = re.compile(r"\b(?:from\s+([\w.\0]+)\s+)?import\s+([\w.\0]+)")


@dataclass
class Imports:
    """Includes imports in branches that never run."""

    names: list[str] = field(default_factory=list)  # each may be a module
    patterns: list[str] = field(default_factory=list)  # of names that are partly known
    has_unknown_name: bool = False  # of which no part is known
    folders: list[str] = field(default_factory=list)  # that it adds to sys.path
    words: set[str] = field(default_factory=set)  # its strings that could name a module

    def add(self, name: str) -> None:
        name = name.replace("/", ".").strip(".")
        if _UNKNOWN not in name:
            self.names.append(name)
        elif name.strip(_UNKNOWN + "."):
            self.patterns.append(".*".join(map(re.escape, name.split(_UNKNOWN))))
        else:
            self.has_unknown_name = True


def imports_of(source: str, package: str) -> Imports:
    found = Imports()
    try:
        with warnings.catch_warnings(action="ignore"):
            tree = ast.parse(source)
    except (SyntaxError, ValueError):
        return found  # MicroPython is laxer; what it alone accepts is not followed
    for node in ast.walk(tree):
        match node:
            case ast.Import(names):
                found.names += [each.name for each in names]
            case ast.ImportFrom(module, names, level):
                base = _absolute(module or "", package, level)
                found.names += [f"{base}.{each.name}" for each in names if base]
            case ast.Call(ast.Name("__import__"), [name, *rest]):
                _add_call(found, _text(name), rest, package)
            case ast.Call(ast.Name("exec"), [code, *_]):
                for parent, name in _STATEMENT.findall(_text(code)):
                    found.add(parent or name)
                    found.add(f"{parent}.{name}")
            case ast.Call(ast.Attribute(ast.Attribute(_, "path"), "append" | "insert"), [*_, last]):
                if _UNKNOWN not in (folder := _text(last)):
                    found.folders.append(folder)
            case ast.Constant(str(text)) if all(map(str.isidentifier, text.split("."))):
                found.words.add(text)
    return found


def _add_call(found: Imports, name: str, rest: list[ast.expr], package: str) -> None:
    match rest:
        case [_, _, _, ast.Constant(int(level))]:
            name = _absolute(name, package, level)
    found.add(name)
    match rest:
        case [_, _, ast.List(children) | ast.Tuple(children), *_] if _UNKNOWN not in name:
            for child in children:
                found.add(f"{name}.{_text(child)}")


def _absolute(name: str, package: str, level: int) -> str:
    parent = package.rsplit(".", level - 1)[0] if level else ""
    return f"{parent}.{name}".strip(".")


def _text(node: ast.expr) -> str:
    match node:
        case ast.Constant(str(text)):
            return text
        case ast.BinOp(left, ast.Add(), right):
            return _text(left) + _text(right)
        case ast.JoinedStr(pieces):
            return "".join(map(_text, pieces))
        case ast.BinOp(form, ast.Mod()) | ast.Call(ast.Attribute(form, "format")):
            return _PLACEHOLDER.sub(_UNKNOWN, _text(form))
    return _UNKNOWN
