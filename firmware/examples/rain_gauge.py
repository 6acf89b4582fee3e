"""A tipping-bucket rain gauge: its reed switch goes from GPIO 15 to ground."""

from machine import Pin

from sunpace import Node

MM_PER_TIP = 0.2794

node = Node.from_config()


@node.event(cost_j=0.005, pin=Pin(15, Pin.IN, Pin.PULL_UP), edge="falling")
def tipped(count: int) -> None:
    node.kept["tips"] = node.kept.get("tips", 0) + count


@node.task(cost_j=1.5, min_interval_s=600, max_interval_s=3 * 3600)
def report() -> None:
    # A running total, so that a report that is lost loses no rain.
    print("rain so far, mm:", round(node.kept.get("tips", 0) * MM_PER_TIP, 1))


node.run()
