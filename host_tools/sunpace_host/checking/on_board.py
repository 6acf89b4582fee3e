"""Runs on the board in place of main.py. It does the steps that a host asks for, and judges none.

    now                   the clock, in Unix milliseconds
    time MS               sets it
    do STEP:NUMBER ...    answers at once, since a step may sleep or reset, and then does each
    get                   what those steps have found
    leave MS              sets the clock, and ends

It also ends at any other request, at Ctrl-C, and after ten minutes without a host. A checkpoint
on the flash, the file `note`, carries it through the resets of its steps. Each boot reads and
deletes the checkpoint, and one that finds none ends at once.
"""

import json
import os
import sys
import time

import machine  # type: ignore[import-not-found]

from sunpace.hardware.board import Board
from sunpace.hardware.resets import POWER
from sunpace.hardware.sensors import Sensors
from sunpace.hardware.usb import Usb
from sunpace.links.frames import REPLY, REQUEST, Decoder, encode

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

board_time: "Any" = time  # MicroPython's has functions that the type checker does not know
_HOST_TIMEOUT_MS = 600000
_ANSWER_MS = 500  # for an answer to get out, or be asked for again, before the steps begin
_RESETTING_STEPS = ("hang", "deep", "restart")
_STATE = bytes(range(250)) * 8  # nearly all of an ESP32's RTC memory
_READINGS = 9
_YEAR_2000_MS = 946684800000


class Steps:
    """Each public method is a step, and adds what it finds to `facts`."""

    def __init__(self, board: Board, config: "Any", folder: str, facts: "dict[str, Any]") -> None:
        self._board = board
        self._config = config
        self._folder = folder
        self._facts = facts
        self._open_sensors: Any = None

    def flash(self, size: int) -> None:
        path, data = self._folder + "/trial", os.urandom(size)
        with open(path, "wb") as file:
            file.write(data)
        with open(path, "rb") as file:
            self._facts["intact"] = int(file.read() == data)
        os.remove(path)

    def usb(self, pin: int) -> None:
        usb = Usb()
        usb.sense_on(pin)
        self._facts["usb"] = int(usb.is_powered())

    def i2c(self, address: int) -> None:
        number, sda, scl = self._config["i2c"]
        bus = machine.I2C(number, sda=machine.Pin(sda), scl=machine.Pin(scl))
        try:
            bus.readfrom_mem(address, 9 if address < 0x10 else 2, 2)  # each part's voltage
        except OSError:
            self._facts["others"] = ",".join(["0x%02x" % each for each in bus.scan()[:8]])

    def monitor(self, is_load: int) -> None:
        sensors = self._sensors()
        monitor: Any = sensors.load if is_load else sensors.harvest
        monitor.start()
        self.wait(2 * monitor.window_ms)
        power_w = monitor.finish_w()
        if power_w is not None:
            self._facts["power_uw"] = round(power_w * 1e6)

    def gauge(self, _: int) -> None:
        """In millionths of a volt, or of the charge. The ADC stays open through `light`."""
        self._open_sensors = self._sensors()
        self._read_gauge("gauge")

    def gauge_again(self, _: int) -> None:
        self._read_gauge("gauge_again")

    def wait(self, span_ms: int) -> None:
        end_ms = self._board.ticks.ms() + span_ms
        while self._board.ticks.ms() < end_ms:
            self._board.watchdog.feed()
            board_time.sleep_ms(min(span_ms, 50))

    def light(self, span_ms: int) -> None:
        board = self._board
        from_ms, clock_from_ms = board.ticks.ms(), clock_ms(board)
        board.power.nap(span_ms)
        self._facts["ticked_ms"] = board.ticks.ms() - from_ms
        self._facts["clocked_ms"] = clock_ms(board) - clock_from_ms

    def wakes(self, span_ms: int) -> None:
        """How many light sleeps it takes to fill the time."""
        ticks, count = self._board.ticks, 0
        end_ms = ticks.ms() + span_ms
        while ticks.ms() < end_ms:
            machine.lightsleep(max(1, end_ms - ticks.ms()))
            count += 1
        self._facts["wakes"] = count

    def deep(self, span_ms: int) -> None:
        self._board.console.read()  # input would keep it awake
        self._board.power.deep_sleep(span_ms, _STATE)

    def hang(self, mark: int) -> None:
        self._board.watchdog.retain(_STATE)
        self._board.watchdog.mark(mark)
        self._board.watchdog.feed()
        board_time.sleep_ms(20000)

    def restart(self, _: int) -> None:
        self._board.watchdog.restart_unplugged()
        machine.reset()

    def _sensors(self) -> Sensors:
        config = self._config
        gauge = config["gauge"]
        if gauge["kind"] == "adc":  # the host needs to see an implausible reading too
            config = dict(config, gauge=dict(gauge, low_v=-1, high_v=1e6))
        return Sensors(config, self._board.usb, float if gauge["kind"] == "function" else None)

    def _read_gauge(self, name: str) -> None:
        readings = []
        for _ in range(_READINGS):
            reading = self._open_sensors.read_gauge()
            if reading is None:
                return
            readings.append(round(reading * 1e6))
            self.wait(50)
        readings.sort()
        self._facts[name] = readings[_READINGS // 2]
        self._facts[name + "_spread"] = readings[-1] - readings[0]


def clock_ms(board: Board) -> int:
    """0 while it is unset."""
    time_ms = board.rtc.time_ms()
    if time_ms and sys.platform == "esp32":  # after a reset, the node takes only whole seconds
        epoch_ms = _YEAR_2000_MS if time.gmtime(0)[0] == 2000 else 0
        return time.time_ns() // 1000000 + epoch_ms
    return time_ms or 0


class Server:
    def __init__(self, board: Board, config: "Any", folder: str) -> None:
        self._board = board
        self._checkpoint_path = folder + "/note"
        with open(self._checkpoint_path) as file:
            self._number, self._step, self._todo, self._facts = json.load(file)
        self._has_checkpoint = True
        self._delete_checkpoint()
        self._steps = Steps(board, config, folder, self._facts)
        self._decoder = Decoder(REQUEST)
        self._heard_ms = 0
        self._is_finished = False

    def serve(self) -> None:
        board = self._board
        if self._step:
            self._resume_after_reset()
        while not self._is_finished and board.ticks.ms() < self._heard_ms + _HOST_TIMEOUT_MS:
            board.watchdog.feed()
            board.console.has_input(1000)
            self._answer_all()
            if self._todo:
                self._steps.wait(_ANSWER_MS)
                self._answer_all()
                self._do_steps()

    def _resume_after_reset(self) -> None:
        boot = self._board.watchdog.boot
        self._facts.update(cause=boot.cause, mark=boot.mark, kept=int(boot.retained == _STATE))
        self._facts["back_ms"] = clock_ms(self._board)
        if boot.cause == POWER or self._step not in _RESETTING_STEPS:
            self._facts["reset_in"], self._todo = self._step, []
        self._do_steps()

    def _do_steps(self) -> None:
        try:
            while self._todo:
                self._step, _, number = self._todo.pop(0).partition(":")
                self._facts["began_ms"] = clock_ms(self._board)
                self._write_checkpoint()
                getattr(self._steps, self._step)(int(number or "0"))
            self._step = ""
            self._write_checkpoint()  # plugging the cable in again may reset the board
        except Exception as error:
            words = ("%s: %s" % (type(error).__name__, error)).replace("#", "").split()
            self._facts.clear()
            self._facts["error"], self._todo = "~".join(words)[:100], []
        self._heard_ms = self._board.ticks.ms()

    def _answer_all(self) -> None:
        for frame in self._decoder.feed(self._board.console.read()):
            if frame and not self._is_finished:
                self._heard_ms = self._board.ticks.ms()
                number, words = frame
                reply = self._reply(number, words[0], words[1:])
                if reply is not None:
                    self._board.console.write(encode(REPLY, number, "ok " + reply))

    def _reply(self, number: int, verb: str, words: "list[str]") -> "str | None":
        if verb == "now":
            return str(clock_ms(self._board))
        if verb == "get":
            if self._todo:
                return None
            self._delete_checkpoint()
            return " ".join(["%s=%s" % pair for pair in self._facts.items()])
        if verb == "do":
            if number != self._number:  # or else it is a repeat
                self._number, self._todo = number, words
                self._facts.clear()
            return ""
        self._is_finished = verb != "time"
        if verb not in ("time", "leave"):
            return None  # it is for the application, and will be repeated
        # The chip's clock takes whole seconds. The answer goes first, or repeats would pile up.
        self._board.console.write(encode(REPLY, number, "ok"))
        to_second_ms = -int(words[0]) % 1000
        board_time.sleep_ms(to_second_ms)
        self._board.rtc.set_time(int(words[0]) + to_second_ms)
        return None

    def _write_checkpoint(self) -> None:
        self._board.watchdog.feed()
        with open(self._checkpoint_path, "w") as file:
            file.write(json.dumps((self._number, self._step, self._todo, self._facts)))
        self._has_checkpoint = True
        self._board.watchdog.feed()

    def _delete_checkpoint(self) -> None:
        if self._has_checkpoint:
            os.remove(self._checkpoint_path)
            self._has_checkpoint = False


def run(folder: str) -> None:
    with open(folder + "/settings") as file:
        config = json.load(file)
    board = Board()  # with no USB pin set, so that it sleeps even with the cable in
    try:
        if "note" in os.listdir(folder):
            server = Server(board, config, folder)
            if config["watchdog"]:
                board.watchdog.arm()
            else:
                board.watchdog.disable()
            if sys.platform == "rp2":  # on an ESP32, this would drop a fraction of a second
                board.rtc.refresh()
            _switch_off_modem(config.get("uart"))
            server.serve()
            board_time.sleep_ms(100)  # for the last answer to get out
    finally:
        board.watchdog.disarm()


def _switch_off_modem(uart: "Any") -> None:
    if uart and uart["enable_pin"] is not None:
        machine.Pin(uart["enable_pin"], machine.Pin.OUT, value=1 - uart["enable_level"])
