"""An import hook that makes CPython round every float result in the firmware to 32 bits."""

import ast
import builtins
import sys
from array import array
from importlib.machinery import PathFinder, SourceFileLoader

_SMALLEST_NORMAL = 2.0**-126
_cell = array("f", [0.0])


def to_float32(value):
    if type(value) is not float:
        return value
    if -_SMALLEST_NORMAL < value < _SMALLEST_NORMAL:
        return 0.0  # a Pico flushes denormals
    _cell[0] = value
    return _cell[0]


def _rounded(node):
    return ast.Call(ast.Name("_to_float32", ast.Load()), [node], [])


class _Rounder(ast.NodeTransformer):
    def visit_BinOp(self, node):
        return _rounded(self.generic_visit(node))

    visit_Call = visit_BinOp

    def visit_Constant(self, node):
        return ast.Constant(to_float32(node.value))

    def visit_AugAssign(self, node):
        self.generic_visit(node)
        return [node, ast.Assign([node.target], _rounded(_loading(node.target)))]


def _loading(target):
    return ast.parse(ast.unparse(target), mode="eval").body


def compile_rounded(source, path):
    tree = _Rounder().visit(ast.parse(source))
    return compile(ast.fix_missing_locations(tree), path, "exec")


class _Loader(SourceFileLoader):
    def get_code(self, name):  # never from or to a .pyc
        return compile_rounded(self.get_source(name), self.path)


class _Finder:
    def __init__(self, packages):
        self._packages = packages

    def find_spec(self, name, path=None, target=None):
        if not (name + ".").startswith(self._packages):
            return None
        spec = PathFinder.find_spec(name, path)
        if spec and spec.origin:
            spec.loader = _Loader(name, spec.origin)
        return spec


def install(*packages):
    """Round on the simulated board, and in these packages, which must not be imported yet."""
    assert not set(packages) & set(sys.modules)
    builtins._to_float32 = to_float32
    sys.meta_path.insert(0, _Finder(tuple(package + "." for package in packages)))
    from sunpace_host.simboard import importer

    importer.compile_firmware = compile_rounded
