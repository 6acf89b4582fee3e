"""`watch --mqtt` on real brokers, with the example application under real MicroPython."""

import json
import os
import shutil
import socket
import subprocess
import sys
import threading
import time
from base64 import b64decode, b64encode
from contextlib import closing, contextmanager
from functools import partial
from pathlib import Path

import pytest

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.basics.units import iso
from sunpace_host.powerlog.database import open_log
from sunpace_host.simboard.board import Board
from tests.host.fleets import RECORDER, every, log_calls, recorded, summary_bytes
from tests.support.brokers import MOSQUITTO, Broker, Onlooker, until
from tests.support.examples import example_setup, running
from tests.support.talking import status

KEY, SECRET, NODE = "a key for the tests alone", "open-sesame-7", "rp2-1234e56789abcdef"
needs_mosquitto = pytest.mark.skipif(not MOSQUITTO, reason="Mosquitto is not installed")
each_kind = pytest.mark.parametrize(
    "kind", ["amqtt", pytest.param("mosquitto", marks=needs_mosquitto)]
)


@pytest.fixture
def keyed(write):
    return write((BOARDS / "pico-w.toml").read_text("utf-8") + f'[link]\nkey = "{KEY}"\n', "k.toml")


def printed():
    return Path("watch.txt").read_text()


@contextmanager
def watching(url, *flags):
    words = ["watch", "--mqtt", url, "--source", "clear-sky", *map(str, flags)]
    with open("watch.txt", "w") as file:
        process = subprocess.Popen([sys.executable, "-m", "sunpace_host", *words], stdout=file)
        try:
            until(lambda: "connected" in printed())
            yield
        finally:
            process.kill()
            process.wait()


def one_round(broker):
    return "watch", "--mqtt", broker.url, "--node", "pico", "a", "--source", "clear-sky", "--once"


def collected(node=NODE):
    with open_log(Path("sunpace.db")) as log:
        return [number for _, number, _ in log.rows(node)]


@pytest.mark.long
@each_kind
def test_nothing_is_lost_or_doubled_across_restarts_and_garbage(kind, keyed):
    setup = example_setup(
        "wifi_mqtt", keyed, change=("1800, max_interval_s=4 *", "3600, max_interval_s=")
    )
    with closing(Broker(kind)) as broker:
        setup |= {"port": broker.port, "umqtt": os.environ.get("UMQTT", "")}
        with running(setup) as live:
            with watching(broker.url, "--board", keyed), closing(Onlooker(broker)) as onlooker:
                for topic in ("sunpace/ghost/up", f"sunpace/{NODE}/up", "v3/a/devices/b/up"):
                    for garbage in (b"awake", b"\xff#<1 ok\n", b"[" * 9999, bytes(10**5)):
                        onlooker.publish(topic, garbage)
                until(lambda: live(1) and len(collected()) > 4)
                until(lambda: onlooker.under(f"{NODE}/down/forecast"))
                until(lambda: "forecast_end_s" in live(1))
                state = json.loads(until(lambda: onlooker.under(f"{NODE}/state"))[-1])
                configs = [json.loads(each) for each in onlooker.under("homeassistant/")]
                assert not onlooker.under("ghost/state") and not onlooker.under(
                    "ghost/down/forecast"
                )
            assert len({each["unique_id"] for each in configs}) == len(configs) == 5
            for each in configs:
                assert state[each["value_template"].split(".")[1].strip(" }")]
                assert each["state_topic"] == f"sunpace/{NODE}/state"

            before = live(2)  # with no host
            broker.close()
            assert len(live(3)["errors"]) > len(before["errors"])
            broker.start()
            with watching(broker.url, "--board", keyed):
                live(1)
                broker.close()
                records = live(1)["records"]
                broker.start()
                until(lambda: printed().count("connected") == 2)
                until(lambda: live(1) and len(collected()) >= records)
                with closing(Onlooker(broker)) as onlooker:
                    assert until(lambda: onlooker.under(f"{NODE}/down/forecast"))
    assert collected() == list(range(len(collected()))) and KEY not in printed()


@pytest.mark.long
def test_a_retained_forecast_waits_for_a_node_and_only_its_key_opens_it(keyed, sunpace):
    with closing(Broker("amqtt")) as broker:
        for board, is_taken in (("pico-w", False), (keyed, True)):
            flags = ("--node", board, NODE, "--source", "clear-sky", "--once")
            assert sunpace("watch", "--mqtt", broker.url, *flags).code == 0
            setup = example_setup("wifi_mqtt", keyed) | {"port": broker.port, "umqtt": ""}
            with running(setup) as live:
                assert ("forecast_end_s" in live(0.1)) == is_taken


@pytest.mark.long
def test_the_things_stack_brings_back_the_time_and_a_forecast(keyed):
    setup = example_setup("uart_modem", keyed)
    board = Board(setup["parts"], setup["start_s"], lambda hour: (0.0, 20.0))
    board.chip.restart("power cut")
    node, topic = board.load("sunpace").Node.from_config(), "v3/app@ttn/devices/70b3/"
    next(node._turns())

    def uplink(port=10):
        board.chip.work(max(0, round(time.time() * 1000) - board.chip.now_ms))
        message = {"f_port": port, "frm_payload": b64encode(node.summary()).decode()}
        heard = iso(board.chip.now_ms // 1000).replace("Z", ".123456789Z")
        onlooker.publish(
            topic + "up", json.dumps({"received_at": heard, "uplink_message": message})
        )

    with closing(Broker("amqtt")) as broker, closing(Onlooker(broker)) as onlooker:
        for restart in range(2):
            with watching(broker.url + "/v3/app@ttn", "--board", keyed):
                for count in range(1, 3):
                    uplink(port=1)
                    uplink()
                    until(lambda count=count: printed().count("budget") == count)
                    if not restart:
                        queued = until(lambda count=count: onlooker.under("/down/")[count - 1 :])
                        (entry,) = json.loads(queued[0])["downlinks"]
                        assert entry["f_port"] == 10 and node.receive(
                            b64decode(entry["frm_payload"])
                        )
        sent = [each.removeprefix(topic) for each, _ in onlooker.heard if not each.endswith("/up")]
    assert sent == ["down/push"] * 2 and "device-70b3" in printed()
    assert abs(node.time_s - board.chip.now_ms / 1000) < 5 and "forecast_end_s" in status(node)


def shown_as_available(broker, node):
    """As Home Assistant would judge it after a restart, from what is retained."""
    with closing(Onlooker(broker)) as onlooker:
        config = json.loads(until(lambda: onlooker.under(f"sunpace_{node}/power_w/config"))[-1])
        assert config["availability_mode"] == "all" and "expire_after" not in config
        topics = [each["topic"] for each in config["availability"]]
        return all(until(partial(onlooker.under, each))[-1] == b"online" for each in topics)


@pytest.mark.long
@each_kind
def test_a_dead_node_or_a_dead_watch_does_not_look_alive(kind):
    def uplink(charge):
        now_s = int(time.time())
        message = {
            "f_port": 10,
            "frm_payload": b64encode(summary_bytes(now_s, 60, charge)).decode(),
        }
        whole = {"received_at": iso(now_s), "uplink_message": message}
        onlooker.publish("v3/app@ttn/devices/hive/up", json.dumps(whole))

    def events():
        return [change["event"] for change, _ in recorded()]

    with closing(Broker(kind)) as broker, closing(Onlooker(broker)) as onlooker:
        flags = "--board", "pico", "--on-change", RECORDER
        link = f"127.0.0.1:{broker.port}/sunpace"
        log_calls("hive", every(2, int(time.time()) - 60), link=link)
        with watching(broker.url, *flags):
            until(lambda: events() == ["silent"])
            assert not shown_as_available(broker, "hive")
            # A slower rhythm, so that it does not fall silent again during the test.
            log_calls("hive", [int(time.time()) - days * 86400 for days in (4, 3, 2, 1)], link=link)
            with open_log(Path("sunpace.db")) as log:
                log.roster.update("hive", name="Bees")
            uplink(0.02)
            until(lambda: events() == ["silent", "back", "low"])
            until(lambda: shown_as_available(broker, "hive"))
            assert "Bees (hive): is running low" in printed()
            assert json.loads(onlooker.under("hive/seen/config")[-1])["device"]["name"] == "Bees"
        until(lambda: not shown_as_available(broker, "hive"))  # it was killed
        with watching(broker.url, *flags):
            until(lambda: shown_as_available(broker, "hive"))
        assert len(events()) == 3


def test_an_id_that_the_log_lacks_is_doubted(sunpace):
    log_calls("aa", [int(time.time())])
    with closing(Broker("amqtt")) as broker, closing(Onlooker(broker)) as onlooker:
        outcome = sunpace(*one_round(broker))
        assert until(lambda: onlooker.under("a/down/forecast")) and not onlooker.under("/watch/")
    assert "a has never been heard from" in outcome.err and "nearest is aa" in outcome.err


def refuse_a_subscription(server):
    """As The Things Stack does for another tenant's topics: code 0x80, and it stays connected."""
    with server.accept()[0] as client:
        client.recv(999)
        client.sendall(b"\x20\x02\x00\x00")
        client.sendall(b"\x90\x03" + client.recv(999)[2:4] + b"\x80")
        client.recv(999)


def test_a_refused_subscription_is_no_connection(sunpace, monkeypatch):
    monkeypatch.setattr("sunpace_host.watching.fleet._CONNECT_S", 1)
    with socket.create_server(("127.0.0.1", 0)) as server:
        threading.Thread(target=refuse_a_subscription, args=(server,), daemon=True).start()
        url = f"mqtt://127.0.0.1:{server.getsockname()[1]}/v3/app"
        outcome = sunpace("watch", "--mqtt", url, "--board=pico", "--source=clear-sky", "--once")
    assert outcome.refuses("refuses a subscription", "APP@TENANT")
    assert "connected" not in outcome.out


@pytest.mark.long
@each_kind
@pytest.mark.skipif(not shutil.which("openssl"), reason="it takes openssl to make a certificate")
def test_tls_checks_the_certificate(kind, sunpace, monkeypatch):
    make = "openssl req -x509 -newkey rsa:2048 -nodes -subj /CN=test -out cert.pem -keyout key.pem"
    subprocess.run([*make.split(), "-addext", "subjectAltName=IP:127.0.0.1"], capture_output=True)
    monkeypatch.setattr("sunpace_host.watching.fleet._CONNECT_S", 4)
    with closing(Broker(kind, ("cert.pem", "key.pem"))) as broker:
        words = one_round(broker)
        assert sunpace(*words).refuses("certificate", "SUNPACE_MQTT_CA")
        monkeypatch.setenv("SUNPACE_MQTT_CA", "cert.pem")
        assert sunpace(*words).code == 0


@needs_mosquitto
def test_credentials_come_from_the_environment_and_are_never_shown(sunpace, monkeypatch):
    subprocess.run(["mosquitto_passwd", "-c", "-b", "users", "ann", SECRET], check=True)
    monkeypatch.setattr("sunpace_host.watching.fleet._CONNECT_S", 2)
    monkeypatch.setenv("SUNPACE_MQTT_USER", "ann")
    with closing(Broker("mosquitto", settings="password_file users\n")) as broker:
        words = one_round(broker)
        for password, code in ((SECRET + "!", 1), (SECRET, 0)):
            monkeypatch.setenv("SUNPACE_MQTT_PASSWORD", password)
            outcome = sunpace(*words)
            assert outcome.code == code and SECRET not in outcome.out + outcome.err


@pytest.mark.parametrize(
    "url, word",
    [
        (f"mqtt://ann:{SECRET}@127.0.0.1", "SUNPACE_MQTT_PASSWORD"),
        (f"http://127.0.0.1/{SECRET}", "mqtt://HOST"),
        (f"mqtt://127.0.0.1:{SECRET}", "mqtt://HOST"),
        ("ssl://127.0.0.1:8883", "mqtts://HOST"),
        ("mqtt://127.0.0.1/a/+", "mqtt://HOST"),
    ],
)
def test_a_bad_url_is_refused_without_being_repeated(url, word, sunpace):
    outcome = sunpace("watch", "--mqtt", url, "--board", "pico")
    assert outcome.refuses(word) and SECRET not in outcome.err
