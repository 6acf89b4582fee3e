"""Years of the field benchmark's node, as JSON lines in and out. Also runs under PyPy 3.9."""

import json
import random
import sys
from functools import partial

from tests.benchmarks import switches
from tests.support import float32

TASK_J, TASK_MS, SHORTEST_S, LONGEST_S = 6.0, 4000, 30, 2400
GLITCH_V = 3.3
APPLICATION = f"""
import simulator
from sunpace import Node

node = Node.from_config()

@node.task({TASK_J}, {SHORTEST_S}, {LONGEST_S})
def work():
    simulator.spend(%r, {TASK_MS / 1000})

node.run()
"""


def voltage_rule(board, gain, power, empty_v, full_v):
    """What people write: power that rises with voltage. A `power` of 0 is a fixed interval."""
    from sunpace_host.simboard.tally import TaskTally

    chip, machine, simulator = board.chip, board.load("machine"), board.load("simulator")
    task = board.tally.tasks["work"] = TaskTally(chip.now_ms)
    task.longest_s = LONGEST_S

    def application():
        adc = machine.ADC(machine.Pin(29))
        while True:
            share = (adc.read_u16() * 9.9 / 65535 - empty_v) / (full_v - empty_v)
            wait_s = 900
            if share > 0:
                task.started(chip.now_ms)
                simulator.spend(TASK_J * chip.parts["task_factor"], TASK_MS / 1000)
                wait_s = min(max(TASK_J / (gain * share**power), SHORTEST_S), LONGEST_S)
            machine.lightsleep(round(1000 * wait_s) - TASK_MS)

    return application


def spoil_clock(chip, ahead_h=0, drift=0.0):
    """A clock that is `ahead_h` of None was never set."""
    chip.sleep_drift = drift
    if ahead_h is None:
        chip.restart("power cut")
    else:
        chip.rtc_ahead_ms += ahead_h * 3600000


def spoil_gauge(board, glitches=0.0, stuck_days=(0, 0), step_v=0.0):
    chip, sampler, gauge = board.chip, board.wiring.sampler, board.chip.parts["config"]["gauge"]
    start_ms, held_v = chip.now_ms, []

    def told_v(true_v):
        if stuck_days[0] <= (chip.now_ms - start_ms) / 86400000 < stuck_days[1]:
            held_v[:] = held_v or [true_v]
            return held_v[0]
        if glitches and random.Random(chip.now_ms // 1000).random() < glitches:
            return GLITCH_V
        return round(true_v / step_v) * step_v if step_v else true_v

    def spoiled_sampler(pin, count):
        divider = gauge["divider"]
        if pin != gauge["pin"]:
            return sampler(pin, count)
        return sampler(pin, lambda pin_v: count(told_v(pin_v * divider) / divider))

    board.wiring.sampler = spoiled_sampler


def shrink_cell(chip, factor):
    chip.parts["curve"][:] = [[joules * factor, volts] for joules, volts in chip.parts["curve"]]
    chip.parts["capacity_j"] *= factor
    chip.circuit.stored_j *= factor


def run_year(parts, first_hour, skies, visits, rule, faults):
    """The joules drawn so far at each hour, the final charge, hours late, brown-outs and runs."""
    from sunpace_host.simboard.board import Board
    from sunpace_host.simboard.visitor import Visitor
    from tests.support.desk import program

    main = program(APPLICATION % (TASK_J * parts["task_factor"]))
    board = Board(parts, first_hour * 3600, lambda hour: skies[hour - first_hour], main)
    chip, drawn_j = board.chip, []
    if "clock" in faults:
        spoil_clock(chip, **faults["clock"])
    if "gauge" in faults:
        spoil_gauge(board, **faults["gauge"])
    for day, factor in faults.get("shrinks", ()):
        chip.at(chip.now_ms + round(day * 86400000), partial(shrink_cell, chip, factor))

    def each_hour():
        drawn_j.append(chip.drawn_j())
        chip.at(chip.now_ms + 3600000, each_hour)

    each_hour()
    if not rule:
        Visitor(chip, lambda hour: visits[hour - first_hour])
    board.run(voltage_rule(board, *rule) if rule else board.main, len(skies) * 3600000)
    task = board.tally.tasks["work"]
    late_h = task.late_s(chip.now_ms) / 3600
    return drawn_j, chip.stored_j(), late_h, board.stops.get("brown-out", 0), task.runs


if __name__ == "__main__":
    for option in sys.argv[1:]:
        if option == "float32":
            float32.install()
        else:
            switches.switch_off(option)
    for line in sys.stdin:
        print(json.dumps(run_year(*json.loads(line))), flush=True)
