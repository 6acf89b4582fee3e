"""Each example lives through ten days, three of them with its network down."""

import json
from base64 import b64decode, b64encode
from itertools import pairwise
from pathlib import Path
from types import SimpleNamespace

import pytest

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace.links.packet import MOST_BYTES
from sunpace.links.seal import frame_check
from sunpace.storage import record
from sunpace_host.basics.bundle import BOARDS
from sunpace_host.basics.units import iso
from sunpace_host.packets.packing import forecast_packet
from sunpace_host.powerlog.database import open_log
from sunpace_host.profiles.loading import load_profile
from sunpace_host.watching.broker_node import BrokerNode
from tests.support.examples import EXAMPLES, example_setup, running
from tests.support.online import online_board
from tests.support.site import DAY_S, SPRING_S, forecast_data, sun_w
from tests.support.talking import logged, push_requests, status


@pytest.fixture
def at_greenwich(write):
    def profile(name, more=""):
        text = (BOARDS / f"{name}.toml").read_text("utf-8").replace("-77.93", "0")
        return write(text + more, "node.toml")

    return profile


def field_board(example, profile):
    board = online_board(example_setup(example, profile, SPRING_S))
    board.now_s = lambda: board.chip.now_ms // 1000
    board.is_up = board.wifi.has_router = lambda: not 3 <= (board.now_s() - SPRING_S) / DAY_S < 6
    return board


def live_ten_days(board):
    printed = []
    board.chip.console.on_line = lambda line: printed.append((line, board.now_s()))
    board.run(board.main, 10 * DAY_S * 1000)
    node, measure = board.tally.node, board.tally.tasks["measure"]
    assert measure.longest_gap_s(board.chip.now_ms) < 1000
    assert not {"watchdog", "brown-out", "hang"} & set(board.stops)
    assert all(isinstance(each, OSError) for each in board.errors) and len(board.errors) <= 150
    assert status(node)["forecast_end_s"] > board.now_s() + DAY_S
    line, then_s = [each for each in printed if each[0].startswith(b"measured at")][-1]
    assert abs(int(line.split()[2]) - then_s) < 10
    return logged(node)


def open_meteo(now_s):
    hours = range(now_s // DAY_S * 24, now_s // DAY_S * 24 + 144)
    suns = [None, *(round(sun_w(hour - 1) / 0.62 * 1000, 1) for hour in hours[1:])]
    return {"hourly": {"time": [3600 * each for each in hours], "global_tilted_irradiance": suns}}


@pytest.mark.long
@pytest.mark.parametrize("name", ["pico-w", "esp32"])
def test_wifi_alone(name, at_greenwich):
    board = field_board("wifi_alone", at_greenwich(name))
    reply = SimpleNamespace(status_code=200, json=lambda: open_meteo(board.now_s()), close=int)
    board.importer.lend("requests", SimpleNamespace(get=lambda url, timeout: reply))
    board.chip.restart("power cut")
    records = live_ten_days(board)
    assert board.errors and not any(each[2] & record.NO_FORECAST for each in records[2:])
    assert all(
        each[3][0] == pytest.approx(sun_w(each[0] // 3600), abs=1e-3) for each in records[8:]
    )


def test_wifi_alone_expects_nothing_in_frost(at_greenwich):
    board, answer = field_board("wifi_alone", at_greenwich("pico-w")), open_meteo(SPRING_S)

    def get(url, timeout):
        if "temperature_2m" in url:
            answer["hourly"]["temperature_2m"] = [-2 if hour < 13 else 4 for hour in range(144)]
        return SimpleNamespace(status_code=200, json=lambda: answer, close=int)

    board.importer.lend("requests", SimpleNamespace(get=get))
    board.run(board.main, 16 * 3600 * 1000)
    told_w = {each[0] // 3600 % 24: each[3][0] for each in logged(board.tally.node)}
    assert told_w[10] == told_w[11] == 0 and told_w[12] > 0.2


def test_wifi_alone_fetches_from_the_mock_under_micropython(mock, at_greenwich):
    mock.replies = [(200, open_meteo(SPRING_S))]
    moved = ("api.open-meteo.com", f"127.0.0.1:{mock.server_port}")
    setup = example_setup("wifi_alone", at_greenwich("pico-w"), SPRING_S, moved)
    assert moved[0] not in json.dumps(setup)
    with running(setup) as live:
        state = live(1)
    assert not state["errors"] and state["forecast_end_s"] == SPRING_S + 143 * 3600
    assert mock.seen[0][0].endswith("latitude=40.720&longitude=0.000&tilt=50&azimuth=0")


@pytest.mark.long
@pytest.mark.parametrize(
    "name, connect",
    [("pico-w", lambda timeout: None), ("esp32", lambda: None)],
    ids=["pico-w", "esp32 with the umqtt of 1.24"],
)
def test_wifi_with_mqtt(name, connect, at_greenwich):
    """The broker is a stand-in with a retained forecast; test_mqtt.py has real ones."""
    board = field_board("wifi_mqtt", at_greenwich(name))

    class Client:
        def __init__(self, *_, keepalive=0, **__):
            assert keepalive, "Mosquitto 2.0.12 to 2.0.15 refuse the connection"
            self.connect = connect
            self.disconnect = self.publish = self.check_msg = lambda *_, **__: None

        def set_callback(self, callback):
            self.callback = callback

        def subscribe(self, topic):
            made_s = board.now_s() // 3600 * 3600
            data = forecast_data(made_s, 72)
            packet = forecast_packet(board.chip.parts["config"], data, made_s, MOST_BYTES)
            self.callback(topic.replace(b"+", b"forecast"), packet)

    board.importer.lend("umqtt.simple", SimpleNamespace(MQTTClient=Client))
    assert live_ten_days(board) and board.errors


@pytest.mark.long
def test_a_uart_modem(at_greenwich):
    section = (EXAMPLES / "uart_modem.py").read_text().split('"""')[1].partition("\n\n")[2]
    profile = at_greenwich("pico", section)
    board, key = field_board("uart_modem", profile), load_profile(str(profile)).link.key
    chip, line, heard = board.chip, board.wiring.line, []
    line.on_write = heard.append

    def greet():
        if board.is_up():
            line.send(encode(REQUEST, 1, "hello", frame_check(key, "")))
            chip.at(chip.now_ms + 2000, push)

    def push():
        ((_, words),) = Decoder(REPLY, frame_check(key, "")).feed(heard[-1])
        check = frame_check(key, words[-2].removeprefix("nonce="))
        for number, text in enumerate([*push_requests(forecast_data(board.now_s(), 60)), "bye"], 2):
            frame = encode(REQUEST, number, text, check)
            chip.at(chip.now_ms + 3000 * number, lambda frame=frame: line.send(frame))

    for hour in range(1, 240, 6):
        chip.at((SPRING_S + 3600 * hour + 2) * 1000, greet)
    assert any(each[2] & record.NO_FORECAST for each in live_ten_days(board)[96:])


@pytest.mark.long
def test_lorawan_keeps_to_fair_use_and_gets_its_lost_time_back(at_greenwich):
    """The host is the real one. The modem and the network deliver a downlink one uplink late."""
    profile = load_profile(str(at_greenwich("pico")))
    board = field_board("lorawan", "node.toml")
    chip, line, queued, ups_s, downs_s = board.chip, board.wiring.line, [], [], []

    def publish(topic, text, retain=False):
        queued[: len(queued) * topic.endswith("replace")] = []
        queued.append(b64decode(json.loads(text)["downlinks"][0]["frm_payload"]))

    def forecast(*_):
        return SimpleNamespace(data=forecast_data(board.now_s(), 168))

    supply = SimpleNamespace(profile=profile, forecast=forecast)
    broker = SimpleNamespace(prefix="v3/a", is_things_stack=True, publish=publish)
    host = BrokerNode("lora", supply, broker, Path("log.db"))
    host.clock = board.now_s

    def modem(data):
        command, _, value = data.strip(b"\xff\r\n").decode().removeprefix("AT+").partition("=")
        lines, takes_ms = [value], 20
        if command == "JOIN":
            lines = ["Joined already"] if ups_s else ["Start", "Network joined", "Done"]
        elif command == "MSGHEX":
            lines, takes_ms = ["Start", "Done"], 7000
            ups_s.append(board.now_s())
            if board.is_up():
                if queued:
                    downs_s.append(board.now_s())
                    lines.insert(1, f'PORT: 10; RX: "{queued.pop(0).hex().upper()}"')
                payload = b64encode(bytes.fromhex(value.strip('"'))).decode()
                uplink = {
                    "f_port": 10,
                    "frm_payload": payload,
                    "received_at": iso(board.now_s() + 1),
                }
                host._take_uplink("v3/a/devices/lora/up", json.dumps({"uplink_message": uplink}))
        reply = "".join(f"+{command}: {each}\r\n" for each in lines).encode()
        chip.at(chip.now_ms + takes_ms, lambda: line.send(reply))

    line.on_write = modem
    chip.at((SPRING_S + 7 * DAY_S) * 1000, lambda: board.cut_power(5 * 3600000))
    chip.at(
        (SPRING_S + 7 * DAY_S + 6 * 3600) * 1000,
        lambda: setattr(board.tally.tasks["measure"], "_longest_gap_ms", 0),
    )
    live_ten_days(board)
    assert all(later - first >= DAY_S for first, later in zip(downs_s, downs_s[10:]))
    assert sum(after - before < 4500 for before, after in pairwise(ups_s)) <= 1 < len(downs_s)
    with open_log(Path("log.db")) as log:
        assert sum(step.span_s for *_, step in log.rows("lora")) > 6.3 * DAY_S
