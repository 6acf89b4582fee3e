"""Short names for the firmware's fields and methods."""

import ast
from collections import defaultdict
from collections.abc import Iterable, Iterator
from itertools import chain, count, product
from string import ascii_uppercase

PUBLIC_CLASS = "Node"
MOST_PARAMETERS = 10
# Names of the firmware's that it also uses on objects of others, or that they call on its own.
FOREIGN = "append close end_s feed ioctl read readinto remove run sleep update values write"
# Every MicroPython has these built in (py/makeqstrdata.py), so they cost nothing at all.
_BUILT_IN = """
abs all bool builtins bytecode bytes callable chr classmethod const copy dict dir divmod eval exec
format from_bytes getattr globals hasattr hash insert int isalpha isinstance islower isspace
issubclass isupper iter key keys len list little locals lower lstrip main map micropython next
object ord pow print range replace repr reverse rindex round rsplit sep set setattr setdefault sort
sorted staticmethod str sum super tuple type upper
"""
_FUNCTIONS = ast.FunctionDef, ast.AsyncFunctionDef


def letters() -> Iterator[str]:
    """In capitals, which no local of the firmware is."""
    for length in count(1):
        yield from map("".join, product(ascii_uppercase, repeat=length))


def short_members(families: Iterable[tuple[str, ast.Module]]) -> dict[str, str]:
    """Two may share a short name, unless the classes of one family of modules have both."""
    owners, methods, kept = defaultdict(set), set(), set(FOREIGN.split())
    for family, tree in families:
        for node in ast.walk(tree):
            match node:
                case ast.Attribute(ast.Name("self"), name, ast.Store()):
                    owners[name].add(family)
                case ast.ClassDef(body=body):
                    names = [each.name for each in body if isinstance(each, _FUNCTIONS)]
                    methods.update(names)
                    for name in names:
                        owners[name].add(family)
                    assigned = (each.targets for each in body if isinstance(each, ast.Assign))
                    kept.update(ast.unparse(each) for targets in assigned for each in targets)
                    kept.update(names if node.name == PUBLIC_CLASS else ())
    members: dict[str, str] = {}
    takers: dict[str, set[str]] = defaultdict(set)
    for name in sorted(owners.keys() - kept, key=lambda each: (each not in methods, each)):
        if not name.endswith("__"):
            # A traceback shows methods, where a built-in's name would mislead.
            choices = chain(() if name in methods else _BUILT_IN.split(), letters())
            members[name] = short = next(e for e in choices if not takers[e] & owners[name])
            takers[short] |= owners[name]
    return members


def shorten_members(tree: ast.AST, members: dict[str, str]) -> None:
    for node in ast.walk(tree):
        if isinstance(node, ast.Attribute):
            node.attr = members.get(node.attr, node.attr)
        elif isinstance(node, ast.ClassDef):
            for method in node.body:
                if isinstance(method, _FUNCTIONS):
                    method.name = members.get(method.name, method.name)
