"""Years of the field benchmark's node, as JSON lines in and out. Also runs under PyPy 3.9."""

import json
import sys

from tests.support import float32

TASK_J, TASK_MS, SHORTEST_S, LONGEST_S = 6.0, 4000, 30, 2400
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
    """What people write: power that rises with voltage."""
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


def run_year(parts, first_hour, skies, visits, rule):
    """The joules drawn so far at each hour, the final charge, hours late, and brown-outs."""
    from sunpace_host.simboard.board import Board
    from sunpace_host.simboard.visitor import Visitor
    from tests.support.desk import program

    main = program(APPLICATION % (TASK_J * parts["task_factor"]))
    board = Board(parts, first_hour * 3600, lambda hour: skies[hour - first_hour], main)
    chip, drawn_j = board.chip, []

    def each_hour():
        drawn_j.append(chip.drawn_j())
        chip.at(chip.now_ms + 3600000, each_hour)

    each_hour()
    if not rule:
        Visitor(chip, lambda hour: visits[hour - first_hour])
    board.run(voltage_rule(board, *rule) if rule else board.main, len(skies) * 3600000)
    late_h = board.tally.tasks["work"].late_s(chip.now_ms) / 3600
    return drawn_j, chip.stored_j(), late_h, board.stops.get("brown-out", 0)


if __name__ == "__main__":
    if sys.argv[1:]:
        float32.install()
    for line in sys.stdin:
        print(json.dumps(run_year(*json.loads(line))), flush=True)
