"""Finds the application's own lines, and the error, in a traceback."""

import io
import sys

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Any

_FRAME = const('  File "')


def describe_error(error: BaseException) -> "tuple[str, str]":
    text: Any = io.StringIO()
    sys.print_exception(error, text)
    place, words = _describe(text.getvalue())
    return place, words or repr(error)


def describe_output(output: bytes) -> "tuple[str, str]":
    """`output` is the last that the console printed, up to the REPL's banner."""
    lines = []
    for line in output[: output.rfind(b"MicroPython")].split(b"\n"):
        try:
            lines.append(line.decode())
        except UnicodeError:  # cut in the middle of a letter, or not text at all
            lines.append("".join([chr(each) for each in line if each < 128]))
    return _describe("\n".join(lines))


def _describe(text: str) -> "tuple[str, str]":
    """The application's first and last lines in the last traceback of `text`, and its error."""
    places: list[str] = []
    error, in_traceback = "", False
    for line in text.split("\n"):
        if line.startswith("Traceback"):
            places, in_traceback = [], True
        elif line.startswith(_FRAME):
            path, _, rest = line[len(_FRAME) :].partition('"')
            in_traceback = True
            if "line " in rest and "sunpace/" not in path and "asyncio/" not in path:
                number = rest.partition("line ")[2].partition(",")[0].strip()
                places.append(path.rpartition("/")[2] + ":" + number)
        elif in_traceback and not line.startswith(" "):
            error, in_traceback = line.strip().rstrip(":"), False
    return " ".join(places[:1] + places[1:][-1:]), error
