"""A node under power cuts and hangs, with the real host code at the end of a lossy link."""

import queue
import random
import threading
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace.storage import record
from sunpace_host.link.client import Client
from sunpace_host.link.session import Refused, Silent
from sunpace_host.powerlog.collection import collect
from sunpace_host.powerlog.database import open_log
from sunpace_host.simboard.chip import HANG, POWER_CUT, WATCHDOG
from sunpace_host.telemetry.steps import decode_step

from .mishaps import DECEMBER_S, MAIN, december_board, with_faults
from .site import DAY_S, forecast_data

_FAULT_RATE = 0.04  # of each of: dropped, repeated and corrupted
_HANG_RATE = 0.02
_VISIT_EVERY_MS = 6 * 3600000


class LossyLine:
    """A `Session` in the board's time. The host's thread and the board take turns."""

    round_s = 0.0

    def __init__(self, chip, dice, wait_ms):
        self._chip, self._dice, self._wait_ms = chip, dice, wait_ms
        self._jobs, self._answers = queue.SimpleQueue(), queue.SimpleQueue()
        self._decoder, self._number, self._make = Decoder(REPLY), 0, None
        self.faults = 0
        chip.console.on_line = self._hear

    def start(self, host):
        def run():
            try:
                host()
            except BaseException as error:
                self._jobs.put(error)

        threading.Thread(target=run, daemon=True).start()
        self._chip.at(self._chip.now_ms + 5000, lambda: self._take_job())

    def pause(self, span_ms):
        self._jobs.put(span_ms)
        self._answers.get()

    def request(self, text):
        self._jobs.put(text if callable(text) else lambda: text)
        words = self._answers.get()
        if words is None:
            raise Silent("no answer")
        if words[0] != "ok":
            raise Refused("refused", words[-1])
        return words[1:]

    def knock(self):
        return self.request("hello")

    def _answer(self, words):
        self._make = None
        self._chip.console.knock(None)
        self._answers.put(words)
        self._take_job()

    def _take_job(self):
        job, chip = self._jobs.get(), self._chip
        if isinstance(job, BaseException):
            raise SystemError("the host failed") from job
        if isinstance(job, int):
            chip.at(chip.now_ms + job, lambda: self._answer(None))
        else:
            self._number, self._make = self._number + 1, job
            self._send(self._number, chip.now_ms + self._wait_ms)

    def _send(self, number, until_ms):
        chip, make = self._chip, self._make
        if make and number == self._number:
            if chip.now_ms > until_ms:
                return self._answer(None)
            chip.console.knock(lambda: self._carried(encode(REQUEST, number, make())))
            chip.at(chip.now_ms + 300, lambda: self._send(number, until_ms))

    def _hear(self, line):
        for frame in self._decoder.feed(self._carried(line)):
            if frame and self._make and frame[0] == self._number:
                self._answer(frame[1])

    def _carried(self, frame):
        fault = min(3, int(self._dice.random() / _FAULT_RATE))
        self.faults += fault < 3
        at = self._dice.randrange(len(frame))
        corrupted = frame[:at] + bytes([frame[at] ^ 1 << self._dice.randrange(7)]) + frame[at + 1 :]
        return (b"\n", frame * 2, corrupted, frame)[fault]


@dataclass
class Ordeal:
    cuts: int = 0
    hangs: int = 0
    link_faults: int = 0
    pushes: int = 0
    logged_share: float = 0.0
    sensor_gap_s: float = 0.0
    wrongs: list[str] = field(default_factory=list)


def endure(name, days, cuts, database):
    """A third of the cuts come right after a flash write, and a sixth during a host's visit."""
    dice, ordeal = random.Random(days), Ordeal()
    upload = "simulator.freeze() if time.ticks_ms() % 3 else time.sleep(100)"
    board = december_board(name, MAIN.format(set_up="pass", upload=upload, define="def"), 0.6)
    chip, fuses = board.chip, []
    times_s = with_faults(board, lambda: dice.random() < _HANG_RATE)
    line = LossyLine(chip, dice, 1000 * chip.parts["config"]["wake_every_s"] + 15000)

    def cut():
        board.cut_power(dice.choice((0, 100, 5000, 120000)))

    def written(path, data):
        if fuses:
            fuses[0] -= 1
            if not fuses[0]:
                del fuses[0]
                cut()

    for index in range(cuts):
        at_ms = 1000 * DECEMBER_S + dice.randrange((days - 1) * DAY_S * 1000)
        if index % 6 == 0:
            at_ms += dice.randrange(5000, 7000) - at_ms % _VISIT_EVERY_MS + _VISIT_EVERY_MS
        chip.at(at_ms, cut if index % 3 != 1 else lambda: fuses.append(dice.randint(1, 3)))
    board.flash.on_change = written

    def host():
        offered = {None}
        with open_log(database) as log:
            while True:
                with suppress(Silent):
                    client = Client(line)
                    if client.status().get("forecast_end_s") not in offered:
                        ordeal.wrongs.append("an acknowledged forecast was lost")
                    client.set_clock(lambda: chip.now_ms / 1000)
                    now_s = chip.now_ms // 3600000 * 3600
                    offered.add(now_s + 72 * 3600)
                    client.push(forecast_data(now_s, 72, power_w=lambda hour: chip.sky(hour)[0]))
                    offered, ordeal.pushes = {now_s + 72 * 3600}, ordeal.pushes + 1
                    ordeal.wrongs += collect(client, log).losses()
                    ordeal.wrongs += _changed(client, list(log.rows(client.node))[-4:])
                line.pause(_VISIT_EVERY_MS + 5000 - chip.now_ms % _VISIT_EVERY_MS)

    line.start(host)
    board.run(board.main, days * DAY_S * 1000)
    with open_log(database) as log:
        (node,) = log.capacities_j()
        rows = list(log.rows(node))
    ordeal.wrongs += _doubled(rows) + ["the chip hung"] * (HANG in board.stops)
    ordeal.cuts, ordeal.hangs = board.stops[POWER_CUT], board.stops[WATCHDOG]
    ordeal.link_faults = line.faults
    ordeal.logged_share = sum(step.span_s for *_, step in rows) / (days * DAY_S)
    runs_s = [*times_s["measure"], chip.now_ms / 1000]
    ordeal.sensor_gap_s = max(after - before for before, after in pairwise(runs_s))
    return ordeal


def _changed(client, rows):
    """What was collected must still be on the node, under the same numbers."""
    for journal, number, step in rows[:1]:
        page = client.read_journal(number)
        if (page.journal, decode_step(page.records[:32])) != (journal, step):
            yield f"record {number} changed"


def _doubled(rows):
    wrongs = []
    if [number for _, number, _ in rows] != list(range(len(rows))):
        wrongs.append("the records' numbers have a hole, or start again")
    for (*_, before), (_, number, after) in pairwise(each for each in rows if each[2].start_s):
        if after.start_s < before.start_s + before.span_s - 5 - 120 * bool(
            after.flags & record.CLOCK_MOVED
        ):
            wrongs.append(f"record {number} overlaps the one before")
    return wrongs
