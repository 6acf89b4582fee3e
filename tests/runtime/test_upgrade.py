"""A node that release 1.1 has run goes on under this one, with all that it had."""

import pickle
import subprocess
import sys

import pytest

from tests.support.outdoors import STYLES, Outdoors
from tests.support.release import unpack_release
from tests.support.site import SPRING_S
from tests.support.talking import ask, logged

MAIN = """
from sunpace import Node
node = Node.from_config()
@node.task(0.05, 1200, 1200)
def measure():
    node.kept["count"] = node.kept.get("count", 0) + 1
@node.task(0.5, 3600, 3600)
def upload():
    raise OSError(113)
@node.task(20, 3 * 86400, 3 * 86400)
def pump():
    pass
node.run_once() if %r else node.run()
"""
OLD_RUN = """
import pickle, sys
from sunpace_host.simboard.board import Board
parts, start_s, sun_w, main = pickle.load(sys.stdin.buffer)
program = {"main": "main.py", "sources": {"main.py": main}, "folder": "/nowhere"}
board = Board(parts, start_s, lambda hour: (sun_w[hour % 24], 15.0), program)
board.run(board.main, 48 * 3600000)
pickle.dump(board.flash.files, sys.stdout.buffer)
"""


@pytest.mark.long
@pytest.mark.parametrize("style", STYLES)
def test_what_release_1_1_saved_opens_whole(style, tmp_path):
    def set_up(node):
        found.append(
            (ask(node, "learned"), ask(node, "faults"), sum(each[1] for each in logged(node)))
        )
        board.add("measure", 0.05, 1200, 1200)
        board.add("upload", 0.5, 3600, 3600)
        board.add("pump", 20, 3 * 86400, 3 * 86400)

    old = unpack_release(tmp_path, "1.1") or pytest.skip("needs the project's history")
    board, found = Outdoors(style, set_up), []
    sun_w = [board.chip.sky(hour)[0] for hour in range(24)]
    given = board.chip.parts, SPRING_S - 48 * 3600, sun_w, MAIN % board.chip.parts["is_gated"]
    command = [sys.executable, "-c", OLD_RUN]
    files = subprocess.check_output(command, input=pickle.dumps(given), env=old, cwd=tmp_path)
    for path, data in pickle.loads(files).items():
        board.flash.install(path, data)
    board.cut_at(0)
    board.live_until(30)
    learned, faults, logged_s = found[0]
    assert "nights=0" not in learned and logged_s >= 44 * 3600
    assert board.node.kept["count"] >= 3 * 44 and faults[-1] == "notes=1"
    assert board.runs_h["pump"] == [pytest.approx(26, abs=2.3)]
