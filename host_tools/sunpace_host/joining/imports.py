"""The import statements of a joined file."""

from collections.abc import Iterable

from .built_ins import SEARCHED, without_search
from .layout import File, Layout
from .names import Names
from .source import ROOT, Import, Origin, Source


class Imports:
    def __init__(self, names: Names, layout: Layout) -> None:
        self._names, self._layout = names, layout
        self._before = {file: self._files_before(file) for file in layout.files}

    def header(self, file: File) -> list[str]:
        """All that its modules import at the top level from other files, each name once."""
        wanted = {
            name: origin
            for name, origin in file.globals.items()
            if origin.module != "builtins" and not self._is_defined_in(file, origin)
        }
        return self._statements(wanted, to_run=self._before[file], lenders=self._before[file])

    def in_place(self, file: File, source: Source, imports: list[Import]) -> list[str]:
        """What is left of a top-level statement: second names for things in the same file."""
        return [
            f"{bound} = {origin.name}"
            for bound, origin in self._wanted(source, imports).items()
            if origin.name != bound and self._is_defined_in(file, origin)
        ]

    def late(self, file: File, source: Source, imports: list[Import]) -> list[str]:
        """For a statement inside a function."""
        loaded = [*self._before[file], file]
        named = (self._names.named(source, each).module for each in imports)
        to_run = [each for each in self._files_run_by(named) if each not in loaded]
        return self._statements(self._wanted(source, imports), to_run, lenders=loaded)

    def _wanted(self, source: Source, imports: list[Import]) -> dict[str, Origin]:
        origins = {each.bound: self._names.origin(source, each) for each in imports}
        return {name: at for name, at in origins.items() if not self._names.is_folded(at)}

    def _is_defined_in(self, file: File, origin: Origin) -> bool:
        return bool(origin.name) and self._layout.home.get(origin.module) is file

    def _statements(
        self, wanted: dict[str, Origin], to_run: list[File], lenders: list[File]
    ) -> list[str]:
        taken: dict[str, list[str]] = {file.name: [] for file in to_run}
        modules = []
        for bound, origin in wanted.items():
            home = self._layout.home.get(origin.module)
            module = home.name if home else without_search(origin.module)
            lender = next((each for each in lenders if each.globals.get(bound) == origin), None)
            if lender and origin.module in SEARCHED:
                taken.setdefault(lender.name, []).append(bound)
            elif origin.name:
                taken.setdefault(module, []).append(_as(origin.name, bound))
            elif home:
                modules.append(f"{bound} = __import__({module!r}, None, None, ('__name__',))")
            else:
                modules.append(f"import {_as(module, bound)}")
        run_anyway = {ROOT} | {each.name for file in to_run for each in self._before[file]}
        statements = []
        for module, names in taken.items():
            if names:
                statements.append(f"from {module} import {', '.join(names)}")
            elif module not in run_anyway:
                statements.append(f"__import__({module!r})")
        return statements + modules

    def _files_before(self, file: File) -> list[File]:
        run = self._files_run_by(source.name for source in file.sources)
        # A package runs before its modules, but may end in a later file than they do.
        earlier = [each for each in run if each is not file and file not in each.earlier]
        return list(dict.fromkeys([*file.earlier, *earlier]))

    def _files_run_by(self, modules: Iterable[str]) -> list[File]:
        home, order = self._layout.home, self._layout.load_order(modules)
        return list(dict.fromkeys(home[module] for module in order if module in home))


def _as(name: str, bound: str) -> str:
    return name if name == bound else f"{name} as {bound}"
