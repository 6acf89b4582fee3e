"""For the pico-gated profile: every wake is a cold boot, and the last line ends it."""

import machine

from sunpace import Node

node = Node.from_config()  # with a clock chip, follow this with node.set_time(...)


@node.task(cost_j=0.05, min_interval_s=300, max_interval_s=900)
def measure() -> None:
    readings = node.kept.setdefault("readings", [])
    readings.append(machine.ADC(machine.Pin(27)).read_u16())  # read your sensor here
    del readings[:-100]  # drop the oldest if no upload works


@node.task(cost_j=1.5, min_interval_s=1800, max_interval_s=6 * 3600, timeout_s=30)
def upload() -> None:
    print("uploaded", node.kept.pop("readings", []))


node.run_once()
machine.Pin(15, machine.Pin.OUT, value=1)  # DONE
