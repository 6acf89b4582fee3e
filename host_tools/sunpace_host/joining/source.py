"""One module of the firmware: what it defines and imports, and whether it can be joined."""

import ast
from collections.abc import Iterator
from pathlib import Path
from typing import NamedTuple, NoReturn

from ..basics.errors import UserError

ROOT = "sunpace"
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef, ast.Lambda
# Each of these tells one module from another, or reaches a name that is not written out.
_INTROSPECTION = {"__file__", "__import__", "__name__", "globals", "locals"}


class Origin(NamedTuple):
    module: str
    name: str | None  # None for the module itself


class Import(NamedTuple):
    statement: ast.Import | ast.ImportFrom
    bound: str
    target: Origin


class Source:
    def __init__(self, package: Path, file: Path) -> None:
        inside = file.relative_to(package)
        self.path = f"{ROOT}/{inside.as_posix()}"
        self._package = ".".join([ROOT, *inside.parent.parts])
        self.name = self._package if file.stem == "__init__" else f"{self._package}.{file.stem}"
        self.text = file.read_text("utf-8")
        try:
            self.tree = ast.parse(self.text)
        except SyntaxError as error:
            raise UserError(f"{self.path}:{error.lineno}: {error.msg}; correct it") from None
        self.imports: list[Import] = []  # those at the top level
        self.constants: dict[str, ast.Assign] = {}
        self.code: list[ast.stmt] = []
        for statement in self.tree.body:
            self._classify(statement)
        self.nodes = [node for statement in self.code for node in _walk(statement)]
        self.late_imports = [each for node in self.nodes for each in self._imports_of(node)]
        self.definitions = {
            name
            for statement in self.code
            for node in _walk(statement, (*_FUNCTIONS, ast.ClassDef))
            for name in bound_by(node)
        }
        self._check()

    def refuse(self, node: ast.AST, why: str) -> NoReturn:
        raise UserError(f"cannot join {self.path}:{getattr(node, 'lineno', 1)}: {why}")

    def has_function_at(self, line: int, name: str) -> bool:
        """Whether a function or class of this name has that line. `<module>` and such have any."""
        return name.startswith("<") or any(
            node.name == name and node.lineno <= line <= (node.end_lineno or 0)
            for node in self.nodes
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef | ast.ClassDef)
        )

    def lines_in_strings(self) -> set[int]:
        """Such a line counts even if it is blank, or looks like a comment."""
        return {
            line
            for node in self.nodes
            if isinstance(node, ast.Constant | ast.JoinedStr)
            for line in range(node.lineno + 1, (node.end_lineno or 0) + 1)
        }

    def _classify(self, statement: ast.stmt) -> None:
        match statement:
            case ast.Import() | ast.ImportFrom():
                self.imports += self._imports_of(statement)
            case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const"), [_])) | ast.Assign(
                [ast.Name("TYPE_CHECKING" as name)], ast.Constant(False)
            ):
                if self.constants.setdefault(name, statement) is not statement:
                    self.refuse(statement, f"{name} is set twice; rename one")
            case ast.Expr(ast.Constant()) | ast.If(ast.Name("TYPE_CHECKING"), _, []):
                pass
            case _:
                self.code.append(statement)

    def _imports_of(self, node: ast.AST) -> Iterator[Import]:
        if isinstance(node, ast.Import):
            for alias in node.names:
                if "." in alias.name:
                    self.refuse(node, "a dotted import binds its package; use `from ... import`")
                yield Import(node, alias.asname or alias.name, Origin(alias.name, None))
        elif isinstance(node, ast.ImportFrom):
            base = self._package.rsplit(".", node.level - 1)[0] if node.level else ""
            module = f"{base}.{node.module or ''}".strip(".")
            for alias in node.names:
                if alias.name == "*":
                    self.refuse(node, "`import *` hides what it binds; name each")
                yield Import(node, alias.asname or alias.name, Origin(module, alias.name))

    def _check(self) -> None:
        targets: dict[str, Origin] = {}
        for statement, bound, target in self.imports:
            is_own = bound in self.definitions or bound in self.constants
            if is_own or targets.setdefault(bound, target) != target:
                self.refuse(statement, f"{bound} is imported, and then set again; rename one")
        for node in self.nodes:
            match node:
                case ast.Global():
                    self.refuse(node, "`global` would reach other modules; keep state in an object")
                case ast.Name("const"):
                    self.refuse(node, "use `const` only as NAME = const(...), at the top level")
                case ast.Call(ast.Name("eval" | "exec" as name), [_]):
                    self.refuse(node, f"{name} would see the joined file; give it its own globals")
                case ast.Name(name) if name in _INTROSPECTION and self.name != ROOT:
                    self.refuse(node, f"{name} would see the joined file; do without it")
        if "__getattr__" in self.definitions and self.name != ROOT:
            self.refuse(self.tree, "its __getattr__ would answer for other modules; remove it")
        for top_level in self.code:
            for node in _walk(top_level, _FUNCTIONS):
                if any(is_firmware(each.target.module) for each in self._imports_of(node)):
                    self.refuse(node, "import firmware at the top level, or inside a function")


def is_firmware(module: str) -> bool:
    return module.partition(".")[0] == ROOT


def bound_by(node: ast.AST) -> list[str]:
    match node:
        case ast.Name(name, ast.Store() | ast.Del()) | ast.arg(name) | ast.ClassDef(name):
            return [name]
        case ast.FunctionDef(name) | ast.AsyncFunctionDef(name) | ast.ExceptHandler(_, str(name)):
            return [name]
        case ast.Import(aliases) | ast.ImportFrom(_, aliases):
            return [each.asname or each.name for each in aliases]
    return []


def _walk(node: ast.AST, closed: tuple[type, ...] = ()) -> Iterator[ast.AST]:
    """All that can run, but for the insides of the `closed` kinds."""
    yield node
    if isinstance(node, ast.If) and ast.unparse(node.test) == "TYPE_CHECKING":
        children: list[ast.AST] = [node.test, *node.orelse]
    else:
        children = [] if isinstance(node, closed) else list(ast.iter_child_nodes(node))
    for child in children:
        yield from _walk(child, closed)
