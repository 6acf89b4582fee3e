"""The wire on a UART, in the board's time."""

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace.links.seal import frame_check
from tests.support.checks import Dice, close
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, forecast_data, make_config
from tests.support.talking import logged, push_requests, status

KEY = "a key for the tests alone"
UART = {"bus": 0, "baud": 9600, "tx_pin": 0, "rx_pin": 1, "enable_pin": 2, "enable_level": 1}
UART.update(every_s=900, listen_ms=6000, modem_w=0.05, byte_j=0.0017)
DEEP = {"listen_ms": 150, "deep_sleep_ms": 20000, "wake_j": 0.064, "wake_every_s": 900}


class Radio:
    def __init__(self, platform="rp2", **changes):
        self.desk = desk = Desk(make_config(uart=UART, **changes), platform)
        self.heard, self.runs = [], 0
        desk.wiring.line.on_write = self.heard.append

    def application(self):
        self.node = self.desk.node()
        self.node.task(0.5, 600, 600)(self.work)
        self.node.run()

    def work(self):
        self.runs += 1

    def send_at(self, time_s, make):
        self.desk.after(time_s, lambda: self.desk.wiring.line.send(make()))

    def every(self, span_s, make):
        def again():
            self.desk.wiring.line.send(make())
            self.desk.after(span_s, again)

        self.desk.after(span_s, again)

    def replies(self, key="", nonce=""):
        decoder = Decoder(REPLY, frame_check(key, nonce))
        return [each for each in decoder.feed(b"".join(self.heard)) if each]

    def sealed(self, number, text):
        pairs = dict(word.split("=") for word in self.replies(KEY)[-1][1][1:])
        return encode(REQUEST, number, text, frame_check(KEY, pairs["nonce"]))

    def live(self, span_s):
        self.desk.live(self.application, span_s)


def test_it_listens_in_windows_and_the_modem_is_paid_for():
    for platform, changes in (("rp2", {}), ("esp32", DEEP)):
        radio = Radio(platform, **changes)
        for number, time_s in enumerate((500, 903, 940, 1000, 1803, 1820)):
            text = "bye" if number == 4 else "status"
            radio.send_at(time_s, lambda n=number + 1, t=text: encode(REQUEST, n, t))
        radio.live(6 * 3600 + 7)
        assert [number for number, _ in radio.replies()] == [2, 3]
        logged_j = sum(each[1] * each[3][3] for each in logged(radio.node))
        close(logged_j, radio.desk.chip.drawn_j(), 0.03)
        assert radio.desk.wiring.levels[2] == 0


def test_no_byte_on_it_reaches_the_repl():
    radio, dice = Radio(), Dice(3)
    radio.every(0.5, lambda: b"\r\x03\x04import os\r" + dice.data(40))
    radio.live(1000)
    assert radio.desk.working and not radio.desk.stops and not radio.heard


def test_with_a_key_only_fresh_frames_that_were_made_with_it_count():
    radio, recorded = Radio(key=KEY), []
    hello = encode(REQUEST, 1, "hello", frame_check(KEY, ""))

    def clock(number, ahead_s):
        recorded.append(radio.sealed(number, "clock %d" % (radio.desk.true_s + ahead_s)))
        return recorded[-1]

    radio.send_at(1, lambda: encode(REQUEST, 1, "hello") + encode(REQUEST, 2, "clock 1800000000"))
    radio.send_at(2, lambda: encode(REQUEST, 1, "hello", frame_check("another key", "")))
    radio.send_at(3, lambda: hello)
    radio.send_at(4, lambda: clock(10, 1800))
    radio.send_at(6, lambda: clock(11, 900))
    for time_s in (10, 903):  # in the same window, and in the next
        radio.send_at(time_s, lambda: hello)
        radio.send_at(time_s + 1, lambda: recorded[0])
        radio.send_at(time_s + 2, lambda: recorded[1])
    radio.live(1000)
    close(radio.node.time_s - radio.desk.true_s, 900, absolute=1)
    assert len(radio.replies(KEY)) == 3 and len(radio.heard) == 6 and not radio.replies()


def test_a_flood_costs_little_energy_and_few_writes():
    radio, count = Radio(), [0]
    radio.desk.sun_w = lambda hour: 0.0

    def flood():
        count[0] += 1
        texts = push_requests(forecast_data(SPRING_S, 24, (1 + count[0] % 9 / 10,)))
        texts += ["clock %d" % (radio.desk.true_s + count[0] % 2 * 10), "journal 0"]
        return b"".join([encode(REQUEST, count[0] + i, text) for i, text in enumerate(texts)])

    radio.every(2, flood)
    radio.live(DAY_S // 2)
    usual_j = (0.002 + 0.5 / 600 + 0.128 * 6 / 900) * DAY_S / 2
    assert radio.desk.chip.drawn_j() < usual_j + 0.05 * 6500 and radio.runs >= 72
    assert radio.desk.flash.writes < 300 and "forecast_end_s" in status(radio.node)
