"""Each release's host works with this node, and this host with its node."""

import json
import subprocess
import sys
from pathlib import Path

import pytest

from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.launcher import virtual_node
from tests.support.release import COMMITS, unpack_release

SUNPACE = [sys.executable, "-m", "sunpace_host"]


pytestmark = [pytest.mark.long, pytest.mark.parametrize("release", COMMITS)]


@pytest.fixture
def old(tmp_path, release):
    return unpack_release(tmp_path / "old", release) or pytest.skip("needs the project's history")


def test_an_old_host_pushes_to_a_new_node_and_shares_its_log(sunpace, old, release, upcoming):
    def old_sunpace(*words):
        return subprocess.check_output([*SUNPACE, *map(str, words)], env=old, text=True)

    assert release in old_sunpace("--version")
    path, end = upcoming()
    with virtual_node(load_profile("pico"), speed=3600) as node:
        old_sunpace("push", path, "--board", "pico", "--port", node.port)
        assert (
            json.loads(old_sunpace("status", "--port", node.port, "--json"))["forecast_end"] == end
        )
        assert sunpace("log", "--port", node.port).code == 0
        assert "Collected" in old_sunpace("log", "--port", node.port, "--csv", "out.csv")
    assert Path("out.csv").read_text().count("\n") > 1


def test_a_new_host_works_with_an_old_node(sunpace, old, release, upcoming):
    words = ["node", "--board", "pico", "--port", "tty", "--speed", "3600"]
    with subprocess.Popen([*SUNPACE, *words], env=old, stdout=subprocess.PIPE) as process:
        try:
            assert b"running" in process.stdout.readline()
            assert sunpace("push", upcoming()[0], "--board", "pico", "--port", "tty").code == 0
            learned = sunpace("status", "--port", "tty", "--json").json()["learned"]
            assert (learned is None) == (release == "1.0")
            assert sunpace("log", "--port", "tty").code == 0
        finally:
            process.terminate()
