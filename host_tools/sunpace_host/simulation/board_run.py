"""The whole firmware and an application on the simulated board, through the weather."""

import signal
import threading
from array import array
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING

from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.units import HOUR_S
from ..profiles.schema import Profile
from ..simboard.board import Board
from ..simboard.steady_load import steady_load
from ..simboard.visitor import Visitor
from ..telemetry.steps import end_s
from .demand import Demand, most_work_w
from .fixed_interval import Conditions, FixedInterval, best_fixed_interval
from .mishaps import DEAD_NETWORK, POWER_CUT, SILENT_HOST, Mishap, is_during, with_dead_panel
from .parts import check_dates, real_parts
from .pulses import start_pulses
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
    on_line: Callable[[bytes], object] = lambda line: None,
    until_outage: bool = False,
    runs_a_step: int = 3,
    pulses_per_hour: Mapping[int, float] | None = None,
) -> Outcome:
    """Without a program, one task spends whatever the budget is, in `runs_a_step` at `max_w`."""
    check_dates(weather)
    parts, span_s = real_parts(profile), len(weather.actual_w) * HOUR_S
    weather = with_dead_panel(weather, list(mishaps))
    board = Board(parts, weather.first_hour * HOUR_S, weather.sky, program)
    recorder = Recorder(board, weather, each_day, until_outage)
    board.chip.console.on_line = on_line

    def requests(hour: int) -> list[str]:
        is_silent = is_during(list(mishaps), SILENT_HOST, hour * HOUR_S)
        reach_h = forecast_hours(hour, profile.site.longitude, hour == weather.first_hour)
        if reach_h and not is_silent:
            recorder.forecast_until_s = (hour + reach_h) * HOUR_S
        return requests_in(hour, weather, profile.site.longitude, is_silent)

    Visitor(board.chip, requests)
    for gpio, per_hour in (pulses_per_hour or {}).items():
        start_pulses(board, gpio, per_hour)
    if outages := [each for each in mishaps if each.kind == DEAD_NETWORK]:
        board.internet.has_mishap = lambda: is_during(outages, DEAD_NETWORK, board.world.time_s())
    for kind, from_s, to_s in mishaps:
        if kind == POWER_CUT:
            from_ms = max(from_s * 1000, board.chip.now_ms)
            board.chip.at(from_ms, partial(board.cut_power, to_s * 1000 - from_ms))
    # Few enough runs to be quick, and each small beside the battery.
    cost_j = min(
        profile.storage.capacity_j / 40, profile.load.max_w * profile.board.step_s / runs_a_step
    )
    try:
        with _ending_if_stuck(board):
            board.run(
                board.main if program else steady_load(board, cost_j, weather.weight),
                span_s * 1000,
            )
    except Abandoned as reason:
        raise UserError(str(reason)) from None
    conduct, service = recorder.conduct(), recorder.ledger.service()
    steps = [
        step._replace(flags=step.flags | record.RESTING) if is_failing else step
        for step, is_failing in zip(recorder.steps, service.is_failing, strict=True)
    ]
    idle_w = (recorder.ledger.own_j() - board.chip.steady_j()) / (len(steps) * profile.board.step_s)
    truth = _true_profile(board, profile, idle_w)
    run = Run(parts["initial_j"], steps, service)
    demand = Demand.on_board(board, idle_w, truth.load.max_w)
    fixed = _fixed_interval(board, run, truth, idle_w, mishaps) if program else None
    return Outcome(run, truth, conduct, demand, fixed)


def _true_profile(board: Board, profile: Profile, idle_w: float) -> Profile:
    parts = board.chip.parts
    storage = replace(
        profile.storage,
        capacity_j=parts["capacity_j"],
        charge_efficiency=parts["charge_efficiency"],
    )
    load = replace(profile.load, max_w=idle_w + most_work_w(board, profile))
    return replace(profile, storage=storage, load=load)


def _fixed_interval(
    board: Board, run: Run, truth: Profile, idle_w: float, mishaps: Sequence[Mishap]
) -> FixedInterval | None:
    tasks, config, service = board.tally.periodic(), board.chip.parts["config"], run.service
    if not (tasks and service) or board.tally.radio_w:
        return None
    span_s = len(run.steps) * config["step_s"]
    on_s = sum(step.span_s for step in run.steps if step.load_w) or span_s
    left_on_j = board.chip.loads.left_on_j()
    # A board that boots for each run pays for that by the run.
    booted_j = config["wake_j"] * sum(task.runs for task in tasks.values())
    own_w = max((idle_w * span_s - booted_j) / on_s, min(idle_w, config["sleep_w"]))
    cuts = [each for each in mishaps if each.kind == POWER_CUT]
    given = Conditions(
        run.steps,
        array("f", (own_w + left_on_j / on_s + each for each in service.events_w)),
        bytes(is_during(cuts, POWER_CUT, end_s(step)) for step in run.steps),
        service.is_failing,
        truth.storage,
        run.initial_j,
    )
    wake_j = config["wake_j"] if booted_j <= idle_w * span_s else 0.0
    most_w = (
        truth.load.max_w - idle_w + wake_j * sum(1 / each.shortest_s for each in tasks.values())
    )
    return best_fixed_interval(tasks, wake_j, most_w, given)


@contextmanager
def _ending_if_stuck(board: Board) -> Iterator[None]:
    """Computing takes none of the board's time, so a loop that never waits would never end."""
    if not hasattr(signal, "setitimer") or threading.current_thread() != threading.main_thread():
        yield
        return
    seen_ms = board.chip.now_ms

    def check(*_: object) -> None:
        nonlocal seen_ms
        if seen_ms == board.chip.now_ms:
            raise Abandoned
        seen_ms = board.chip.now_ms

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
