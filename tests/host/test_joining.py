"""Small packages mean the same when they are joined, or are refused."""

import subprocess
import sys

import pytest

from sunpace_host.basics.errors import UserError
from sunpace_host.installing.installation import compile_source
from sunpace_host.joining import JoinedFirmware

ROOT = "TYPE_CHECKING = False\nif TYPE_CHECKING:\n    from .node import Node\n"
CONST = "from ._compat import const\n"


def write(folder, files):
    for name, text in files.items():
        (folder / "sunpace" / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / "sunpace" / name).write_text(text, "utf-8")
    return folder / "sunpace"


def join(folder, **modules):
    """In a module's name, `__` is a folder's end."""
    files = {name.replace("__", "/", 1) + ".py": text for name, text in modules.items()}
    files |= {"__init__.py": ROOT, "_compat.py": "def const(value):\n    return value\n"}
    return JoinedFirmware(write(folder / "plain", files))


def printed(folder):
    command = [sys.executable, "-m", "micropython_unix", "-c", "import sunpace.node"]
    return subprocess.check_output(command, cwd=folder, text=True)  # tracebacks too


SAME = {
    "one private name in two modules": (
        {
            "a": "def _own(): return 1\ndef first(): return _own()",
            "b": "def _own(): return 2\ndef second(): return _own()",
            "node": "from .a import first\nfrom .b import second\nprint(first(), second())",
        },
        "1 2",
    ),
    "a name that is another module's built-in": (
        {
            "a": "def first(): return max(1, 2)",
            "node": "from .a import first\ndef max(*_): return 9\nprint(first(), max())",
        },
        "2 9",
    ),
    "one name for two imports": (
        {
            "a": "from math import floor as f\ndef first(): return f(1.5)",
            "node": "from math import ceil as f\nfrom .a import first\nprint(first(), f(1.5))",
        },
        "1 2",
    ),
    "a second name, and one that is passed on": (
        {
            "a": "def first(): return 1",
            "b": "from .a import first as second",
            "node": "from .b import second as third\nprint(third(), third.__name__)",
        },
        "1 first",
    ),
    "modules by name": (
        {
            "a": CONST + "N = const(3)\ndef encode(): return 1",
            "b": "def encode(): return 2",
            "node": "from . import a, b\nprint(a.encode(), b.encode(), a.N)",
        },
        "1 2 3",
    ),
    "constants": (
        {
            "a": CONST + "_N = const(1)\nSUM = const(_N + 2)\nLESS = const(-2)\nMU = const('µ')",
            "node": CONST + "from .a import LESS, MU, SUM\n_N = const(5)\n"
            "print('é', SUM * _N, LESS**2, MU, dict(SUM=1))",
        },
        "é 15 4 µ {'SUM': 1}",
    ),
    "a string with a blank line, and one like a comment": (
        {"node": 'print("""a\n\n# b\n""".split("\\n"))'},
        "['a', '', '# b', '']",
    ),
    "an optional module runs when it is imported, once": (
        {
            "a": CONST + "N = const(1)\nprint('a')",
            "b": "from .a import N\nprint('b')\ndef get(): return N",
            "node": "def late():\n    from .b import (\n        get,\n    )\n    return get()\n"
            "print('node')\nprint(late(), late())",
        },
        "node a b 1 1",
    ),
    "a package runs before its optional module": (
        {
            "part____init__": "print('part')",
            "part__a": "print('a')\nN = 1",
            "node": "def late():\n    from .part import a\n    return a.N\nprint(late())",
        },
        "part a 1",
    ),
    "a package that imports its own modules": (
        {
            "part____init__": "from .a import first\ndef second(): return first() + 1",
            "part__a": "from . import b\ndef first(): return b.N",
            "part__b": "N = 1",
            "node": "from .part.a import first\nfrom .part import second\nprint(first(), second())",
        },
        "1 2",
    ),
    "an optional module uses the core, and time": (
        {
            "a": "import time\nclass Error(Exception): pass",
            "b": "import time\nfrom .a import Error\ndef kinds(): return Error, time",
            "c": "def late():\n    from .b import kinds\n    return kinds()",
            "node": "import time\nfrom .a import Error\nfrom .c import late\n"
            "print(late() == (Error, time))",
        },
        "True",
    ),
}


@pytest.mark.parametrize("modules, expected", SAME.values(), ids=SAME)
def test_it_means_the_same(tmp_path, modules, expected):
    write(tmp_path / "joined", join(tmp_path, **modules).sources())
    assert printed(tmp_path / "plain").split() == expected.split()
    assert printed(tmp_path / "joined").split() == expected.split()


REFUSED = {
    "global": "N = 0\ndef bump():\n    global N",
    "import \\*": "from .a import *",
    "__name__ would see": "print(__name__)",
    "eval would see": "eval('N')",
    "__getattr__": "def __getattr__(name): pass",
    "in turn": "from .b import back\nforth = 1",
    "has no missing": "from .a import missing",
    "used as a value": "from . import a\nprint(getattr(a, 'N'))",
    "changes another module": "from . import a\na.M = 2",
    "N also names a constant": "from .a import N\ndef scaled(N): return N",
    "set again": "from .a import M\nM += 1",
    "f-string": "from .a import N\nprint(f'{N}')",
    "only literals": CONST + "K = const(len('a'))\nprint(K)",
    "at the top level, or inside": "try:\n    from .a import M\nexcept ImportError:\n    pass",
}


@pytest.mark.parametrize("why, node", REFUSED.items(), ids=REFUSED)
def test_what_would_change_is_refused_with_its_place(tmp_path, why, node):
    others = {"a": CONST + "N = const(1)\nM = 1", "b": "from .node import forth\nback = 1"}
    with pytest.raises(UserError, match=rf"cannot join sunpace/\w+\.py:\d+: .*{why}"):
        join(tmp_path, node=node, **others).sources()


def test_the_core_is_one_file_and_each_optional_part_another(tmp_path):
    files = join(
        tmp_path,
        node="from .a import A\ndef late():\n    from .c import C\n    from .d import D",
        a=CONST + "A = 1",
        b="B = 2",
        c="from .b import B\nC = 3",
        d="from .a import A\nD = 4",
    ).sources()
    held = {
        name: "".join(each for each in "ABCD" if f"\n{each} = " in "\n" + text)
        for name, text in files.items()
        if text and name != "__init__.py"
    }
    assert held == {"node.py": "A", "more/_c.py": "BC", "more/_d.py": "D"}


def test_a_traceback_is_led_back_unless_it_is_from_other_sources(tmp_path):
    joined = join(
        tmp_path,
        part____init__="",
        part__a='"""Two\nlines."""\ndef fail():\n    1 / 0',
        node="from .part.a import (\n    fail,\n)\nfail()",
    )
    package = write(tmp_path / "joined", joined.sources())
    for path in list(package.rglob("*.py")):
        path.with_suffix(".mpy").write_bytes(compile_source(path, f"sunpace/{path.name}"))
        path.unlink()
    traceback = printed(package.parent)
    led_back = joined.in_source_lines(traceback)
    assert 'File "sunpace/node.py", line 4, in <module>' in led_back
    assert 'File "sunpace/part/a.py", line 4, in fail' in led_back
    other = next(line for line in traceback.split("\n") if "in fail" in line) + "ure"
    assert joined.in_source_lines(other) == other
