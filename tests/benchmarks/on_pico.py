"""The applications that the emulated Pico runs. They use only the public library."""

# A Pico W's image leaves this much, and the emulator has no radio to run that image with.
PICO_W_BOOT = """
import gc

gc.collect()
ballast = bytearray(gc.mem_free() - 170 * 1024)
print("ballast", len(ballast))
"""
WORK_J = 12
HOST_ASKS = ("hello", "status", "learned", "faults", "journal 0")
PACKET_HOUR = 12  # when the day's small packet is made
_KEY = "a key for the benchmark alone"
# Each task prints, so that its minute is not taken for the scheduler's. 11 minutes is out of
# phase with the steps. Unlike a trial allocation, `mem_info` leaves the heap as it finds it.
_SET_UP = f"""
import gc
import micropython
import sunpace

node = sunpace.Node.from_config()

@node.task({WORK_J}, 660, 3600)
def work():
    print("work")

@node.task(0.01, 86400, 86400)
def report():
    gc.collect()
    micropython.mem_info()
"""
# A broker that holds the day's forecast, and a host behind it that checks its frames with `KEY`.
_SYNC = f"""
import binascii
import hashlib

def frame(number, request, nonce):
    body = (">%d %s" % (number, request)).encode()
    check = binascii.crc32(body)
    if KEY:
        data = b"frame " + nonce + body
        for pad in (0x36, 0x5C):
            block = bytes(each ^ pad for each in hashlib.sha256(KEY).digest() + bytes(32))
            data = hashlib.sha256(block + data).digest()
        check = int.from_bytes(data[:4], "little")
    return b"#" + body + (" %08x\\n" % check).encode()

class Client:
    nonce, number, replies = b"", 0, 0

    def set_callback(self, callback):
        self.callback = callback

    def subscribe(self, topic):
        self.topic = topic[:-1]
        self.callback(self.topic + b"forecast", of_today("forecast"))

    def publish(self, topic, data):
        self.replies += b" ok" in data
        if b"nonce=" in data:
            self.nonce = data.split(b"nonce=")[1].split()[0]

    def check_msg(self):
        for request in {HOST_ASKS}[self.number :][:1]:
            self.number += 1
            self.callback(self.topic + b"wire", frame(self.number, request, self.nonce))

def of_today(name):
    with open("%s%d" % (name, node.time_s // 86400), "rb") as file:
        return file.read()

@node.task(1.5, 21600, 21600, timeout_s=30)
def sync():
    client = Client()
    print("sync", node.sync(client), client.replies)
"""
_OPTIONS = f"""
@node.task(0.1, 3600, weight=sunpace.by_night(node, 2, 1), align_s=3600)
def measure():
    node.kept["runs"] = node.kept.get("runs", 0) + 1
    node.spent(0.2)
    print("summary", node.summary())

@node.task(0.1, 7200, 86400, weight=sunpace.by_hours(node, (6, 20)))
async def coroutine():
    print("coroutine")

@node.task(0.1, 86400, 86400)
def fails():
    raise OSError("on purpose")

@node.task(0.1, 3600, 3600)
def fetch():
    hour = node.time_s // 3600 % 24
    if hour == {PACKET_HOUR}:
        print("received", node.receive(of_today("packet")))
    elif hour == {PACKET_HOUR + 6}:
        node.set_forecast(node.time_s, [0.1] * 168)
        print("send", node.send(1e4, sunpace.awgn(1000, 1, 0.05)))

@node.power_control(0.002)
def radio(power_w):
    pass
"""
_RUN = "\nnode.run()\n"

BARE_MAIN = _SET_UP + _RUN
SYNC_MAIN = "KEY = None" + _SET_UP + _SYNC + _RUN
SYNC_PRINTS = b"sync True %d" % len(HOST_ASKS)
EVERY_OPTION_MAIN = f"KEY = {_KEY.encode()}" + _SET_UP + _SYNC + _OPTIONS + _RUN
EVERY_OPTION_PRINTS = (SYNC_PRINTS, b"summary ", b"coroutine", b"received True", b"send ")
EVERY_OPTION_GAUGE = "\n[gauge]\nenable_pin = 7\npower_path_v = 4.4\n"
EVERY_OPTION_LINK = f"""
[link]
key = "{_KEY}"
tx_pin = 0
rx_pin = 1
enable_pin = 2
every_s = 21600
"""
GATED_MAIN = """
import time
from sunpace import Node

node = Node.from_config()

@node.task(0.05, 300, 300)
def work():
    global started_ms
    started_ms = time.ticks_ms()

node.run_once()
with open("starts.txt", "a") as file:
    file.write("%d " % started_ms)
"""
