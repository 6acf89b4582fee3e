"""The linked firmware, which is what a board gets, does exactly what its sources do."""

import inspect
import io
import subprocess
import sys
from array import array
from dataclasses import replace

import pytest

from sunpace.link.frames import REQUEST, encode
from sunpace_host.basics.bundle import FIRMWARE
from sunpace_host.installing.installation import compile_source
from sunpace_host.joining import Linker
from sunpace_host.packets.packing import forecast_packet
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
OPTIONAL_MAIN = """
import simulator
from sunpace import Node, by_hours, by_night

node = Node.from_config(gauge=%s)

@node.task(cost_j=2, min_interval_s=300, weight=by_night(node, weight=4, otherwise=1), align_s=300)
def measure():
    node.kept["runs"] = node.kept.get("runs", 0) + 1
    node.spent(cost_j=1)
    print(node.kept, node.summary())
    if node.kept["runs"] %% 97 == 0:
        __import__("time").sleep(20)

@node.task(1, 7200, weight=by_hours(node, (6, 20), utc_offset_h=1))
def fetch():
    node.set_forecast(start_s=node.time_s - 7200, powers_w=[0.01, None, 0.2] * 9)
    print(node.receive(packet=simulator.packet()), node.sync(client=simulator.Client()))

node.%s()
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


REMOTE = {
    "link": schema.Link("a key for the tests alone", 0, 1, 2),
    "gauge": schema.Gauge("adc", 26, 2, enable_pin=7, power_path_v=4.4),
}
CASES = [
    *((name, {}, MAIN % False) for name in ("pico", "esp32", "virtual")),
    ("pico", SENSORS, MAIN % True),
    ("pico", REMOTE, OPTIONAL_MAIN % (None, "run")),
    (
        "pico-gated",
        {"gauge": schema.Gauge("function")},
        OPTIONAL_MAIN % ("simulator.battery_v", "run_once"),
    ),
    ("pico2", {"i2c": schema.I2c(4, 5), "gauge": schema.Gauge("lc709204f")}, MAIN % False),
]


class Client:
    def set_callback(self, callback):
        self.callback = callback

    def subscribe(self, topic):
        self.callback(topic.replace(b"+", b"wire"), encode(REQUEST, 1, "hello"))

    def publish(self, *_):
        pass

    check_msg = publish


def all_that_it_does(name, extras, text):
    profile = replace(load_profile(name), **extras)
    profile = replace(profile, board=replace(profile.board, wake_every_s=900))
    main = program(text)
    board = Board(real_parts(profile), SPRING_S, lambda hour: (4 * changeable_w(hour - 5), 9), main)
    lines, simulator, config = [], board.load("simulator"), board.chip.parts["config"]
    simulator.Client = Client
    simulator.packet = lambda: forecast_packet(
        config, forecast_data(simulator.time_s(), 99), simulator.time_s() + 9, 51
    )
    push = push_requests(forecast_data(SPRING_S, 300, (1, 0.5, 1.2)))
    requests = [
        "hello",
        "clock",
        *push,
        "status",
        "learned",
        "faults",
        "fault 0",
        "journal 3",
        "nonsense",
    ]
    Visitor(board.chip, lambda hour: requests * (hour % 24 == 1))
    board.chip.console.on_line = lambda line, hear=board.chip.console.on_line: (
        lines.append(line),
        hear(line),
    )
    board.chip.at(board.chip.now_ms + 200_000_000, board.cut_power if not extras else int)
    board.run(board.main, 5 * 86400_000)
    return lines, board.flash.files


@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join([case[0], *case[1]]))
def test_it_prints_answers_and_stores_the_same(link, case, monkeypatch):
    monkeypatch.setattr("os.urandom", bytes)  # for the journal's name
    lines, files = all_that_it_does(*case)
    assert len(lines) > 300 and any(b"reserve_h" in line for line in lines)
    link()
    assert not hasattr(Desk().node(), "_engine")
    assert all_that_it_does(*case) == (lines, files)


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


def test_a_second_node_can_be_made_once_the_start_up_code_has_left(link):
    link()
    desk = Desk()
    desk.live(lambda: desk.node().run(), 10)
    assert desk.chip.console.tap is None
    kind = type(vars(desk.tally.node)[Linker(FIRMWARE)._members["_engine"]])
    assert vars(kind)["__init__"] is False
    desk.chip.restart("power cut")
    assert desk.node().stored_j > 3000


def test_no_name_of_a_built_in_object_is_shortened():
    desk = Desk(platform="esp32")
    machine, modules = desk.load("machine"), ("time", "os", "asyncio", "select", "gc", "sys")
    things = [bytes, bytearray, dict, list, str, tuple, array, io.BytesIO, Client, machine]
    things += [machine.UART, machine.Timer, machine.RTC(), machine.I2C, *map(desk.load, modules)]
    foreign = {name for each in things for name in dir(each) if name[0] != "_"}
    # The firmware has its own of these, and uses no one else's.
    unused = {"count", "flush", "idle", "open", "readable", "start"}
    assert foreign & Linker(FIRMWARE)._members.keys() <= unused


def test_each_source_compiles_as_mip_installs_it():
    assert all(compile_source(path) for path in FIRMWARE.rglob("*.py"))
