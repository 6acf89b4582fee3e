"""Gathers modules into bundles, and points each name at where it then is."""

import ast
from collections.abc import Iterable, Iterator
from copy import deepcopy
from functools import cached_property
from itertools import islice
from pathlib import Path

from . import start_up
from .layout import CORE, OTHERS, PUBLIC_MODULE, group_of, is_library, optional_home
from .names import MOST_PARAMETERS, PUBLIC_CLASS, letters, short_members, shorten_members
from .relocating import Relocator
from .stripping import Stripper


class Linker:
    def __init__(self, package: Path) -> None:
        self._trees: dict[str, ast.Module] = {}
        self._packages: set[str] = set()
        for path in sorted(package.rglob("*.py")):
            parts = path.relative_to(package).with_suffix("").parts
            name = ".".join(parts[:-1] if parts[-1] == "__init__" else parts)
            self._trees[name] = Stripper().visit(ast.parse(path.read_text("utf-8")))
            if parts[-1] == "__init__":
                self._packages.add(name)
        self._core: dict[str, str] = {}  # each module's bundle, in an order that can run
        for bundle, modules in CORE.items():
            for name in modules:
                self._include(name, bundle)

    def sources(self) -> dict[str, str]:
        """By path inside the package."""
        texts = {f"{OTHERS}/__init__.py": ""}
        linked = {
            f"sunpace.{bundle}": self._joined(
                [name for name, at in self._core.items() if at == bundle]
            )
            for bundle in CORE
        }
        for name, tree in self._trees.items():
            if is_library(name):
                path = f"{name}.__init__" if name in self._packages else name
                texts[path.strip(".").replace(".", "/") + ".py"] = ast.unparse(tree)
            elif name not in self._core and tree.body and name == group_of(name)[-1]:
                linked[self.home(name)] = self._joined(group_of(name))
        self._move_start_up_code(linked)
        for home, tree in linked.items():
            path = home.removeprefix("sunpace.").replace(".", "/")
            texts[f"{path}.py"] = ast.unparse(ast.fix_missing_locations(_with_imports_first(tree)))
        return texts

    def shortened(self, source: str) -> str:
        """Other code, such as a benchmark, with the same short names for fields."""
        tree = ast.parse(source)
        shorten_members(tree, self._members)
        return ast.unparse(tree)

    @cached_property
    def _members(self) -> dict[str, str]:
        linked = (module for module in self._trees if not is_library(module))
        return short_members((self._family(module), self._trees[module]) for module in linked)

    def _family(self, module: str) -> str:
        """The module of the furthest class that this one's classes inherit from."""
        tree = self._trees[module]
        bases = {ast.unparse(base) for each in tree.body for base in getattr(each, "bases", ())}
        for node in tree.body:
            if isinstance(node, ast.ImportFrom) and node.level:
                for name, source, _ in self.imports(module, node):
                    if name in bases:
                        return self._family(source)
        return module

    def imports(self, module: str, node: ast.ImportFrom) -> Iterator[tuple[str, str, str | None]]:
        """Each name of a relative import, the module that it is from, and its name there."""
        parts = module.split(".") if module else []
        parts = parts[: len(parts) + (module in self._packages) - node.level]
        base = ".".join([*parts, node.module] if node.module else parts)
        for alias in node.names:
            whole = f"{base}.{alias.name}".strip(".")
            yield (
                (alias.name, whole, None)
                if whole in self._trees
                else (alias.name, base, alias.name)
            )

    def reference(self, module: str, name: str) -> ast.expr:
        """What stands for one of a module's own names."""
        own = self.definitions[module]
        if isinstance(constant := own[name], ast.Call):
            value: ast.expr = Relocator(self, module, self._trees[module]).visit(
                deepcopy(constant.args[0])
            )
            return value
        return ast.Name(self._globals.get((module, name), name))

    @cached_property
    def _globals(self) -> dict[tuple[str, str], str]:
        """Short names that methods have anyway, past those that a parameter could hide."""
        others = [each for each in self._trees if not (is_library(each) or each == PUBLIC_MODULE)]
        names = [
            (module, name)
            for module in dict.fromkeys([*filter(others.__contains__, self._core), *others])
            for name, node in self.definitions[module].items()
            if not isinstance(node, ast.Call) and name != PUBLIC_CLASS
        ]
        return dict(zip(names, islice(letters(), MOST_PARAMETERS, None), strict=False))

    def home(self, module: str) -> str:
        if module in self._core:
            return f"sunpace.{self._core[module]}"
        return optional_home(module)

    @cached_property
    def definitions(self) -> dict[str, dict[str, ast.AST]]:
        """Each module's own top-level names. A constant has its `const()` call."""
        found: dict[str, dict[str, ast.AST]] = {name: {} for name in self._trees}
        for module, tree in self._trees.items():
            for node in tree.body:
                match node:
                    case ast.Assign([ast.Name(name)], ast.Call(ast.Name("const")) as call):
                        found[module][name] = call
                    case ast.Assign([ast.Name(name)]) | ast.ClassDef(name):
                        found[module][name] = node
                    case ast.FunctionDef(name) | ast.AsyncFunctionDef(name):
                        found[module][name] = node
        return found

    def _include(self, module: str, bundle: str) -> None:
        """Add a module to a bundle, after those that it imports."""
        if module and module not in self._core:
            for node in self._trees[module].body:
                if isinstance(node, ast.ImportFrom) and node.level:
                    for _, source, _ in self.imports(module, node):
                        self._include(source, bundle)
            self._core[module] = bundle

    def _joined(self, modules: Iterable[str]) -> ast.Module:
        joined = ast.Module([], [])
        for module in modules:
            tree = deepcopy(self._trees[module])
            joined.body += Relocator(self, module, tree).visit(tree).body
        shorten_members(joined, self._members)
        return joined

    def _move_start_up_code(self, linked: dict[str, ast.Module]) -> None:
        methods = {
            (self._globals.get((module, name)), self._members.get(method.name, method.name))
            for module in self._core
            for name, node in self.definitions[module].items()
            if isinstance(node, ast.ClassDef) and name not in start_up.LATE_CLASSES
            for method in node.body
            if isinstance(method, ast.FunctionDef) and method.name in start_up.METHODS
        }
        host, taken = linked[self.home(start_up.MODULE)], []
        for home in (f"sunpace.{bundle}" for bundle in CORE):
            own = start_up.take_methods(linked[home], lambda *pair: pair in methods)
            used = {
                each.id for part in own for each in ast.walk(part) if isinstance(each, ast.Name)
            }
            used.update(each.name for each in own)
            wanted = [ast.alias(name) for name in _bound(linked[home]) if name in used]
            host.body.insert(0, ast.ImportFrom(home, wanted, 0))
            taken += own
        name = self._globals[start_up.MODULE, start_up.LENDER]
        (lender,) = (e for e in host.body if isinstance(e, ast.FunctionDef) and e.name == name)
        lender.body = start_up.lending_statements(taken, lender.args.args[0].arg)


def _bound(tree: ast.Module) -> Iterator[str]:
    """A module's top-level names."""
    for node in tree.body:
        match node:
            case ast.Import(names) | ast.ImportFrom(_, names):
                yield from (each.asname or each.name for each in names)
            case ast.Assign([ast.Name(name)]) | ast.ClassDef(name) | ast.FunctionDef(name):
                yield name


def _with_imports_first(tree: ast.Module) -> ast.Module:
    """Each name once, and one statement for each module."""
    sources: dict[str | None, list[ast.alias]] = {}
    seen, others = set(), []
    for node in tree.body:
        if not isinstance(node, ast.Import | ast.ImportFrom):
            others.append(node)
            continue
        for alias in node.names:
            if (name := alias.asname or alias.name) not in seen:
                seen.add(name)
                sources.setdefault(getattr(node, "module", None), []).append(alias)
    imports = [
        ast.ImportFrom(module, names, 0) if module else ast.Import(names)
        for module, names in sources.items()
    ]
    return ast.Module([*imports, *others], [])
