"""An energy scheduler for solar sensor nodes.

The names in `__all__` are the public library; every submodule is private.
"""

import sys

__version__ = "1.2.0"
__all__ = (
    "Infeasible",
    "Node",
    "RateTable",
    "awgn",
    "by_day",
    "by_hours",
    "by_night",
    "max_throughput",
    "min_completion_time",
    "with_costs",
    "with_sleep",
)

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .node import Node
    from .planning.completion import Infeasible, min_completion_time
    from .planning.rates import RateTable, awgn, with_costs, with_sleep
    from .planning.throughput import max_throughput
    from .weights import by_day, by_hours, by_night


def __getattr__(name: str) -> object:
    # Loaded on first use, so that a part costs no RAM until then.
    if name not in __all__:
        raise AttributeError(name)
    if name == "Node" and sys.platform == "esp32":
        import machine

        # Line noise can be a Ctrl-C, and most of a wake is spent in the import below.
        if machine.reset_cause() == machine.DEEPSLEEP_RESET:
            machine.WDT(timeout=30 * 60 * 1000)
    module = {
        "Node": "node",
        "max_throughput": "planning.throughput",
        "min_completion_time": "planning.completion",
        "Infeasible": "planning.completion",
    }.get(name, "weights" if name[:3] == "by_" else "planning.rates")
    return getattr(__import__("sunpace." + module, None, None, (name,)), name)
