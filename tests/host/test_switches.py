"""The benchmark of mechanisms edits the controller's source, so it must keep up with it."""

import ast

import pytest

from tests.benchmarks.switches import SWITCHES, without
from tests.support.data import ROOT


@pytest.mark.parametrize("name", SWITCHES)
def test_each_switch_changes_the_controller(name):
    path = ROOT / "firmware/sunpace/control" / SWITCHES[name][0]
    source = path.read_text()
    assert ast.dump(ast.parse(without(name, source, str(path)))) != ast.dump(ast.parse(source))
