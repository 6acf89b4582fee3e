"""An example application. Put your own work in the task, and state what one run costs."""

import time

from sunpace import Node

node = Node.from_config()


@node.task(cost_j=0.12, min_interval_s=10, max_interval_s=900)
def measure_and_send() -> None:
    time.sleep_ms(100)  # read a sensor and transmit here
    print("budget %.1f mW, stored %.0f J" % (node.power_w * 1000, node.stored_j))


node.run()
