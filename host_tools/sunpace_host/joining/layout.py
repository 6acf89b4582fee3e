"""Which modules share a file, worked out from their imports.

The core is all that `_CORE` imports at the top level, all that both chips do, and the cell. Another
module is optional, and shares a file only with those that are always imported together with it.
Each file that a wake loads costs a Pico about 15 ms.
"""

from collections.abc import Hashable, Iterable
from dataclasses import dataclass, field

from .names import Names
from .source import ROOT, Origin, Source

_CORE = ("sunpace.node", "sunpace.hardware.board")
_CHIPS = ("sunpace.hardware.rp2", "sunpace.hardware.esp32")
_USUAL_CELL = "sunpace.control.cell.cell"  # imported late, but by all except an exact gauge
_GATED = ("sunpace.sleep.gate", "sunpace.single_wake")  # imported apart, but by the same wakes
_PLANNERS = "sunpace.planning."  # a public library, which must load without the core
# A look-up takes longer in a fuller folder, so only what a wake may need stays beside the core.
_AT_BOOT = (*_CHIPS, "sunpace.sleep", "sunpace.single_wake", "sunpace.energy.frost")
_OTHERS = "more"


@dataclass(eq=False)
class File:
    earlier: "list[File]"  # of the same group, which must run first
    name: str = ""  # as a module
    sources: list[Source] = field(default_factory=list)
    globals: dict[str, Origin] = field(default_factory=dict)

    def can_take(self, wanted: dict[str, Origin]) -> bool:
        return all(self.globals.get(name, origin) == origin for name, origin in wanted.items())


class Layout:
    def __init__(self, names: Names) -> None:
        self._names = names
        self._public = names.public_modules()
        late = (module for each in names.sources.values() for module in self._late(each.name))
        entries = [*_CORE, *self._public, *late]
        self._loads = {entry: self.load_order([entry]) for entry in entries}
        self._loads |= dict.fromkeys(_GATED, self.load_order(_GATED))
        rp2, esp32 = (self.load_order([chip]) for chip in _CHIPS)
        core = [*(module for module in rp2 if module in esp32), _USUAL_CELL, *reversed(_CORE)]
        self._loads[_CORE[0]] = self.load_order(core)
        self._planners = self._all_used_by(e for e in self._public if e.startswith(_PLANNERS))
        self.home: dict[str, File] = {}  # of each module that has code to run
        groups: dict[Hashable, list[Source]] = {}
        for module in self.load_order([*core, *entries]):
            if names.sources[module].code or module in (ROOT, *self._public):
                groups.setdefault(self._group(module), []).append(names.sources[module])
        self.files = [file for sources in groups.values() for file in self._pack(sources)]
        for file in self.files:
            file.name = self._name(file)

    def load_order(self, modules: Iterable[str]) -> list[str]:
        """All that importing these runs, in the order in which Python would finish them."""
        started: set[str] = set()
        finished: list[str] = []

        def load(module: str) -> None:
            if package := module.rpartition(".")[0]:
                load(package)
            if module in started or not (source := self._names.sources.get(module)):
                return
            started.add(module)
            for each in source.imports:
                other = self._names.named(source, each).module
                load(other)
                if other in started and other not in finished:
                    source.refuse(each.statement, f"{other} imports it in turn; break the circle")
            finished.append(module)

        for module in modules:
            load(module)
        return finished

    def _late(self, module: str) -> list[str]:
        """The firmware that a module imports inside its functions."""
        source = self._names.sources[module]
        named = (self._names.named(source, each).module for each in source.late_imports)
        return [each for each in named if each in self._names.sources]

    def _all_used_by(self, modules: Iterable[str]) -> set[str]:
        used = set(self.load_order(modules))
        late = {each for module in used for each in self._late(module)}
        return used if late <= used else self._all_used_by(used | late)

    def _group(self, module: str) -> Hashable:
        """Modules with the same answer are loaded together."""
        if module == ROOT:
            return ROOT
        users = [entry for entry, loaded in self._loads.items() if module in loaded]
        if users[0] not in _CORE:
            return tuple(users)
        # The little that the planners share with the core is not worth a file.
        return ROOT if module in self._planners else _CORE[0]

    def _pack(self, sources: list[Source]) -> list[File]:
        """In order. A new file keeps apart two modules that give one name different meanings."""
        files: list[File] = []
        for source in sources:
            wanted = self._names.globals_of(source)
            last = files[-1] if files else None
            if not last or last.sources[-1].name in self._public or not last.can_take(wanted):
                files.append(last := File(files[:]))
            last.sources.append(source)
            last.globals |= wanted
            self.home[source.name] = last
        return files

    def _name(self, file: File) -> str:
        """The underscore avoids the folders of earlier releases, which an import would prefer."""
        if file.sources[0].name == ROOT:
            return ROOT
        last_module = file.sources[-1].name
        if last_module in self._public:
            return last_module
        is_at_boot = any(
            last_module in loaded
            for entry, loaded in self._loads.items()
            if entry in _CORE or entry.startswith(_AT_BOOT)
        )
        name = "_" + last_module.removeprefix(ROOT).replace(".", "_").lstrip("_")
        if last_module in self._loads[_CORE[0]]:
            name = "_core"
        while any(each.name.rpartition(".")[2] == name for each in self.files):
            name += "_"
        return f"{ROOT}.{name}" if is_at_boot else f"{ROOT}.{_OTHERS}.{name}"
