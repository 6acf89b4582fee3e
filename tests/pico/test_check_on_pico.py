"""`sunpace check` against a real MicroPython image, on an emulated RP2040."""

import io
import json
import os
import time
from types import SimpleNamespace

import pytest

from sunpace_host.checking import probe
from sunpace_host.checking.person import Person
from sunpace_host.cli import main
from tests.support.on_device import MAIN, PATIENCE, install, push, read, status

IMAGE = os.environ.get("PICO_UF2")
pytestmark = pytest.mark.skipif(
    not IMAGE, reason="set PICO_UF2 to a MicroPython image for RPI_PICO"
)
LISTING = "import os; print(sorted(os.listdir()))"


@pytest.fixture
def board(tmp_path, monkeypatch):
    """The check goes by the emulator's time, which falls behind the computer's."""
    from tests.support.pico_field import FieldPico

    monkeypatch.chdir(tmp_path)
    pico = FieldPico(IMAGE, tmp_path)
    pico.plug(True)
    clock = SimpleNamespace(time=time.time, monotonic=lambda: pico.seconds, sleep=pico.skip)
    monkeypatch.setattr(probe, "time", clock)
    yield pico
    pico.close()


def check(board, capsys):
    code = main(
        ["check", "--board", board.profile, "--port", board.port, "--wait", str(PATIENCE), "--json"]
    )
    out, err = capsys.readouterr()
    assert out, err
    return code, {each["name"]: each for each in json.loads(out)["checks"]}


def test_a_sound_pico_passes_and_its_node_notices_nothing(board, capsys, monkeypatch):
    install(board)
    end, before = push(board), board.execute(LISTING)
    keyboard = io.StringIO("y\n3.9\n1.4\n")
    keyboard.isatty = lambda: True
    monkeypatch.setattr("sys.stdin", keyboard)
    monkeypatch.setattr(
        Person, "tell", lambda _, text: board.plug(not text.startswith(("Pull", "It is")))
    )
    code, checks = check(board, capsys)
    assert code == 0 and [name for name in checks if checks[name]["outcome"] != "pass"] == ["gauge"]
    assert checks["gauge_on_battery"]["figures"]["reading"] == pytest.approx(3.9, abs=0.01)
    after = status(board)
    assert after["forecast_end"] == end and after["time"] and not any(after["resets"].values())
    assert read(board, "main.py") == MAIN and board.execute(LISTING) == before


def test_a_check_that_is_cut_off_leaves_a_node_that_answers(board, capsys, monkeypatch):
    install(board)
    end = push(board)

    def cut_off(self):
        self.start("hang:9")
        monkeypatch.setattr(probe.Probe, "leave", lambda _: None)
        raise SystemExit

    monkeypatch.setattr(probe.Probe, "begin", cut_off)
    with pytest.raises(SystemExit):
        check(board, capsys)
    board.skip(12)
    after = status(board)
    assert after["forecast_end"] == end and not any(after["resets"].values())
    assert read(board, "main.py") == MAIN and "sunpace-new" not in board.execute(LISTING)
