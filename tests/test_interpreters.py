"""The firmware's tests again: under real MicroPython, and with every float rounded to 32 bits."""

import ast
import subprocess
import sys

import pytest

from sunpace_host.simulation.launcher import has_micropython
from tests.support.data import ROOT
from tests.support.interpreters import micropython

FILES = sorted((ROOT / "tests" / "firmware").rglob("test_*.py"))
SLOW = ("test_boards", "test_gating", "test_clock_tasks")
each_file = pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts)


def assert_all_passed(process, path):
    tests = [
        node
        for node in ast.parse(path.read_text("utf-8")).body
        if isinstance(node, ast.FunctionDef) and node.name.startswith("test_")
    ]
    assert tests
    assert process.stdout.endswith(f"ran {len(tests)}\n"), process.stdout + process.stderr


@pytest.mark.parametrize(
    "path",
    [pytest.param(path, marks=[pytest.mark.long] * (path.stem in SLOW)) for path in FILES],
    ids=lambda path: path.stem,
)
@pytest.mark.skipif(not has_micropython(), reason="MicroPython has no wheel for this computer")
def test_under_micropython(path):
    code = f"from tests.support.runner import run; run({module_name(path)!r})"
    assert_all_passed(micropython(code, "8M"), path)


@pytest.mark.long
@each_file
def test_in_32_bit_floats(path):
    command = [sys.executable, "-m", "tests.support.runner", module_name(path)]
    assert_all_passed(subprocess.run(command, cwd=ROOT, capture_output=True, text=True), path)


def test_the_32_bit_hook_really_rounds():
    code = (
        "from tests.support import float32; float32.install('sunpace'); "
        "from sunpace._compat import EPSILON; from sunpace import max_throughput; "
        "from tests.support.desk import Desk; on_board = Desk().load('sunpace._compat').EPSILON; "
        "print((EPSILON, on_board, list(max_throughput([0], [1], 1, 3))[0][2]))"
    )
    printed = subprocess.check_output([sys.executable, "-c", code], cwd=ROOT, text=True)
    assert ast.literal_eval(printed) == (2**-23, 2**-23, 0.3333333432674408)
