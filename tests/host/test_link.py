import csv
import io
import time
from types import SimpleNamespace

import pytest
import serial

from sunpace_host.basics.errors import UserError
from sunpace_host.link import port, session
from sunpace_host.link.client import connect
from sunpace_host.powerlog.collection import collect
from sunpace_host.powerlog.database import open_log
from tests.support.cable import Cable
from tests.support.desk import Desk
from tests.support.site import SPRING_S, forecast_data, make_config
from tests.support.talking import idle_node, status


@pytest.fixture
def plug(monkeypatch):
    monkeypatch.setattr(session, "_RETRY_EVERY_S", 0.02)

    def plug_in(cable):
        monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: cable)
        return cable

    return plug_in


def live(desk, node, steps):
    for _ in range(steps):
        desk.work(900000)
        desk.set_stored_j(3000.0)
        node._parts.loop.replan()


def exported(sunpace):
    return list(csv.DictReader(io.StringIO(sunpace("log", "--no-collect", "--csv").out)))


@pytest.mark.long
def test_pushes_and_logs_survive_a_link_that_drops_repeats_and_corrupts(plug, sunpace):
    desk = Desk()
    cable = plug(Cable(idle_node(desk), fault_rate=0.05))
    for hours in range(370, 385):
        data = forecast_data(SPRING_S, hours, (1, 0.5, 1.2))
        with connect("cable") as client:
            client.push(data)
        room = cable.node._parts.energy.controller.outlook.forecast._counts.tobytes()
        assert room[: len(data) - 14] == data[14:]
    live(desk, cable.node, 300)
    assert sunpace("log", "--port", "cable").code == 0 and cable.faults > 50
    assert [int(row["record"]) for row in exported(sunpace)] == list(range(300))


def test_a_port_that_vanishes_mid_push_and_returns_with_boot_noise(plug):
    desk = Desk()
    cable, outages = plug(Cable(idle_node(desk))), [3]

    def vanish(frame):
        if b"put 300" in frame and outages[0]:
            outages[0] -= 1
            cable.node, cable.waiting = idle_node(desk), b"ets Jun  8\r\nrst:0x5 #\xfe\r\n"
            raise serial.SerialException("device disconnected")

    cable.before_write = vanish
    with connect("cable") as client:
        client.push(forecast_data(SPRING_S, 168))
    assert outages == [0] and status(cable.node)["forecast_end_s"] == SPRING_S + 168 * 3600


@pytest.mark.parametrize(
    "verb, outcome", [(b"put 150", "keeps its previous"), (b"commit", "or the new")]
)
def test_a_port_that_stays_away_is_named_with_what_the_node_has(plug, verb, outcome):
    cable = plug(Cable())

    def vanish(frame):
        if verb in frame:
            raise serial.SerialException("device disconnected")

    cable.before_write = vanish
    with pytest.raises(UserError, match=f"went away.*{outcome}"), connect("cable", 0.3) as client:
        client.push(forecast_data(SPRING_S, 168))
    assert "forecast_end_s" not in status(cable.node)


@pytest.mark.parametrize(
    "answer, word",
    [
        (b"#<1 ok 00000000\n", "corrupt"),
        (b"#<" + b"x" * 999 + b"\n", "overlong"),
        (b"\r\n>>> ", "REPL"),
    ],
)
def test_a_useless_answer_is_diagnosed(plug, sunpace, monkeypatch, answer, word):
    monkeypatch.setattr(session, "_QUIET_WAIT_S", 0.2)
    monkeypatch.setattr(session, "_AWAKE_WAIT_S", 0.4)
    cable = plug(Cable())
    cable.write = lambda frame: setattr(cable, "waiting", answer)
    assert sunpace("status", "--port", "cable").refuses(word)


def test_a_missing_busy_or_silent_port(sunpace, dead_port):
    assert sunpace("status", "--port", "/dev/no-such-port").refuses("no port", "--port")
    assert sunpace("status", "--port", "nonsense://x").refuses("cannot open")
    with serial.Serial(dead_port, exclusive=True):
        assert sunpace("log", "--port", dead_port).refuses("busy")
    outcome = sunpace("status", "--port", dead_port, "--wait", 2)
    assert outcome.refuses("no answer", "--wait") and "may be asleep" in outcome.err
    assert sunpace("status", "--port", "loop://", "--wait", 2).refuses("REPL")


def test_the_only_board_is_chosen_and_several_are_listed(monkeypatch, sunpace):
    def usb(name, vendor):
        return SimpleNamespace(device=name, vid=vendor, description="USB serial")

    assert sunpace("status").refuses("no board")
    ports = [usb("/dev/modem", 0x1199), usb("/dev/a", 0x2E8A)]
    monkeypatch.setattr(port, "_usb_ports", lambda: ports)
    assert port.choose_port(None) == "/dev/a"
    ports.append(usb("/dev/b", 0x10C4))
    assert sunpace("status").refuses("/dev/a", "/dev/b", "--port")


def test_rts_is_never_asserted_without_dtr(plug):
    cable = plug(Cable())
    with connect("cable"):
        assert cable.lines == []  # pyserial's own order on opening is the safe one
    assert cable.lines == [("rts", False), ("dtr", False)]


def test_collecting_twice_or_being_interrupted_neither_loses_nor_doubles(plug, sunpace):
    desk = Desk()
    cable = plug(Cable(idle_node(desk)))
    live(desk, cable.node, 500)

    def interrupt(frame):
        if b"journal 332" in frame:
            raise KeyboardInterrupt

    cable.before_write = interrupt
    assert sunpace("log", "--port", "cable").code == 130 and len(exported(sunpace)) == 200
    cable.before_write = lambda frame: None
    assert "300 new" in sunpace("log", "--port", "cable").out
    assert " 0 new" in sunpace("log", "--port", "cable").out
    # Steps that a power cut takes were never numbered, so later ones cannot pass for them.
    live(desk, cable.node, 5)
    cable.node = idle_node(desk)
    live(desk, cable.node, 3)
    assert sunpace("log", "--port", "cable", "--csv", "out.csv").code == 0
    rows = exported(sunpace)
    assert [int(row["record"]) for row in rows] == list(range(503))
    assert "booted" in rows[500]["flags"] and rows[0]["time"] == "2026-03-21T00:00:00Z"
    assert [rows[0][f"{name}_source"] for name in ("harvest", "stored")] == [
        "estimated",
        "measured",
    ]


def test_a_wrapped_or_damaged_journal_is_reported_once(plug, sunpace):
    desk = Desk(make_config(journal_kib=8))
    cable = plug(Cable(idle_node(desk)))
    live(desk, cable.node, 400)
    name = min(name for name in desk.flash.files if "/j1" in name)
    desk.flash.install(name, bytes(32) + desk.flash.files[name][32:])
    warnings = sunpace("log", "--port", "cable").err
    assert "256 records were overwritten" in warnings and "1 records were damaged" in warnings
    assert len(exported(sunpace)) == 143 and sunpace("log", "--port", "cable").err == ""


def test_a_wiped_node_starts_a_new_journal_beside_the_old(plug, tmp_path):
    for _ in range(2):
        desk = Desk()
        live(desk, plug(Cable(idle_node(desk))).node, 4)
        with connect("cable") as client, open_log(tmp_path / "log.db") as log:
            assert collect(client, log).steps == 4


def test_another_file_is_never_taken_for_the_log(plug, sunpace, write):
    plug(Cable())
    notes = write("my notes, which are long enough to hold a database's header\n" * 9)
    assert sunpace("log", "--port", "cable", "--db", notes).refuses("power log")
    assert notes.read_text().startswith("my notes")
    assert sunpace("log", "--port", "cable", "--csv", "sunpace.db").refuses("also an input")


def test_the_clock_is_set_from_the_host(plug, sunpace, upcoming):
    cable = plug(Cable())
    assert sunpace("push", upcoming()[0], "--board", "virtual", "--port", "cable").code == 0
    assert cable.node.time_s == pytest.approx(time.time(), abs=60)


def test_a_request_that_does_not_fit_in_ram_is_refused_and_the_node_goes_on(sunpace, monkeypatch):
    node = idle_node(Desk())
    monkeypatch.setattr(serial, "serial_for_url", lambda *_, **__: Cable(node))

    def run_out(*_):
        raise MemoryError

    monkeypatch.setattr(node._parts.loop, "take_forecast", run_out)
    push = ("push", "--board", "virtual", "--source", "clear-sky", "--port", "cable")
    assert sunpace(*push).refuses("too little RAM")
    assert sunpace("status", "--port", "cable").code == 0
