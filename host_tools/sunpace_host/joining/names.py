"""What each name in the firmware stands for."""

import ast
import builtins
from collections.abc import Iterator
from copy import deepcopy
from pathlib import Path

from .source import ROOT, Import, Origin, Source, bound_by, is_firmware


class Names:
    def __init__(self, package: Path) -> None:
        found = (Source(package, file) for file in sorted(package.rglob("*.py")))
        self.sources = {source.name: source for source in found}

    def public_modules(self) -> list[str]:
        """The package loads these by name, and imports them for the type checker."""
        imports = ast.walk(self.sources[ROOT].tree)
        named = (f"{ROOT}.{e.module}" for e in imports if isinstance(e, ast.ImportFrom) and e.level)
        return [name for name in dict.fromkeys(named) if name in self.sources]

    def origin(self, source: Source, found: Import) -> Origin:
        """Where an imported name is defined, through any modules that pass it on."""
        module, name = target = self.named(source, found)
        if name and module in self.sources:
            for each in self.sources[module].imports:
                if each.bound == name:
                    return self.origin(self.sources[module], each)
        return target

    def named(self, source: Source, found: Import) -> Origin:
        """What an import asks for, which after `from package import` may be a module."""
        module, name = found.target
        if not is_firmware(module) or (name is None and module in self.sources):
            return found.target
        if other := self.sources.get(module):
            passed_on = [each.bound for each in other.imports if each.target != found.target]
            if name in (*other.definitions, *other.constants, *passed_on):
                return found.target
        if f"{module}.{name}" not in self.sources:
            source.refuse(found.statement, f"{module} has no {name}; correct the import")
        return Origin(f"{module}.{name}", None)

    def is_folded(self, origin: Origin) -> bool:
        """Whether nothing is left of it to import."""
        source = self.sources.get(origin.module)
        if source and origin.name is None:
            return not source.code
        return origin.name == "const" or bool(source and origin.name in source.constants)

    def globals_of(self, source: Source) -> dict[str, Origin]:
        """Two modules can share a file if they agree on each name that both have here."""
        used = {node.id for node in source.nodes if isinstance(node, ast.Name)}
        found = {name: Origin("builtins", name) for name in used & vars(builtins).keys()}
        found |= {name: Origin(source.name, name) for name in source.definitions}
        imported = {each.bound: self.origin(source, each) for each in source.imports}
        return found | {name: at for name, at in imported.items() if not self.is_folded(at)}

    def folds(self, source: Source) -> Iterator[tuple[ast.expr, str]]:
        """Each use of a constant, as `NAME` or `module.NAME`, with the text of its value."""
        known = self._constants_and_modules(source)
        inside = {
            node
            for each in source.nodes
            if isinstance(each, ast.JoinedStr)
            for node in ast.walk(each)
        }
        owners = {node.value for node in source.nodes if isinstance(node, ast.Attribute)}
        for node in source.nodes:
            if not isinstance(node, ast.Import | ast.ImportFrom):
                for name in known.keys() & bound_by(node):
                    source.refuse(node, f"{name} also names a constant or a module; rename one")
            if not isinstance(node, ast.Name | ast.Attribute):
                continue
            origin = self._meant(source, known, node)
            if origin and origin.name is None and node not in owners:
                source.refuse(node, "a module is used as a value; import its names instead")
            if origin and origin.name and self.is_folded(origin):
                if node in inside:
                    source.refuse(node, "a constant is in an f-string; format it with %")
                yield node, ast.unparse(self._value(origin))

    def _constants_and_modules(self, source: Source) -> dict[str, Origin]:
        known = {name: Origin(source.name, name) for name in source.constants}
        imports = [(e, self.origin(source, e)) for e in source.imports + source.late_imports]
        for found, origin in imports:
            if is_firmware(origin.module) and (origin.name is None or self.is_folded(origin)):
                known.setdefault(found.bound, origin)
        for found, origin in imports:
            if known.get(found.bound, origin) != origin:
                source.refuse(found.statement, f"{found.bound} means two things; rename one")
        known.pop("const", None)
        return known

    def _meant(self, source: Source, known: dict[str, Origin], node: ast.AST) -> Origin | None:
        match node:
            case ast.Name(name):
                return known.get(name)
            case ast.Attribute(ast.Name(owner), name) if owner in known and not known[owner].name:
                other = self.sources[known[owner].module]
                if not isinstance(node.ctx, ast.Load):
                    source.refuse(node, "this changes another module; keep state in an object")
                if name not in other.definitions and name not in other.constants:
                    source.refuse(node, f"{owner} does not define {name}; import it from its home")
                return Origin(other.name, name)
        return None

    def _value(self, constant: Origin) -> ast.AST:
        """Its expression, with the values of the constants in it."""
        source = self.sources[constant.module]
        known, names = self._constants_and_modules(source), self

        class Folder(ast.NodeTransformer):
            def visit_Name(self, node: ast.Name | ast.Attribute) -> ast.AST:
                origin = names._meant(source, known, node)
                if not (origin and origin.name and names.is_folded(origin)):
                    source.refuse(node, "const() takes only literals and other constants")
                return names._value(origin)

            visit_Attribute = visit_Name

        value = source.constants[constant.name or ""].value
        expression = value.args[0] if isinstance(value, ast.Call) else value
        folded: ast.AST = Folder().visit(deepcopy(expression))
        return folded
