"""The whole firmware and an application on the simulated board, through the weather."""

import signal
import threading
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from ..basics.errors import UserError
from ..basics.units import HOUR_S
from ..profiles.schema import Profile
from ..simboard.board import Board
from ..simboard.steady_load import steady_load
from ..simboard.visitor import Visitor
from .demand import Demand
from .mishaps import POWER_CUT, SILENT_HOST, Mishap, is_during, with_dead_panel
from .parts import check_dates, real_parts
from .recorder import Abandoned, Recorder
from .run import Outcome, Run
from .visits import forecast_hours, requests_in
from .weather import Weather

if TYPE_CHECKING:
    from ..simboard._types import Program

_STUCK_S = 10  # of this computer's processor time, without a moment of the board's


def run_on_board(
    profile: Profile,
    weather: Weather,
    program: "Program | None" = None,
    mishaps: Sequence[Mishap] = (),
    each_day: Callable[[], object] = lambda: None,
    on_line: Callable[[bytes], object] = len,
    until_outage: bool = False,
) -> Outcome:
    """Without a program, one task spends whatever the budget is."""
    check_dates(weather)
    parts, span_s = real_parts(profile), len(weather.actual_w) * HOUR_S
    weather = with_dead_panel(weather, list(mishaps))
    board = Board(parts, weather.first_hour * HOUR_S, weather.sky, program)
    recorder = Recorder(board, weather, each_day, until_outage)
    board.chip.console.on_line = on_line

    def requests(hour: int) -> list[str]:
        is_silent = is_during(list(mishaps), SILENT_HOST, hour * HOUR_S)
        reach = forecast_hours(hour, profile.site.longitude, hour == weather.first_hour)
        if reach and not is_silent:
            recorder.told_until_s = (hour + reach) * HOUR_S
        return requests_in(hour, weather, profile.site.longitude, is_silent)

    Visitor(board.chip, requests)
    for kind, from_s, to_s in mishaps:
        if kind == POWER_CUT:
            from_ms = max(from_s * 1000, board.chip.now_ms)
            board.chip.at(from_ms, partial(board.cut_power, to_s * 1000 - from_ms))
    # Few enough runs to be quick, and each small beside the battery.
    cost_j = min(profile.storage.capacity_j / 40, profile.load.max_w * profile.board.step_s / 3)
    try:
        with _ending_if_stuck(board):
            board.run(
                board.main if program else steady_load(board, cost_j, weather.weight),
                span_s * 1000,
            )
    except Abandoned as reason:
        raise UserError(str(reason)) from None
    conduct, chip = recorder.conduct(), board.chip
    span_s = len(recorder.steps) * profile.board.step_s
    idle_w = (chip.drawn_j() - board.tally.work_j - chip.steady_j()) / span_s
    truth = _truth(board, profile, idle_w)
    demand = Demand.on_board(board, idle_w, truth.load.max_w)
    return Outcome(Run(parts["initial_j"], recorder.steps), truth, conduct, demand)


def _truth(board: Board, profile: Profile, idle_w: float) -> Profile:
    tally, parts = board.tally, board.chip.parts
    wanted_w = tally.radio_w + sum(task.cost_j / task.shortest_s for task in tally.tasks.values())
    work_w = min(wanted_w, profile.load.max_w - parts["config"]["idle_w"])
    storage = replace(
        profile.storage,
        capacity_j=parts["capacity_j"],
        charge_efficiency=parts["charge_efficiency"],
    )
    load = replace(profile.load, max_w=idle_w + work_w * parts["task_factor"])
    return replace(profile, storage=storage, load=load)


@contextmanager
def _ending_if_stuck(board: Board) -> Iterator[None]:
    """Computing takes none of the board's time, so a loop that never waits would never end."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return
    seen_ms = [board.chip.now_ms]

    def check(*_: object) -> None:
        if seen_ms[0] == board.chip.now_ms:
            raise Abandoned
        seen_ms[0] = board.chip.now_ms

    handler = signal.signal(signal.SIGVTALRM, check)
    signal.setitimer(signal.ITIMER_VIRTUAL, _STUCK_S, _STUCK_S)
    try:
        yield
    except Abandoned as stuck:
        if stuck.args:
            raise
        where = board.importer.traceback(stuck).rpartition("\n")[0]
        raise Abandoned(
            f"the application ran for {_STUCK_S} s without a wait, and the simulated board's time "
            f"passes only in waits; end the loop, or put a time.sleep_ms in it:\n{where}"
        ) from None
    finally:
        signal.setitimer(signal.ITIMER_VIRTUAL, 0)
        signal.signal(signal.SIGVTALRM, handler)
