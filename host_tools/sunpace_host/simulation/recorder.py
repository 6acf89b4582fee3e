"""Notes what really happens on a simulated board: its steps, its tasks and its failures."""

from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from itertools import pairwise

from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S, iso, standard_offset_s
from ..simboard import chip as stop
from ..simboard.board import Board
from ..simboard.failures import describe
from ..simboard.importer import Missing
from ..telemetry.learned import from_wire
from ..telemetry.steps import Step
from .conduct import Conduct, Failure, LeftOn, TaskFigures
from .service import Ledger
from .weather import Weather

_MOST_FAILURES = 10  # different ones
_LEFT_ON_SHARE = 0.005  # of all the energy; less is a radio that winds down
_MOST_DAYS_UNRUN = 14  # an application whose set-up fails for this long is given up


class Abandoned(BaseException):
    """Ends a run from inside it, past the handlers of the application and the node."""


class Recorder:
    def __init__(
        self, board: Board, weather: Weather, each_day: Callable[[], object], until_outage: bool
    ) -> None:
        self._board = board
        self._chip = chip = board.chip
        self._weather = weather
        self._each_day = each_day
        self._until_outage = until_outage
        self._step_s = chip.parts["config"]["step_s"]
        self._offset_s = standard_offset_s(chip.parts["config"]["longitude"])
        self.steps: list[Step] = []
        self._drawn_j = self._refused_j = 0.0
        self._flags = 0
        self._gauge_fault_s = 0
        self.forecast_until_s = 0  # the end of the last forecast that the host brought
        self._failures: dict[object, Failure] = {}
        self._month_starts: list[tuple[int, dict[str, int]]] = []  # Unix time, and runs so far
        self.ledger = Ledger(board, self._step_s)
        self._mark_month()
        board.on_world_error = self._world_failed
        board.on_error = board.on_crash = self._failed
        chip.at(chip.now_ms + 1000 * self._step_s, self._each_step)

    def conduct(self) -> Conduct:
        board, now_ms = self._board, self._chip.now_ms
        if not board.tally.node:
            first = next(iter(self._failures.values()), None)
            raise UserError(
                f"the application failed before it ran its node:\n{first.traceback}"
                if first
                else "the application never ran a node; end it with node.run()"
            )
        self._mark_month()
        months = list(pairwise(self._month_starts))
        longest_s = max(end_s - start_s for (start_s, _), (end_s, _) in months)
        tasks = {}
        for name, task in board.tally.tasks.items():
            rates_hz = [
                (after.get(name, 0) - before.get(name, 0)) / (end_s - start_s)
                for (start_s, before), (end_s, after) in months
                if end_s - start_s > longest_s / 4  # a few days at the edge are not a month
            ]
            best_s, worst_s = (
                1 / rate if rate else None for rate in (max(rates_hz), min(rates_hz))
            )
            gap_s, late_s = task.longest_gap_s(now_ms), task.late_s(now_ms)
            per_day = task.successes * DAY_S / (len(self.steps) * self._step_s)
            edges = task.edges if task.is_event else None
            tasks[name] = TaskFigures(
                task.runs, task.failures, gap_s, late_s, best_s, worst_s, per_day, edges
            )
        pins = board.wiring.pins
        learned = board.tally.node._parts.service().learned()
        resets = (stop.WATCHDOG, stop.RESET, stop.SOFT_RESET, stop.HANG)
        return Conduct(
            tasks=tasks,
            resets=sum(board.stops.get(reason, 0) for reason in resets),
            brown_outs=board.stops.get(stop.BROWN_OUT, 0),
            power_cuts=board.stops.get(stop.POWER_CUT, 0),
            errors=list(self._failures.values()),
            learned=from_wire({key: each for key, each in learned if each is not None}),
            left_on={
                name: LeftOn(energy_j, span_s, energy_j / self._chip.drawn_j())
                for name, (energy_j, span_s) in self._chip.loads.left_on().items()
                if energy_j > _LEFT_ON_SHARE * self._chip.drawn_j()
            },
            pulses={str(pin): count for pin, count in pins.pulses.items()},
            unheeded_pins=[
                str(pin) for pin in pins.pulses if pin not in (*pins.heeded, *pins.gate_pins)
            ],
            gauge_fault_h=self._gauge_fault_s / HOUR_S,
        )

    def _mark_month(self) -> None:
        runs = {name: task.runs for name, task in self._board.tally.tasks.items()}
        self._month_starts.append((self._chip.now_ms // 1000, runs))

    def _each_step(self) -> None:
        chip, tally, step_s = self._chip, self._board.tally, self._step_s
        now_s = chip.now_ms // 1000
        chip.at(chip.now_ms + 1000 * step_s, self._each_step)
        index = (now_s - step_s) // HOUR_S - self._weather.first_hour
        told_w = self._weather.forecast_w[index] if self._weather.forecast_w else None
        if now_s > self.forecast_until_s:
            told_w = None
        planned_w = tally.node.power_w if tally.node and self._board.working else 0.0
        self.ledger.close_step(planned_w > 0)
        if planned_w and tally.node._parts.energy.present_flags() & record.GAUGE_FAULT:
            self._gauge_fault_s += step_s
        flags, self._flags = self._flags, 0
        if not planned_w or any(task.overdue_s(chip.now_ms) for task in tally.tasks.values()):
            flags |= record.RESTING
        if told_w is None:
            flags |= record.NO_FORECAST
        if chip.circuit.refused_j > self._refused_j:
            flags |= record.BATTERY_FULL
        drawn_w = (chip.drawn_j() - self._drawn_j) / step_s
        self._drawn_j, self._refused_j = chip.drawn_j(), chip.circuit.refused_j
        powers_w = (told_w, self._weather.actual_w[index], planned_w, drawn_w)
        self.steps.append(Step(now_s - step_s, step_s, *powers_w, max(0.0, chip.stored_j()), flags))
        if self._until_outage and flags & record.RESTING:
            chip.halt(stop.END)
        if not (now_s + self._offset_s) % DAY_S:
            self._each_day()
            if not tally.node and len(self.steps) * step_s > _MOST_DAYS_UNRUN * DAY_S:
                chip.halt(stop.END)
            if datetime.fromtimestamp(now_s + self._offset_s, UTC).day == 1:
                self._mark_month()

    def _world_failed(self, error: Exception) -> None:
        raise Abandoned(f"a stand-in failed:\n{describe(self._board, error)}")

    def _failed(self, error: BaseException) -> None:
        if isinstance(error, Missing):
            raise Abandoned(f"the application needs a module:\n{describe(self._board, error)}")
        frames = self._board.importer.frames(error)
        if not isinstance(error, Exception) and not frames:
            return  # a brown-out, which is counted, and has no line to show
        self._flags |= record.TASK_ERROR
        kind = (type(error), *frames)
        if kind in self._failures:
            known = self._failures[kind]
            self._failures[kind] = replace(known, count=known.count + 1)
        elif len(self._failures) < _MOST_FAILURES:
            when = iso(self._chip.now_ms // 1000)
            self._failures[kind] = Failure(when, 1, describe(self._board, error))
