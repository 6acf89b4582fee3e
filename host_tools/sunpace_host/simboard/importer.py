"""Imports as the board would, into modules that see the simulated built-ins and no others.

This keeps a mistake such as `import typing` from passing at a desk. It is no sandbox.
"""

import builtins
import io
import os
import sys

import sunpace

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names, Program

STAND_INS = "stand_ins"
WORLD = STAND_INS + "/world.py"
SEARCHED = ("", "lib/")
# These do no I/O and keep no time, so the interpreter's own will do.
_PURE = (
    "array",
    "binascii",
    "builtins",
    "cmath",
    "collections",
    "errno",
    "hashlib",
    "heapq",
    "io",
    "json",
    "math",
    "re",
    "struct",
)
_IS_MICROPYTHON = sys.implementation.name == "micropython"
_FIRMWARE = sunpace.__file__.replace("\\", "/").rsplit("/", 2)[0] + "/"
_LAZY_ANNOTATIONS = 0x1000000  # CPython's flag; MicroPython never evaluates them
_import_on_host = builtins.__import__
_firmware_code: "dict[str, Any]" = {}


class Missing(ImportError):
    """Its arguments are MicroPython's message, and the module's name."""

    def __str__(self) -> str:
        return str(self.args[0])


def compile_firmware(source: str, path: str) -> "Any":
    return compile(source, path, "exec")


class _Module:
    """MicroPython cannot make a module, nor run code in an object's attributes."""

    def __init__(self, names: "Names") -> None:
        object.__setattr__(self, "_names", names)

    def __getattr__(self, name: str) -> "Any":
        names = self._names
        if name in names:
            return names[name]
        if name == "__all__":
            return [each for each in names if each[0] != "_"]
        if "__getattr__" in names:
            return names["__getattr__"](name)
        raise AttributeError(name)

    def __setattr__(self, name: str, value: object) -> None:
        self._names[name] = value


class _BuiltIn:
    """Nothing runs in it, so plain attributes will do, and they are quicker."""

    def __init__(self, names: "Names") -> None:
        for name, value in names.items():
            setattr(self, name, value)


def _new_module(name: str, names: "Names") -> "tuple[Any, Names]":
    if _IS_MICROPYTHON:
        names = dict(names, __name__=name)
        return _Module(names), names
    module = type(sys)(name)
    module.__dict__.update(names)
    return module, module.__dict__


def _import_anywhere(
    name: str, globals: "Any" = None, locals: "Any" = None, fromlist: "Any" = (), level: int = 0
) -> "Any":
    """MicroPython and PyPy have one `__import__` for all modules, so it asks the importing one."""
    own = globals.get("__import__", _import_on_host) if globals else _import_on_host
    return own(name, globals, locals, fromlist, level)


class Importer:
    def __init__(
        self,
        built_in: "dict[str, Names]",
        libraries: "dict[str, Names]",
        functions: "Names",
        program: "Program | None",
    ) -> None:
        """The `libraries` give way to the application's own files of the same name."""
        if not _IS_MICROPYTHON:
            from .dialect import lenient_built_ins, lenient_modules

            built_in, functions = built_in | lenient_modules(), functions | lenient_built_ins()
        self._built_in = {
            name: _BuiltIn(dict(names, __name__=name)) for name, names in built_in.items()
        }
        self._libraries = libraries
        self._sources = dict(program["sources"]) if program else {}
        self._folder = program["folder"] + "/" if program else ""
        self._absent: set[str] = set()
        self._path = self._built_in["sys"].path  # type: ignore[attr-defined]
        self._first_path = list(self._path)
        self._world: Names = {}  # its one module, which no reset reaches
        self._code: dict[str, Any] = {}
        # The firmware's modules hold no state, so a reset need not load them again.
        self._firmware: Names = {}
        self.modules: Names = {}
        self._scope = dict(functions, __import__=self._import)
        if sys.implementation.name != "cpython":
            builtins.__import__ = _import_anywhere
        else:
            own = dict(self._scope, micropython=self._built_in["micropython"])
            self._scope = {"__builtins__": dict(vars(builtins), const=lambda value: value, **own)}

    def lend(self, name: str, module: "Any") -> None:
        """Let the application import one of the host's own objects."""
        self._built_in[name] = module

    def reset(self) -> None:
        self.modules.clear()
        self.modules.update(self._world)
        self._path[:] = self._first_path

    def run_world(self) -> None:
        if WORLD in self._sources:
            self._world["world"] = self.load("world")

    def run_main(self, path: str) -> None:
        self.modules["__main__"], names = _new_module("__main__", self._names_for(path, ""))
        exec(self._compiled(path), names)

    def load(self, name: str, for_firmware: bool = False) -> "Any":
        parent, _, child = name.rpartition(".")
        is_firmware = name.partition(".")[0] == "sunpace"
        if parent and name in self._built_in:
            return self._built_in[name]
        loaded = self._firmware if is_firmware else self.modules
        if name in loaded and not for_firmware:
            return loaded[name]
        if not (is_firmware or parent) and (
            for_firmware or not self._find(name, (STAND_INS + "/",))
        ):
            for each in _spellings(name):
                if each in self._built_in:
                    return self._built_in[each]
                if each in _PURE:
                    return _import_on_host(each)
        package = self.load(parent) if parent else None
        if name not in loaded:
            path = self._find(name)
            if path:
                names = self._names_for(path, name if _is_package(path) else parent)
            else:
                names = self._library(name)
            loaded[name], names = _new_module(name, names)
            try:
                if path.endswith(".py"):
                    exec(self._compiled(path), names)
            except BaseException:
                del loaded[name]
                raise
            if package:
                setattr(package, child, loaded[name])
        return loaded[name]

    def frames(self, error: BaseException) -> "list[tuple[str, int, str]]":
        """The file, line and function of each of the application's own frames."""
        found = []
        if _IS_MICROPYTHON:
            text = io.StringIO()
            sys.print_exception(error, text)  # type: ignore[attr-defined]
            for line in text.getvalue().split("\n"):
                if line.startswith('  File "') and ", in " in line:
                    path, _, rest = line[8:].partition('", line ')
                    number, _, function = rest.partition(", in ")
                    found.append((path, int(number), function))
        else:
            step = error.__traceback__
            while step:
                code = step.tb_frame.f_code
                found.append((code.co_filename, step.tb_lineno, code.co_name))
                step = step.tb_next
        return [(path, number, name) for path, number, name in found if path in self._sources]

    def traceback(self, error: BaseException) -> str:
        lines = ["Traceback (most recent call last):"]
        for path, number, function in self.frames(error):
            lines.append('  File "%s", line %d, in %s' % (path, number, function))
            lines.append("    " + self._sources[path].split("\n")[number - 1].strip())
        if isinstance(error, Missing):
            return "\n".join(lines + ["ImportError: " + error.args[0]])
        return "\n".join(lines + ["%s: %s" % (type(error).__name__, error)])

    def _library(self, name: str) -> "Names":
        for each in _spellings(name):
            if each in self._libraries:
                return self._libraries[each]
        raise Missing("no module named '%s'" % name, name)

    def _names_for(self, path: str, package: str) -> "Names":
        """Called with no globals, MicroPython's `__import__` takes those of its caller."""

        def import_here(name: str, scope: "Any" = None, *rest: "Any", **named: "Any") -> "Any":
            return self._import(name, {"__package__": package}, *rest, **named)

        names = dict(self._scope, __package__=package, __file__=path, __import__=import_here)
        if _is_package(path):
            names["__path__"] = path.rpartition("/")[0]
        return names

    def _import(
        self, name: str, scope: "Any" = None, _: object = None, fromlist: "Any" = (), level: int = 0
    ) -> "Any":
        package = scope.get("__package__", "") if scope else ""
        if level:
            if not package:
                raise ImportError("can't perform relative import")
            name = (package.rsplit(".", level - 1)[0] + "." + name).rstrip(".")
        if not name:
            raise ValueError("an import needs a name")
        if "/" in name:  # MicroPython takes the name for a path
            name, fromlist = name.strip("/").replace("/", "."), True
        module = self._firmware.get(name) or self.load(name, package.startswith("sunpace"))
        if not fromlist:
            return self.load(name.partition(".")[0]) if "." in name else module
        for each in fromlist if isinstance(fromlist, (list, tuple)) else ():
            child = name + "." + each
            if not hasattr(module, each) and (self._find(child) or child in self._libraries):
                self.load(child)
        return module

    def _find(self, name: str, folders: "Any" = None) -> str:
        """A source's path, a bare package's folder, or nothing."""
        stem = name.replace(".", "/")
        exists: Callable[[str], bool] = self._has_source
        if stem.partition("/")[0] == "sunpace":
            folders, exists = (_FIRMWARE,), _exists_on_host
        for folder in folders or [STAND_INS + "/"] + [as_folder(each) for each in self._path]:
            for path in (folder + stem + "/__init__.py", folder + stem + ".py"):
                if exists(path):
                    return path
            if any(path.startswith(folder + stem + "/") for path in self._sources):
                return folder + stem + "/"
        return ""

    def _has_source(self, path: str) -> bool:
        """One whose name is worked out at run time may not have been gathered."""
        if self._folder and not (path in self._sources or path in self._absent):
            try:
                with open(self._folder + path, "rb") as file:
                    self._sources[path] = file.read().decode().lstrip("\ufeff")
            except OSError:
                self._absent.add(path)
        return path in self._sources

    def _compiled(self, path: str) -> "Any":
        if path not in self._sources:
            if path not in _firmware_code:
                with open(path, "rb") as file:
                    _firmware_code[path] = compile_firmware(file.read().decode(), path)
            return _firmware_code[path]
        if path not in self._code:
            lines = [_let_halt_through(line) for line in self._sources[path].split("\n")]
            self._code[path] = compile("\n".join(lines), path, "exec", _LAZY_ANNOTATIONS)
        return self._code[path]


def as_folder(entry: str) -> str:
    """An entry of `sys.path`, from the application's folder."""
    return "".join([part + "/" for part in entry.split("/") if part not in ("", ".", "..")])


def _spellings(name: str) -> "tuple[str, ...]":
    """MicroPython takes `utime` for `time`."""
    return (name, name[1:]) if name[0] == "u" else (name,)


def _is_package(path: str) -> bool:
    return path.endswith("/") or path.endswith("/__init__.py")


def _let_halt_through(line: str) -> str:
    """No handler can catch a reset, so one that catches everything must let `Halt` through."""
    for everything in ("except:", "except :", "except BaseException"):
        if line.lstrip().startswith(everything):
            narrower = "except (Exception, SystemExit)"
            if everything.endswith(":"):
                narrower += ":"
            return line.replace(everything, narrower, 1)
    return line


def _exists_on_host(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True
