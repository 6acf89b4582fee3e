"""The linked firmware, which is what a board gets, does exactly what its sources do."""

import inspect
import subprocess
import sys
from dataclasses import replace

import pytest

from sunpace_host.bundle import FIRMWARE
from sunpace_host.linking import Linker
from sunpace_host.profiles import schema
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard import importer
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.visitor import Visitor
from sunpace_host.simulation.parts import real_parts
from tests.support.desk import Desk, program
from tests.support.field import changeable_w
from tests.support.site import SPRING_S, forecast_data
from tests.support.talking import push_requests

MAIN = """
import time
from sunpace import Node, awgn

node = Node.from_config(path="/sunpace.json")

@node.task(cost_j=9, min_interval_s=100, max_interval_s=3000, weight=2)
async def measure():
    time.sleep_ms(300)
    node.keep_alive()
    print(node.time_s, node.power_w, node.stored_j, node.bits_left)

node.task(1, 7200)(lambda: 1 / 0)
if %r:
    node.power_control(max_w=0.05)(print)
    node.set_time(unix_s=time.time())
    print(node.send(bits=1e5, rate=awgn(1000, 1, 0.05)))
node.run()
"""
SENSORS = {
    "i2c": schema.I2c(4, 5),
    "gauge": schema.Gauge("max17048"),
    "harvest_monitor": schema.Monitor("ina226", 0.1),
    "load_monitor": schema.Monitor("ina219", 0.1, 0x41),
}


@pytest.fixture
def link(tmp_path, monkeypatch):
    def use_linked():
        for name, text in Linker(FIRMWARE).sources().items():
            (tmp_path / "sunpace" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "sunpace" / name).write_text(text)
        monkeypatch.setattr(importer, "_FIRMWARE", f"{tmp_path}/")

    return use_linked


def all_that_it_does(name, extras):
    profile = replace(load_profile(name), **extras)
    profile = replace(profile, board=replace(profile.board, wake_every_s=900))
    main = program(MAIN % bool(extras))
    board = Board(real_parts(profile), SPRING_S, lambda hour: (4 * changeable_w(hour - 5), 9), main)
    lines = []
    push = push_requests(forecast_data(SPRING_S, 300, (1, 0.5, 1.2)))
    requests = ["hello", "clock", *push, "status", "learned", "journal 3", "nonsense"]
    Visitor(board.chip, lambda hour: requests * (hour % 24 == 1))
    board.chip.console.on_line = lambda line, hear=board.chip.console.on_line: (
        lines.append(line),
        hear(line),
    )
    board.chip.at(board.chip.now_ms + 200_000_000, board.cut_power if not extras else int)
    board.run(board.main, 5 * 86400_000)
    return lines, board.flash.files


@pytest.mark.parametrize(
    "name, extras", [("pico", {}), ("esp32", {}), ("virtual", {}), ("pico", SENSORS)]
)
def test_it_prints_answers_and_stores_the_same(link, name, extras, monkeypatch):
    monkeypatch.setattr("os.urandom", bytes)  # for the journal's name
    lines, files = all_that_it_does(name, extras)
    assert len(lines) > 1000 and any(b"reserve_h" in line for line in lines)
    link()
    assert not hasattr(Desk().node(), "_engine")
    assert all_that_it_does(name, extras) == (lines, files)


def test_the_public_names_and_parameters_stay(link):
    def public():
        kind = Desk().load("sunpace").Node
        members = {name: each for name, each in vars(kind).items() if name[0] != "_"}
        return {name: callable(each) and each.__name__ for name, each in members.items()}

    before = public()
    link()
    assert public() == before
    kind = Desk().load("sunpace").Node
    assert list(inspect.signature(kind.send).parameters) == ["self", "bits", "rate"]


def test_no_linked_module_uses_a_name_that_it_lacks(link, tmp_path):
    link()
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821,F811,F823"]
    done = subprocess.run([*command, tmp_path / "sunpace"], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout
