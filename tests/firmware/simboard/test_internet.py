"""The simulated network takes time and energy, and fails when it is told to."""

from tests.firmware.simboard.test_world import in_world
from tests.support.checks import close
from tests.support.desk import Desk, program
from tests.support.site import SPRING_S

JOIN = """
import network, time
wlan = network.WLAN(network.STA_IF)
wlan.active(True)
wlan.connect("home", "secret")
time.sleep(2)
"""
TRY = """
def attempt(action):
    from_ms = time.ticks_ms()
    try:
        print(action(), time.ticks_ms() - from_ms)
    except OSError as error:
        print("error%d" % error.args[0], time.ticks_ms() - from_ms)
"""


def test_requests_take_time_and_fail_without_wifi_or_a_server():
    world = "simulator.http(lambda method, url, body: (201, {'got': len(body)}))"
    main = """
import requests, simulator
attempt(lambda: requests.post("http://a/b", json=[1]).json()["got"])
attempt(lambda: requests.get("https://a/b").status_code)
simulator.fail("server")
attempt(lambda: requests.get("http://a/b", timeout=3))
simulator.fail("wifi", lambda: True)
attempt(lambda: requests.get("http://a/b"))
print(wlan.status() == network.STAT_NO_AP_FOUND)
"""
    wanted = "3 151 201 1651 error110 3000 error113 0 True"
    assert in_world(world, JOIN + TRY + main) == wanted.split()


def test_a_socket_meets_a_web_server_a_time_server_and_a_stand_ins_own():
    world = "simulator.http(lambda *asked: asked[1])\nsimulator.serve(7, lambda data: data + b'!')"
    main = """
import socket, struct
def opened(port):
    line = socket.socket()
    line.connect(socket.getaddrinfo("site", port)[0][-1])
    return line
web, echo, mute = opened(80), opened(7), opened(9)
web.write("GET /page HTTP/1.0\\r\\n")
web.write("\\r\\n")
print(web.readline().split()[1].decode(), web.read().split()[-1].decode())
echo.send(b"hi")
print(echo.recv(9).decode())
mute.settimeout(2)
attempt(lambda: mute.read(1))
clock = socket.socket(socket.AF_INET, socket.SOCK_DGRAM)
clock.sendto(bytes(48), ("pool", 123))
print(struct.unpack("!I", clock.recv(48)[40:44])[0] - 2208988800)
"""
    wanted = ["200", "http://site/page", "hi!", "error110", "2001", str(SPRING_S + 4)]
    assert in_world(world, JOIN + TRY + main) == wanted


def test_the_broker_serves_umqtt_and_a_client_that_speaks_for_itself():
    world = "simulator.publish('to/a', 'kept', True)\nsimulator.on_send(lambda to, data: print(to))"
    main = """
import socket
from umqtt.simple import MQTTClient
client = MQTTClient("node", "broker")
client.set_callback(lambda topic, message: print(message.decode()))
client.connect()
client.subscribe("to/+")
client.check_msg()
line = socket.socket()
line.connect(("broker", 1883))
for byte in b"\\x10\\x00" + b"\\x32\\x0b\\x00\\x04to/b\\x00\\x07own":
    line.write(bytes([byte]))
print(line.read(8) == b"\\x20\\x02\\x00\\x00\\x40\\x02\\x00\\x07")
client.wait_msg()
line.write(b"\\x82\\x06\\x00\\x08\\x00\\x01#\\x00")
print(line.read(17)[-4:].decode())
"""
    assert in_world(world, JOIN + main) == ["kept", "to/b", "True", "own", "kept"]


def test_espnow_is_acknowledged_unless_it_fails():
    main = """
import espnow, network, simulator, time
radio, peer = espnow.ESPNow(), b"gatewy"
radio.active(True)
radio.add_peer(peer)
attempt(lambda: radio.send(peer, "a"))
network.WLAN(0).active(True)
attempt(lambda: radio.send(peer, "a"))
simulator.after(1, lambda: simulator.espnow_send(peer, "b"))
attempt(lambda: radio.recv(5000)[1].decode())
simulator.fail("espnow")
attempt(lambda: radio.send(peer, "a"))
"""
    wanted = "error-12396 0 True 3 b 1000 False 30"
    assert in_world("", TRY + main, platform="esp32") == wanted.split()


def test_a_pico_ws_radio_draws_until_deinit_and_an_esp32s_only_awake():
    def drawn_j(platform, ending):
        main = "import machine, network\nwlan = network.WLAN(0)\nwlan.active(True)\n%s\n" % ending
        desk = Desk(platform=platform, program=program(main + "machine.lightsleep(200000)"))
        desk.live(desk.main, 100)
        return desk.chip.drawn_j() - 100 * desk.config["sleep_w"]

    close(drawn_j("rp2", ""), 10, 1e-6)
    close(drawn_j("rp2", "wlan.active(False)"), 2, 1e-6)
    assert abs(drawn_j("rp2", "wlan.deinit()")) < 1e-6 and abs(drawn_j("esp32", "")) < 1e-6


def test_a_coroutine_that_polls_a_silent_socket_dozes_and_still_answers_at_once():
    world = "simulator.after(3000, lambda: simulator.publish('t', 'x'))"
    main = """
import asyncio, socket
async def main():
    reader, writer = await asyncio.open_connection("broker", 1883)
    writer.write(b"\\x82\\x06\\x00\\x08\\x00\\x01#\\x00")
    await reader.readexactly(5)
    polls = 0
    while not reader.s.read(1):
        polls += 1
        await asyncio.sleep_ms(5)
    print(time.ticks_ms(), polls < 1500)
asyncio.run(main())
"""
    assert in_world(world, JOIN + main, 3100) == ["3000050", "True"]
