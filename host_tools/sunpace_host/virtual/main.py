"""The virtual node's application: one task that can spend any budget."""

import json
import sys

from sunpace import Node
from sunpace._compat import clamp
from sunpace.control.clear_sky import ClearSky

from .board import VirtualBoard

_USUAL_CLEARNESS = 0.65


def run(setup_path: str) -> None:
    with open(setup_path) as file:
        setup = json.load(file)
    config = setup["config"]
    sky = ClearSky(config)

    def sun_w(hour: int) -> float:
        """Recorded weather; else the pushed forecast, missed by up to 20%; else a usual day."""
        index = hour - setup["start_s"] // 3600
        if 0 <= index < len(setup["weather_w"]):
            return float(setup["weather_w"][index])
        forecast = node._budget.controller.outlook.forecast
        power_w = forecast.hours_w(hour, 1)[0] if forecast else None
        if power_w is None:
            power_w = _USUAL_CLEARNESS * sky.hourly_w(hour // 24)[hour % 24]
        return float(power_w * (0.8 + hour * 37 % 41 / 100) * setup["panel_factor"])

    board = VirtualBoard(setup, sun_w)
    node = Node(config, board)
    max_w, least_w = config["max_w"], config["min_w"] - config["idle_w"]
    # Small beside the battery, so that it stands for a smooth load.
    cost_j = clamp(config["capacity_j"] / 1000, max_w / 10, max_w * 3)

    @node.task(cost_j, cost_j / max_w, cost_j / least_w if least_w > 0 else None)
    def work() -> None:
        board.spend(cost_j)

    try:
        node.run()
    except KeyboardInterrupt:
        pass
    except OSError:
        node._budget.save()  # the pty is gone: the launcher was killed
        sys.exit(1)
