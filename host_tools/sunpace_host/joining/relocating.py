"""Points one module's names at where they are after linking."""

import ast
from typing import TYPE_CHECKING

from .built_ins import direct
from .layout import PUBLIC_MODULE
from .names import MOST_PARAMETERS, PUBLIC_CLASS, letters

if TYPE_CHECKING:
    from .linker import Linker


class Relocator(ast.NodeTransformer):
    def __init__(self, linker: "Linker", module: str, tree: ast.Module) -> None:
        self._linker, self._module = linker, module
        self._names: dict[str, tuple[str, str | None]] = {
            name: (module, name) for name in linker.definitions[module]
        }
        for node in ast.walk(tree):
            if isinstance(node, ast.ImportFrom) and node.level:
                self._names |= {
                    name: (at, there) for name, at, there in linker.imports(module, node)
                }
        self._keeps_parameters = module == PUBLIC_MODULE

    def visit_Import(self, node: ast.Import) -> ast.AST:
        sharer = self._linker.home("node")
        return direct(node, None if self._linker.home(self._module) == sharer else sharer)

    def visit_ImportFrom(self, node: ast.ImportFrom) -> list[ast.AST]:
        if not node.level:
            return [direct(ast.ImportFrom(node.module, [each], 0), None) for each in node.names]
        linker = self._linker
        imports: list[ast.AST] = []
        for name, source, there in linker.imports(self._module, node):
            if linker.home(source) != linker.home(self._module) and name != "const":
                assert there, f"{self._module} must import names from {source}, not the module"
                if isinstance(target := linker.reference(source, there), ast.Name):
                    imports.append(ast.ImportFrom(linker.home(source), [ast.alias(target.id)], 0))
        return imports

    def visit_Assign(self, node: ast.Assign) -> ast.AST | None:
        is_const = isinstance(node.value, ast.Call) and ast.unparse(node.value.func) == "const"
        return None if is_const else self.generic_visit(node)

    def visit_Name(self, node: ast.Name) -> ast.AST:
        source, name = self._names.get(node.id, ("", None))
        return self._linker.reference(source, name) if name else node

    def visit_Attribute(self, node: ast.Attribute) -> ast.AST:
        source, name = self._names.get(getattr(node.value, "id", ""), ("", ""))
        return (
            self._linker.reference(source, node.attr) if name is None else self.generic_visit(node)
        )

    def visit_ClassDef(self, node: ast.ClassDef) -> ast.AST:
        self._keeps_parameters = node.name == PUBLIC_CLASS  # applications may name them
        node.name = ast.unparse(self._linker.reference(self._module, node.name))
        for each in node.body:
            if isinstance(each, ast.FunctionDef | ast.AsyncFunctionDef):
                self._shorten_parameters(each)
        self._keeps_parameters = False
        return self.generic_visit(node)

    def visit_Module(self, node: ast.Module) -> ast.AST:
        kinds = ast.FunctionDef, ast.AsyncFunctionDef
        functions = [each for each in node.body if isinstance(each, kinds)]
        for each in functions:
            each.name = ast.unparse(self._linker.reference(self._module, each.name))
            self._shorten_parameters(each)
        node.body = [each for each in node.body if getattr(each, "name", "") != "const"]
        return self.generic_visit(node)

    def _shorten_parameters(self, function: ast.FunctionDef | ast.AsyncFunctionDef) -> None:
        """The firmware passes its own arguments by position."""
        if not self._keeps_parameters:
            assert len(function.args.args) <= MOST_PARAMETERS
            names = dict(zip((each.arg for each in function.args.args), letters(), strict=False))
            for node in ast.walk(function):
                if isinstance(node, ast.Name):
                    node.id = names.get(node.id, node.id)
                elif isinstance(node, ast.arg):
                    node.arg = names.get(node.arg, node.arg)
