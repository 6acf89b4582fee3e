"""Plants one fault in a node on the simulated board, and collects its log as a host would."""

import math
import random
import shutil
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import partial

from sunpace_host.basics.units import DAY_S, HOUR_S
from sunpace_host.forecasts.hourly import pack_forecast
from sunpace_host.link.client import Client
from sunpace_host.link.session import Silent
from sunpace_host.powerlog.collection import collect
from sunpace_host.powerlog.database import open_log
from sunpace_host.profiles.schema import Gauge
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import NEVER
from sunpace_host.simulation.parts import real_parts

from .desk import program
from .lossy_line import LossyLine

_VISIT_S = 14 * HOUR_S + 420  # after the run's first midnight, and not at the end of a step
_MAIN = """
import time

import machine
import simulator
from sunpace import Node

node = Node.from_config()
if simulator.is_failing():
    {set_up}

@node.task(cost_j=12, min_interval_s=160, max_interval_s=4800, timeout_s=20)
def upload():
    time.sleep(5)
    if simulator.is_failing():
        {task}

node.run()
"""


@dataclass(frozen=True)
class Fault:
    """The parts are wrong throughout. All else holds from `from_day` to `to_day`."""

    parts: tuple[tuple[str, float], ...] = ()  # keys of [simulation]
    from_day: float = 0
    to_day: float = math.inf
    light: float = 1  # the share that reaches the panel
    hours: tuple[int, int] = (0, 24)  # in which that holds, from local midnight
    min_charge_c: float = -math.inf  # under which the charger stops
    gauge_v: float | None = None  # what the gauge sees in place of the cell
    is_gauge_frozen: bool = False  # at what it last saw
    task: str = "pass"
    set_up: str = "pass"
    cut_every_s: int = 0
    is_host_silent: bool = False
    clock_ahead_s: int = 0  # of the host, which sets the node's
    drift: float = 0  # the share by which an ESP32's clock gains asleep, throughout


def on_esp32(profile):
    """The same node on a chip whose clock can drift."""
    board = replace(profile.board, kind="esp32", usb_pin=None)
    return replace(profile, board=board, gauge=Gauge("adc", 34, 2))


def plant(fault, profile, weather, logs):
    """`weather` starts at local midnight. `logs` are the paths to fill, by the day of the visit."""
    start_s = weather.first_hour * HOUR_S
    from_s, to_s = start_s + fault.from_day * DAY_S, start_s + fault.to_day * DAY_S

    def sky(hour):
        power_w, air_c = weather.sky(hour)
        if air_c < fault.min_charge_c:
            return 0.0, air_c
        is_dimmed = fault.hours[0] <= (hour - weather.first_hour) % 24 < fault.hours[1]
        return power_w * (fault.light if is_dimmed and from_s <= hour * HOUR_S < to_s else 1), air_c

    def is_failing():
        return from_s <= board.chip.now_ms / 1000 < to_s

    def clock_s():
        return board.chip.now_ms / 1000 + (fault.clock_ahead_s if is_failing() else 0)

    real = replace(profile.simulation, **dict(fault.parts))
    main = program(_MAIN.format(set_up=fault.set_up, task=fault.task))
    board = Board(real_parts(replace(profile, simulation=real)), start_s, sky, main)
    board.on_crash = id
    board.load("simulator").is_failing = is_failing
    board.chip.set_rtc_s(round(clock_s()))
    board.chip.sleep_drift = fault.drift
    _schedule(board, fault, round(from_s * 1000), min(to_s * 1000, NEVER))
    line = LossyLine(board.chip, random.Random(1), 75000)

    def visit(day):
        client = Client(line)
        if not (fault.is_host_silent and is_failing()):
            client.set_clock(clock_s)
            index = max(0, int(clock_s()) // HOUR_S - weather.first_hour)
            if weather.forecast_w:
                told_w = weather.forecast_w[index : index + 34]
                client.push(pack_forecast(weather.first_hour + index, [told_w]))
        if day in logs:
            with open_log(logs[day]) as log:
                collect(client, log)

    def host():
        visit(None)
        for day in range(max(logs) + 1):
            line.pause(1000 * (start_s + day * DAY_S + _VISIT_S) - board.chip.now_ms)
            earlier = [each for each in logs if each < day]
            if day in logs and earlier:  # all that there is, if the node no longer answers
                shutil.copy(logs[max(earlier)], logs[day])
            with suppress(Silent):
                visit(day)
        line.pause(NEVER)

    line.start(host)
    board.run(board.main, 1000 * (max(logs) * DAY_S + _VISIT_S + HOUR_S))


def _schedule(board, fault, from_ms, to_ms):
    chip = board.chip

    def cut():
        if chip.now_ms + 1000 * fault.cut_every_s < to_ms:
            chip.at(chip.now_ms + 1000 * fault.cut_every_s, cut)
        board.cut_power(500)

    def break_gauge():
        seen_v = chip.circuit.terminal_v(chip.stored_j(), chip.awake_w) * chip.parts["adc_gain"]
        board.wiring.fault_v = seen_v if fault.is_gauge_frozen else fault.gauge_v

    if fault.is_gauge_frozen or fault.gauge_v is not None:
        chip.at(from_ms, break_gauge)
        chip.at(round(to_ms), partial(setattr, board.wiring, "fault_v", None))
    if fault.cut_every_s:
        chip.at(from_ms, cut)
    elif fault.set_up != "pass":
        chip.at(from_ms, board.cut_power)  # a set-up runs only at a boot
