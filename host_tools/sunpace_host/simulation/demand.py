"""What an application has asked for, where its weights follow the clock."""

import math
from array import array
from collections.abc import Callable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, NamedTuple

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S
from ..profiles.schema import Profile
from ..simboard.board import Board
from ..simboard.chip import END
from ..simboard.circuit import ROOM_C
from ..simboard.failures import describe
from .parts import real_parts

if TYPE_CHECKING:
    from ..simboard._types import Program

LEAP_CYCLE_DAYS = 1461
_SET_UP_MS = 3600000


class Want(NamedTuple):
    weight: Any  # a number, or a function of Unix time
    least_w: float
    most_w: float


@dataclass(frozen=True)
class Demand:
    wants: list[Want]
    idle_w: float
    max_w: float

    def at(self, unix_s: int) -> Want:
        """Of the whole node. A task with a fixed interval adds no weight."""
        total, least_w, most_w = 0.0, self.idle_w, self.idle_w
        for want in self.wants:
            weight = _weight(want.weight, unix_s) if want.most_w > want.least_w else 0.0
            total += weight
            least_w += want.least_w
            most_w += want.most_w if weight else want.least_w
        return Want(total, least_w, max(least_w, min(most_w, self.max_w)))

    @classmethod
    def of_profile(cls, profile: Profile, weight: Callable[[int], float]) -> "Demand":
        load = profile.load
        return cls([Want(weight, 0.0, load.max_w)], load.min_w, load.max_w)

    @classmethod
    def on_board(cls, board: Board, idle_w: float, max_w: float) -> "Demand | None":
        """None if all hours are worth the same."""
        tally, factor = board.tally, board.chip.parts["task_factor"]
        wants = [Want(tally.radio_weight, 0.0, factor * tally.radio_w)]
        for task in tally.periodic().values():
            cost_j = task.usual_j()
            wants.append(
                Want(task.weight, cost_j / (task.longest_s or math.inf), cost_j / task.shortest_s)
            )
        return cls(wants, idle_w, max_w) if any(callable(each.weight) for each in wants) else None

    @classmethod
    def of_program(cls, program: "Program", profile: Profile, start_s: int) -> "Demand | None":
        board = set_up(program, profile, start_s)
        return cls.on_board(board, board.chip.parts["config"]["idle_w"], profile.load.max_w)


def set_up(program: "Program", profile: Profile, start_s: int) -> Board:
    """A simulated board on which the application has declared its tasks."""
    parts = real_parts(profile)
    board = Board(parts, start_s, lambda hour: (0.0, ROOM_C), program)
    errors: list[BaseException] = []
    board.on_crash = errors.append

    def stop_once_set_up() -> None:
        if board.tally.node or errors:
            board.chip.halt(END)
        board.chip.at(board.chip.now_ms + 1000, stop_once_set_up)

    stop_once_set_up()
    board.run(board.main, _SET_UP_MS)
    if not board.tally.node:
        cause = f":\n{describe(board, errors[0])}" if errors else "; end it with node.run()"
        raise UserError(f"the application never ran its node{cause}")
    return board


def most_work_w(board: Board, profile: Profile) -> float:
    """The most that the tasks can use, within their intervals and the profile's limit."""
    tally, parts = board.tally, board.chip.parts
    tasks = tally.periodic().values()
    declared_w = tally.radio_w + sum(task.cost_j / task.shortest_s for task in tasks)
    real_w = sum(task.usual_j() / task.shortest_s for task in tasks)
    real_w += tally.radio_w * parts["task_factor"]
    allowed_w = profile.load.max_w - parts["config"]["idle_w"]
    return min(real_w, allowed_w * max(parts["task_factor"], real_w / (declared_w or 1)))


class EveryYear:
    """One year of a demand's hourly weights, for any year, in a form that can go to a process."""

    def __init__(self, demand: Demand, start_s: int, mean_w: float) -> None:
        """A task that can use only a little of `mean_w` weighs that much less."""
        wants = [
            (want.weight, min(1.0, (want.most_w - want.least_w) / mean_w)) for want in demand.wants
        ]
        self._weights = array("f", bytes(4 * 24 * 366))
        for unix_s in range(
            start_s // HOUR_S * HOUR_S + HOUR_S // 2, start_s + LEAP_CYCLE_DAYS * DAY_S, HOUR_S
        ):
            if unix_s < start_s + 367 * DAY_S or _hour_of_year(unix_s) >= 365 * 24:
                total = sum(_weight(weight, unix_s) * share for weight, share in wants)
                self._weights[_hour_of_year(unix_s)] = total

    def __call__(self, unix_s: int) -> float:
        return self._weights[_hour_of_year(unix_s)]


def _hour_of_year(unix_s: int) -> int:
    return unix_s // DAY_S * 4 % LEAP_CYCLE_DAYS // 4 * 24 + unix_s % DAY_S // HOUR_S


def _weight(weight: Any, unix_s: int) -> float:
    """As the node takes it: one that fails counts as 1."""
    try:
        # Adding 0 refuses text, which `float` would parse.
        value = float(weight(unix_s) + 0 if callable(weight) else weight)
    except Exception:
        return 1.0
    return value if 0 <= value <= 1e9 else 1.0
