"""What the scheduler itself costs in power and in flash wear, on the simulated board."""

import ast
import json
import tempfile

from sunpace_host.link.client import push_requests
from sunpace_host.simboard.visitor import CLOCK, Visitor
from tests.benchmarks.targets import show
from tests.support.interpreters import micropython
from tests.support.mishaps import december_board
from tests.support.site import DAY_S, forecast_data

MAIN = """
import time
from sunpace import Node

node = Node.from_config()
node.task(0.6, %d, %d)(lambda: time.sleep(1))
node.%s()
"""
# The flash, its page, the firmware with an application, and the files of a whole journal.
_PICO_W = (848 * 1024, 256, 200 * 1024, 96)
_RATED_ERASES = 100000


def esp32_overhead(days=4):
    """Milliwatts, with a host that pushes each day, and how many of its pushes got through."""
    board = december_board("esp32", MAIN % (600, 600, "run"), 0.8)
    chip, stored = board.chip, []
    board.flash.on_change = lambda path, data: stored.append(data and "forecast" in path)

    def requests(hour):
        return [CLOCK, *push_requests(forecast_data(3600 * hour))] * (hour % 24 == 14)

    Visitor(chip, requests)
    board.run(board.main, days * DAY_S * 1000)
    (task,) = board.tally.tasks.values()
    own_j = board.tally.work_j() + task.runs * chip.parts["config"]["wake_j"]
    rest_w = (chip.drawn_j() - own_j) / (days * DAY_S) - chip.parts["deep_sleep_w"]
    return 1000 * rest_w, sum(map(bool, stored))


def gated_flash_years(days=4, rounds=92):
    """A year of its writes, played into real littlefs on a Pico W, mounted at each boot."""
    board, writes, boots = december_board("pico-gated", MAIN % (300, 300, "run_once"), 0.8), [], [0]

    def note(path, data):
        writes.extend([None] * (board.flash.boots != boots[0]))
        boots[0] = board.flash.boots
        if data:
            writes.append((path, len(data)))

    board.flash.on_change = note
    board.run(board.main, days * DAY_S * 1000)
    with tempfile.NamedTemporaryFile("w") as file:
        json.dump(writes, file)
        file.flush()
        code = "import json; from tests.support.littlefs import worst_erases; "
        code += f"print(worst_erases(json.load(open({file.name!r})), {rounds}, *{_PICO_W}))"
        worst, total = ast.literal_eval(micropython(code, "4M", 3600).stdout)
    return _RATED_ERASES / worst * days * rounds / 365, total / board.flash.boots / rounds


def measure():
    print("The scheduler's own cost")
    overhead_mw, pushes = esp32_overhead()
    show("esp32 with a 10-minute task, in microwatts", 1000 * overhead_mw, "uW", at_most=250)
    show("of four daily pushes, those that got through", pushes, at_least=4)
    years, erases = gated_flash_years()
    show("life of the flash at a gated wake every 5 minutes", years, "y", at_least=10)
    show("erases for each wake", erases)
