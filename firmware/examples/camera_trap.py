"""A camera trap: a motion sensor's output goes to GPIO 14, and GPIO 13 powers the camera."""

import time

from machine import Pin

from sunpace import Node

node = Node.from_config()
camera = Pin(13, Pin.OUT, value=0)


@node.event(
    cost_j=6, pin=Pin(14, Pin.IN, Pin.PULL_DOWN), edge="rising", min_interval_s=10, timeout_s=20
)
def photograph(count: int) -> None:
    camera.on()
    try:
        time.sleep(4)  # take and store the picture here
    finally:
        camera.off()
    node.kept["pictures"] = node.kept.get("pictures", 0) + 1
    node.kept["movements"] = node.kept.get("movements", 0) + count


@node.task(cost_j=1.5, min_interval_s=900, max_interval_s=3600)
def report() -> None:
    # Far more movements than pictures means a branch in the wind.
    print(node.kept.get("pictures", 0), "pictures of", node.kept.get("movements", 0), "movements")


node.run()
