"""The application for a board that is given none: one task that can spend any budget."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Callable
    from .board import Board


def steady_load(board: "Board", cost_j: float) -> "Callable[[], None]":
    config = board.chip.parts["config"]
    whole_j, least_w = cost_j + config["wake_j"], config["min_w"] - config["idle_w"]

    def work() -> None:
        pass

    def application() -> None:
        node = board.load("sunpace").Node.from_config()
        longest_s = whole_j / least_w if least_w > 0 else None
        node.task(cost_j, whole_j / config["max_w"], longest_s)(work)
        node.run()

    return application
