"""Imports point one way."""

import ast
from graphlib import TopologicalSorter

import pytest

from sunpace_host.basics.bundle import FIRMWARE, HOST


def parsed(root):
    return {path: ast.parse(path.read_text("utf-8")) for path in root.rglob("*.py")}


def imports(path, tree, root):
    """Each module of the package that a file imports, even if only for an annotation."""
    package = path.relative_to(root).parts[:-1]
    for node in ast.walk(tree):
        if isinstance(node, ast.ImportFrom) and node.level:
            base = package[: len(package) + 1 - node.level]
            for name in [node.module] if node.module else [each.name for each in node.names]:
                yield base + tuple(name.split("."))


@pytest.mark.parametrize(
    ("root", "depth"),
    [(FIRMWARE, 1), (FIRMWARE, None), (HOST, 1)],
    ids=["firmware parts", "firmware modules", "host parts"],
)
def test_no_arrow_runs_back(root, depth):
    needs = {}
    for path, tree in parsed(root).items():
        part = path.relative_to(root).with_suffix("").parts[:depth]
        needs.setdefault(part, set()).update({each[:depth] for each in imports(path, tree, root)})
        needs[part].discard(part)
    assert sum(map(len, needs.values())) > 20
    TopologicalSorter(needs).prepare()  # raises on a cycle


def test_only_the_node_sees_all_of_its_parts():
    trees = parsed(FIRMWARE).items()
    users = [path.name for path, tree in trees if ("parts",) in imports(path, tree, FIRMWARE)]
    assert users == ["node.py"]


def test_no_part_of_the_firmware_writes_the_fields_of_another():
    writes = [
        f"{path.relative_to(FIRMWARE)}:{node.lineno} {ast.unparse(node)}"
        for path, tree in parsed(FIRMWARE).items()
        for node in ast.walk(tree)
        if isinstance(node, ast.Attribute)
        and isinstance(node.ctx, ast.Store)
        and ast.unparse(node.value) not in ("self", "error")  # an exception that is being made
    ]
    assert writes == []


def test_the_firmware_keeps_no_state_in_its_modules():
    """The simulated board does not load them again after a reset."""
    for path, tree in parsed(FIRMWARE).items():
        assert not any(isinstance(node, ast.Global) for node in ast.walk(tree)), path
        bodies = [tree.body] + [each.body for each in tree.body if isinstance(each, ast.ClassDef)]
        values = [getattr(each, "value", None) for body in bodies for each in body]
        assert not any(isinstance(each, ast.List | ast.Dict | ast.Set) for each in values), path
