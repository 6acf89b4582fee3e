"""The joined firmware, which is what a board gets, does exactly what its sources do."""

import ast
import os
import subprocess
import sys
from dataclasses import replace

import pytest

from sunpace.links.frames import REQUEST, encode
from sunpace_host.basics.bundle import EXAMPLE_MAIN, FIRMWARE
from sunpace_host.installing.installation import compile_source, compiled_firmware
from sunpace_host.joining import JoinedFirmware
from sunpace_host.link.client import push_requests
from sunpace_host.packets.packing import forecast_packet
from sunpace_host.profiles import schema
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard import importer
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.visitor import Visitor
from sunpace_host.simulation.parts import real_parts
from tests.support.desk import Desk, program
from tests.support.examples import EXAMPLES
from tests.support.field import changeable_w
from tests.support.interpreters import micropython
from tests.support.site import SPRING_S, forecast_data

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
ATTRIBUTES_MAIN = """
from sunpace import Node

node = Node.from_config()
node.all = []
for name in "abs bool dict keys list max range sum A B C AA".split():
    setattr(node, name, None)

@node.task(cost_j=0.05, min_interval_s=600, max_interval_s=600)
def measure():
    node.all.append(node.time_s)
    print("runs", len(node.all))

node.run()
"""
OLDEST = os.environ.get("OLDEST_MPY_CROSS")
SENSORS = {
    "i2c": schema.I2c(4, 5),
    "gauge": schema.Gauge("max17048"),
    "harvest_monitor": schema.Monitor("ina226", 0.1),
    "load_monitor": schema.Monitor("ina219", 0.1, 0x41),
}


@pytest.fixture
def join(tmp_path, monkeypatch):
    def use_joined():
        for name, text in JoinedFirmware(FIRMWARE).sources().items():
            (tmp_path / "sunpace" / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / "sunpace" / name).write_text(text)
        monkeypatch.setattr(importer, "_FIRMWARE", f"{tmp_path}/")

    return use_joined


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


@pytest.mark.long
@pytest.mark.parametrize("case", CASES, ids=lambda case: "-".join([case[0], *case[1]]))
def test_it_prints_answers_and_stores_the_same(join, case, monkeypatch, tmp_path):
    monkeypatch.setattr("os.urandom", bytes)  # for the journal's name
    lines, files = all_that_it_does(*case)
    assert len(lines) > 300 and any(b"reserve_h" in line for line in lines)
    join()
    assert Desk().load("sunpace").__file__.startswith(str(tmp_path))
    assert all_that_it_does(*case) == (lines, files)


def test_no_joined_module_uses_a_name_that_it_lacks(tmp_path):
    for name, text in JoinedFirmware(FIRMWARE).sources().items():
        tree = ast.parse(text)
        for node in ast.walk(tree):
            for field in ("annotation", "returns"):  # MicroPython never evaluates these
                if getattr(node, field, None):
                    setattr(node, field, ast.Constant(None))
        (tmp_path / name.replace("/", ".")).write_text(ast.unparse(tree), "utf-8")
    command = [sys.executable, "-m", "ruff", "check", "--isolated", "--select", "F821,F811,F823"]
    done = subprocess.run([*command, tmp_path], capture_output=True, text=True)
    assert done.returncode == 0, done.stdout


def test_every_function_is_there_under_its_own_name_and_at_its_own_line():
    def functions(texts):
        return [
            (f'File "sunpace/{path}", line {node.lineno}, in {node.name}', node.args.args)
            for path, text in texts.items()
            for node in ast.walk(ast.parse(text))
            if isinstance(node, ast.FunctionDef | ast.AsyncFunctionDef)
        ]

    def told(found, frame_of):
        return sorted((frame_of(frame), [each.arg for each in args]) for frame, args in found)

    paths, joined = FIRMWARE.rglob("*.py"), JoinedFirmware(FIRMWARE)
    sources = {path.relative_to(FIRMWARE).as_posix(): path.read_text("utf-8") for path in paths}
    assert told(functions(joined.sources()), joined.in_source_lines) == told(
        functions(sources), str
    )


def test_an_applications_attributes_on_the_node_clash_with_nothing(join):
    join()
    board = Board(
        real_parts(load_profile("pico")), SPRING_S, lambda hour: (0.2, 9), program(ATTRIBUTES_MAIN)
    )
    lines = []
    board.chip.console.on_line = lines.append
    board.run(board.main, 3500_000)
    assert [line.strip() for line in lines] == [b"runs %d" % count for count in range(1, 7)]


def test_a_boards_traceback_leads_to_the_source(tmp_path):
    library = tmp_path / "lib"
    for name, data in compiled_firmware().items():
        (library / "sunpace" / name).parent.mkdir(parents=True, exist_ok=True)
        (library / "sunpace" / name).write_bytes(data)
    fail = "import sunpace; sunpace.max_throughput([0, 1], [1, 'x'], 5, 2)"
    joined = micropython(f"import sys; sys.path[:] = [{str(library)!r}]; {fail}").stdout
    plain = micropython(fail).stdout.replace(f"{FIRMWARE.parent}/", "")
    assert plain.count('File "sunpace/') >= 2 and joined != plain
    command = [sys.executable, "-m", "sunpace_host.joining"]
    assert subprocess.check_output(command, input=joined, text=True) == plain


def test_each_source_compiles_as_mip_installs_it():
    assert all(compile_source(path) for path in FIRMWARE.rglob("*.py"))


@pytest.mark.skipif(not OLDEST, reason="set OLDEST_MPY_CROSS to MicroPython 1.24's mpy-cross")
def test_each_source_compiles_on_the_oldest_micropython(tmp_path):
    assert "MicroPython v1.24" in subprocess.check_output([OLDEST, "--version"], text=True)
    for path in (*FIRMWARE.rglob("*.py"), EXAMPLE_MAIN, *EXAMPLES.glob("*.py")):
        done = subprocess.run([OLDEST, "-o", tmp_path / "out.mpy", path], capture_output=True)
        assert done.returncode == 0, done.stderr.decode()
