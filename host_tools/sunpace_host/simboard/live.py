"""The board behind a pty, in a process of its own, held to a real clock or to its launcher's."""

import json
import select
import sys
import time

from .board import Board
from .circuit import ROOM_C
from .failures import describe
from .importer import Missing
from .state_folder import mirror
from .steady_load import steady_load

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Sky

ORDER_BYTES = 16  # of each order from the launcher: the Unix time to run to, in ms
_POLL_MS = 200
_MOST_AHEAD_MS = 3700000  # the longest between listening windows
_USUAL_CLEARNESS = 0.65
_MOST_TRACEBACKS = 100
_MOST_HELD_BYTES = 4096


def _poller(*streams: "tuple[Any, int]") -> "Any":
    poller = select.poll()
    for stream, mask in streams:
        poller.register(stream, mask)
    return poller


class _Port:
    """Joins the console to the pty, and holds the chip's time back.

    While a host waits for a chip that cannot hear it, time runs ahead to when it can.
    """

    def __init__(self, board: Board, setup: "Any") -> None:
        self._chip = board.chip
        self._speed = setup["speed"]
        self._echoes = setup["program"] is not None
        self._pty = open(setup["pty_fd"], "r+b", 0)  # noqa: SIM115
        self._orders = open(setup["orders_fd"], "rb", 0)  # noqa: SIM115
        self._pty_readable = _poller((self._pty, select.POLLIN))
        self._pty_writable = _poller((self._pty, select.POLLOUT))
        self._orders_readable = _poller((self._orders, select.POLLIN))
        self._any_input = _poller((self._pty, select.POLLIN), (self._orders, select.POLLIN))
        self._link_readable = _poller()
        if setup["link_fd"] is not None:
            self._line = board.wiring.line
            self._link = open(setup["link_fd"], "r+b", 0)  # noqa: SIM115
            self._any_input.register(self._link, select.POLLIN)
            self._link_readable.register(self._link, select.POLLIN)
            writable = _poller((self._link, select.POLLOUT))
            self._line.on_write = lambda data: writable.poll(0) and self._link.write(data)
        self._start_ms = self._chip.paced_ms = self._chip.now_ms
        self._started_ns = time.time_ns()
        self._held = b""
        self._stopping = False
        self._chip.console.on_line = self._transmit
        self._chip.pace = self._pace
        self._chip.resume()

    def _transmit(self, line: bytes) -> None:
        if self._pty_writable.poll(0):
            self._pty.write(line)
        if self._echoes and not line.startswith(b"#<"):
            sys.stderr.buffer.write(line)

    def _pace(self, to_ms: int) -> int:
        chip = self._chip
        is_replying = chip.console.is_mid_line() and to_ms <= chip.now_ms + 1
        if (is_replying or chip.console.has_input()) and to_ms < chip.paced_ms + _MOST_AHEAD_MS:
            return to_ms
        wait_ms = 0
        while True:
            if self._stopping:
                raise KeyboardInterrupt  # it never listened, so it has nothing to save
            has_input = bool(self._any_input.poll(wait_ms)) and self._take_input()
            if self._speed:
                real_ms = (time.time_ns() - self._started_ns) / 1000000
                chip.paced_ms = self._start_ms + int(real_ms * self._speed)
            if has_input or to_ms <= chip.paced_ms:
                return max(chip.now_ms, min(to_ms, chip.paced_ms))
            real_ms = (to_ms - chip.paced_ms) / self._speed if self._speed else _POLL_MS
            wait_ms = int(min(real_ms + 1, _POLL_MS))

    def _take_input(self) -> bool:
        if self._orders_readable.poll(0):
            order = self._orders.read(ORDER_BYTES)
            self._stopping = not order  # the launcher has closed the pipe, or is gone
            if order:
                self._chip.paced_ms = int(order)
        while (
            not self._stopping and len(self._held) < _MOST_HELD_BYTES and self._pty_readable.poll(0)
        ):
            self._held += self._pty.read(1)
        while self._link_readable.poll(0):
            self._line.send(self._link.read(1))
        if not (self._held or self._stopping):
            return False
        self._chip.console.knock(self._hand_over)
        return True

    def _hand_over(self) -> bytes:
        if self._stopping:
            raise KeyboardInterrupt  # inside the node, which then saves
        end = self._held.find(b"\n") + 1 or len(self._held)
        line, self._held = self._held[:end], self._held[end:]
        if self._held:
            self._chip.console.knock(self._hand_over)
        return line


def _sky(board: Board, setup: "Any") -> "Sky":
    """Recorded weather; else the pushed forecast, missed by up to 20%; else a usual day."""
    clear_sky = board.load("sunpace.control.sun.clear_sky").ClearSky(setup["parts"]["config"])

    def sky(hour: int) -> "tuple[float, float]":
        index, node, power_w = hour - setup["start_s"] // 3600, board.tally.node, None
        if index < len(setup["weather_w"]):
            return setup["weather_w"][index], ROOM_C
        if node and node.time_s:
            # The sun follows the node's clock, which a push sets back.
            hour = (node.time_s - 1) // 3600
            forecast = node._parts.energy.controller.outlook.forecast
            power_w = forecast.hours_w(hour, 1)[0] if forecast else None
        if power_w is None:
            power_w = _USUAL_CLEARNESS * clear_sky.hourly_w(hour // 24)[hour % 24]
        return power_w * (0.8 + hour * 37 % 41 / 100) * setup["panel_factor"], ROOM_C

    return sky


def run(setup_path: str) -> None:
    with open(setup_path, "rb") as file:
        setup = json.loads(file.read().decode())
    program, config = setup["program"], setup["parts"]["config"]
    start_s = setup["start_s"] or time.time_ns() // 1000000000
    board = Board(setup["parts"], start_s, lambda hour: (0.0, ROOM_C), program)
    board.chip.sky = _sky(board, setup)
    mirror(board.flash, setup["state"])
    _Port(board, setup)
    shown: set[str] = set()

    def show(error: BaseException) -> None:
        text = describe(board, error)
        place = text.rpartition("\n")[0]
        if place not in shown and len(shown) < _MOST_TRACEBACKS:
            shown.add(place)
            print(text, file=sys.stderr)
        if isinstance(error, Missing):
            raise KeyboardInterrupt

    def crash(error: BaseException) -> None:
        show(error)
        if not board.tally.node:
            raise KeyboardInterrupt

    board.on_error, board.on_crash, board.on_world_error = show, crash, crash
    # Small beside the battery, so that it stands for a smooth load.
    cost_j = min(max(config["capacity_j"] / 1000, config["max_w"] / 10), config["max_w"] * 8)
    try:
        board.run(board.main if program else steady_load(board, cost_j))
    except KeyboardInterrupt:
        pass
