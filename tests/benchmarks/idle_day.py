"""Runs on the emulated Pico: six hours of a node without tasks, timing all that is not sleep."""

import time

import machine

from sunpace import Node
from sunpace import node as linked


class TimedMachine:
    asleep_us = 0

    def __getattr__(self, name):
        return getattr(machine, name)

    def lightsleep(self, wait_ms):
        started = time.ticks_us()
        machine.lightsleep(wait_ms)
        self.asleep_us += time.ticks_diff(time.ticks_us(), started)


def idle_day():
    """Seconds run, and seconds awake."""
    node = Node.from_config()
    node.set_time(1780012800 + 12 * 3600)
    linked.machine = timed = TimedMachine()
    total_us = 0
    with node:
        loop = node._engine.loop()
        next(loop)
        node._engine.sleeper._awake_until_ms = 0
        while total_us < 6 * 3600 * 10**6:
            started = time.ticks_us()
            node._engine.sleeper.wait(next(loop))
            total_us += time.ticks_diff(time.ticks_us(), started)
        assert node._engine.stepper.controller.outlook.forecast_w is not None
        return total_us / 1e6, (total_us - timed.asleep_us) / 1e6


print(idle_day())
