"""A node under power cuts and hangs, with the real host code at the end of a lossy link."""

import random
from contextlib import suppress
from dataclasses import dataclass, field
from itertools import pairwise

from sunpace.storage import record
from sunpace_host.link.client import Client
from sunpace_host.link.session import Silent
from sunpace_host.powerlog.collection import collect
from sunpace_host.powerlog.database import open_log
from sunpace_host.simboard.chip import HANG, POWER_CUT, WATCHDOG
from sunpace_host.telemetry.steps import decode_step

from .lossy_line import LossyLine
from .mishaps import DECEMBER_S, MAIN, december_board, with_faults
from .site import DAY_S, forecast_data

_HANG_RATE = 0.02
_VISIT_EVERY_MS = 6 * 3600000


@dataclass
class Report:
    cuts: int = 0
    hangs: int = 0
    link_faults: int = 0
    pushes: int = 0
    logged_share: float = 0.0
    sensor_gap_s: float = 0.0
    wrongs: list[str] = field(default_factory=list)


def endure(name, days, cuts, database):
    """A third of the cuts come right after a flash write, and a sixth during a host's visit."""
    dice, report = random.Random(days), Report()
    upload = "simulator.freeze() if time.ticks_ms() % 3 else time.sleep(100)"
    board = december_board(name, MAIN.format(set_up="pass", upload=upload, define="def"), 0.6)
    chip = board.chip
    countdowns = []  # for each cut that is due, the flash writes left before it
    times_s = with_faults(board, lambda: dice.random() < _HANG_RATE)
    line = LossyLine(chip, dice, 1000 * chip.parts["config"]["wake_every_s"] + 15000)

    def cut():
        board.cut_power(dice.choice((0, 100, 5000, 120000)))

    def written(path, data):
        if countdowns:
            countdowns[0] -= 1
            if not countdowns[0]:
                del countdowns[0]
                cut()

    for index in range(cuts):
        at_ms = 1000 * DECEMBER_S + dice.randrange((days - 1) * DAY_S * 1000)
        if index % 6 == 0:
            at_ms += dice.randrange(5000, 7000) - at_ms % _VISIT_EVERY_MS + _VISIT_EVERY_MS
        chip.at(at_ms, cut if index % 3 != 1 else lambda: countdowns.append(dice.randint(1, 3)))
    board.flash.on_change = written

    def host():
        offered = {None}
        with open_log(database) as log:
            while True:
                with suppress(Silent):
                    client = Client(line)
                    if client.status().get("forecast_end_s") not in offered:
                        report.wrongs.append("an acknowledged forecast was lost")
                    client.set_clock(lambda: chip.now_ms / 1000)
                    now_s = chip.now_ms // 3600000 * 3600
                    offered.add(now_s + 72 * 3600)
                    client.push(forecast_data(now_s, 72, power_w=lambda hour: chip.sky(hour)[0]))
                    offered, report.pushes = {now_s + 72 * 3600}, report.pushes + 1
                    report.wrongs += collect(client, log).losses()
                    report.wrongs += _changed(client, list(log.rows(client.node))[-4:])
                line.pause(_VISIT_EVERY_MS + 5000 - chip.now_ms % _VISIT_EVERY_MS)

    line.start(host)
    board.run(board.main, days * DAY_S * 1000)
    with open_log(database) as log:
        (node,) = log.capacities_j()
        rows = list(log.rows(node))
    report.wrongs += _holes_and_overlaps(rows)
    if HANG in board.stops:
        report.wrongs.append("the chip hung")
    report.cuts, report.hangs = board.stops[POWER_CUT], board.stops[WATCHDOG]
    report.link_faults = line.faults
    report.logged_share = sum(step.span_s for *_, step in rows) / (days * DAY_S)
    runs_s = [*times_s["measure"], chip.now_ms / 1000]
    report.sensor_gap_s = max(after - before for before, after in pairwise(runs_s))
    return report


def _changed(client, rows):
    """What was collected must still be on the node, under the same numbers."""
    for journal, number, step in rows[:1]:
        page = client.read_journal(number)
        if (page.journal, decode_step(page.records[:32])) != (journal, step):
            yield f"record {number} changed"


def _holes_and_overlaps(rows):
    wrongs = []
    if [number for _, number, _ in rows] != list(range(len(rows))):
        wrongs.append("the records' numbers have a hole, or start again")
    for (*_, before), (_, number, after) in pairwise(each for each in rows if each[2].start_s):
        slack_s = 125 if after.flags & record.CLOCK_MOVED else 5
        if after.start_s < before.start_s + before.span_s - slack_s:
            wrongs.append(f"record {number} overlaps the one before")
    return wrongs
