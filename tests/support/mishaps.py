"""A December week of a node on a shipped profile, with an application that fails for four days."""

from dataclasses import dataclass, replace
from itertools import pairwise

from sunpace.control.sun.clear_sky import ClearSky
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import DEEP_SLEEP
from sunpace_host.simulation.parts import real_parts

from .desk import program
from .site import DAY_S

DECEMBER_S = 1796860800  # 2026-12-10T00:00Z
FROM_S, CURED_S, END_S = (DECEMBER_S + days * DAY_S + 1000 for days in (1, 5, 7))
SENSOR_LONGEST_S = 600
MAIN = """
import asyncio
import sys
import time

import machine
import simulator
from sunpace import Node

node = Node.from_config()
if simulator.is_failing():
    {set_up}

@node.task(cost_j=0.05, min_interval_s=600, max_interval_s=600)
def measure():
    simulator.note("measure")

@node.task(cost_j=1.5, min_interval_s=300, max_interval_s=300)
{define} upload():
    if simulator.is_failing():
        {upload}
    simulator.spend(1.5, 3)
    simulator.note("upload")

node.run()
"""
IN_TASK = {
    "blocks": "time.sleep(12)",
    "awaits": "await asyncio.sleep(12)",
    "freezes": "simulator.freeze()",
    "browns out": "simulator.brown_out()",
    "retries, then raises": "simulator.spend(6, 6); node.keep_alive(); simulator.spend(6, 6); "
    "node.keep_alive(); simulator.spend(3, 3); raise OSError(113)",
    "resets the board": "time.sleep(3); machine.reset()",
    "exits": "sys.exit()",
}
IN_SET_UP = {
    "set-up raises": "raise OSError(113)",
    "set-up hangs": "time.sleep(10**6)",
    "set-up browns out": "simulator.brown_out()",
    "set-up resets the board": "time.sleep(1); machine.reset()",
}


def december_board(name, main, clearness=0.3, initial_fraction=0.5):
    profile = load_profile(name)
    simulation = replace(profile.simulation, initial_fraction=initial_fraction)
    parts = real_parts(replace(profile, simulation=simulation))
    sky = ClearSky(parts["config"])
    powers_w = [clearness * each for each in sky.hourly_w(DECEMBER_S // DAY_S)]
    board = Board(parts, DECEMBER_S, lambda hour: (powers_w[hour % 24], 5.0), program(main))
    board.on_crash = id
    return board


def with_faults(board, is_failing):
    """Give the application's `simulator` its ways to fail; returns the times of its notes."""
    chip, simulator, times_s = board.chip, board.load("simulator"), {"measure": [], "upload": []}

    def brown_out():
        chip.work(200)
        board.cut_power(500)

    simulator.is_failing = is_failing
    simulator.brown_out = brown_out
    simulator.freeze = board.freeze
    simulator.note = lambda name: times_s[name].append(chip.now_ms / 1000)
    return times_s


def boots(board):
    """Without wakes from deep sleep."""
    return sum(count for reason, count in board.stops.items() if reason != DEEP_SLEEP)


@dataclass
class Week:
    board: Board
    boots: int
    writes: int  # in the four days, as is the mean power
    mean_w: float
    sensor_gap_s: float
    back_after_s: float


def live_through(name, mishap):
    upload = IN_TASK.get(mishap, "pass")
    define = "async def" if "await" in upload else "def"
    main = MAIN.format(set_up=IN_SET_UP.get(mishap, "pass"), upload=upload, define=define)
    board = december_board(name, main)
    chip, seen = board.chip, []
    times_s = with_faults(board, lambda: FROM_S <= chip.now_ms // 1000 < CURED_S)
    for moment_s in (FROM_S, CURED_S):
        chip.at(moment_s * 1000, lambda: seen.append((chip.drawn_j(), board.flash.writes)))
    if mishap in IN_SET_UP and name != "esp32":  # which runs its set-up at each wake anyway
        chip.at(FROM_S * 1000, board.cut_power)
    board.run(board.main, (END_S - DECEMBER_S) * 1000)
    (from_j, from_writes), (to_j, to_writes) = seen
    return Week(
        board,
        boots(board),
        to_writes - from_writes,
        (to_j - from_j) / (CURED_S - FROM_S),
        max(after - before for before, after in pairwise([*times_s["measure"], END_S])),
        min(each for each in [*times_s["upload"], END_S] if each >= CURED_S) - CURED_S,
    )
