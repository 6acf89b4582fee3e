"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

import pytest

from sunpace_host.basics.bundle import FIRMWARE, HOST


def imported_parts(path, root):
    """The top-level parts of a package that a file in it imports when it runs."""
    tree, depth = ast.parse(path.read_text("utf-8")), len(path.relative_to(root).parts)
    tree.body = [each for each in tree.body if "TYPE_CHECKING:" not in ast.unparse(each)[:20]]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level == depth and node.module:
            yield node.module.partition(".")[0]


@pytest.mark.parametrize("root", [FIRMWARE, HOST], ids=lambda root: root.name)
def test_no_arrow_runs_back(root):
    needs = {}
    for path in root.rglob("*.py"):
        part = path.relative_to(root).parts[0].removesuffix(".py")
        needs.setdefault(part, set()).update(set(imported_parts(path, root)) - {part})
    assert sum(map(len, needs.values())) > 20
    TopologicalSorter(needs).prepare()  # raises on a cycle


def test_the_firmware_keeps_no_state_in_its_modules():
    """The simulated board does not load them again after a reset."""
    for path in FIRMWARE.rglob("*.py"):
        tree = ast.parse(path.read_text("utf-8"))
        assert not any(isinstance(node, ast.Global) for node in ast.walk(tree)), path
        bodies = [tree.body] + [each.body for each in tree.body if isinstance(each, ast.ClassDef)]
        values = [getattr(each, "value", None) for body in bodies for each in body]
        assert not any(isinstance(each, ast.List | ast.Dict | ast.Set) for each in values), path
