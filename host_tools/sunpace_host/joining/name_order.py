"""Makes a file's bytecode smaller, by having the compiler meet its commonest names first.

Bytecode refers to a name by its place in the file's table, which is in order of first mention.
The first 128 places take one byte, and the rest two (py/emitbc.c).
"""

import ast
from collections import Counter
from collections.abc import Iterable, Iterator

from .source import Source

_SHORT_PLACES = 128
_TAKEN_PLACES = 3  # the file's name, `<module>` and `__name__`


def first_mentions(sources: Iterable[Source]) -> list[str]:
    """A statement that never runs its body, or none if every name has a short place anyway."""
    counts = Counter(name for source in sources for name in _names_in_table(source))
    if len(counts) <= _SHORT_PLACES:
        return []
    commonest = [name for name, _ in counts.most_common(_SHORT_PLACES - _TAKEN_PLACES)]
    return [f"if not __name__: __name__.{'.'.join(commonest)}"]


def _names_in_table(source: Source) -> Iterator[str]:
    """Near enough: a local variable has a number, and constants and annotations are gone."""
    arguments = {node.arg for node in source.nodes if isinstance(node, ast.arg)}
    annotations = {inner for node in source.nodes for inner in _annotation_of(node)}
    names = [n for n in source.nodes if isinstance(n, ast.Name) and n not in annotations]
    variables = arguments | {node.id for node in names if isinstance(node.ctx, ast.Store)}
    yield from (node.id for node in names if node.id not in variables and not node.id.isupper())
    for node in source.nodes:
        match node:
            case ast.Attribute(attr=name) | ast.arg(arg=name) | ast.FunctionDef(name=name):
                yield name


def _annotation_of(node: ast.AST) -> Iterable[ast.AST]:
    annotation = getattr(node, "annotation", None) or getattr(node, "returns", None)
    return ast.walk(annotation) if annotation else ()
