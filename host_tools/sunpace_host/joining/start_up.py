"""Moves the methods that only a start needs out of the core, and into the set-up's module.

That module lends them to their classes, and takes them back when the loop begins. It is then
unloaded, and their heap is free again.
"""

import ast
from collections.abc import Callable

MODULE, LENDER = "set_up", "lend_start_up_code"
METHODS = ("__init__", "load", "start", "begin_set_up", "carry_on")
# These may also be made while the loop runs.
LATE_CLASSES = ("Node", "Consumer", "Task", "Forecast", "ClearSky")


def take_methods(tree: ast.Module, is_taken: Callable[[str, str], bool]) -> list[ast.ClassDef]:
    """Remove them from a linked module, and return each with a bare class around it."""
    taken = []
    for owner in (each for each in tree.body if isinstance(each, ast.ClassDef)):
        for method in [each for each in owner.body if isinstance(each, ast.FunctionDef)]:
            if is_taken(owner.name, method.name):
                owner.body.remove(method)
                _name_the_base(method, owner)
                taken.append(ast.ClassDef(owner.name, [], [], [method], []))
    return taken


def lending_statements(taken: list[ast.ClassDef], flag: str) -> list[ast.stmt]:
    """The body of the lender, whose parameter is `flag`."""
    statements: list[ast.stmt] = []
    for owner in taken:
        (method,) = owner.body
        assert isinstance(method, ast.FunctionDef)
        lending = f"{owner.name}.{method.name} = {flag} and _"
        method.name = "_"
        statements += [method, *ast.parse(lending).body]
    return statements


def _name_the_base(method: ast.FunctionDef, owner: ast.ClassDef) -> None:
    """`super()` works only inside a class."""
    for node in ast.walk(method):
        match node:
            case ast.Call(ast.Attribute(ast.Call(ast.Name("super"))) as function):
                function.value = owner.bases[0]
                node.args.insert(0, ast.Name(method.args.args[0].arg, ast.Load()))
