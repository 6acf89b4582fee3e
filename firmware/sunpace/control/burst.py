"""Sends a number of bits as soon as possible, by A2, out of energy that is to spare."""

from .._compat import TYPE_CHECKING, const
from ..planning.completion import Infeasible, min_completion_time

if TYPE_CHECKING:
    from .._types import Rate
    from ..planning.schedule import Schedule
    from .controller import Controller

_HORIZON_S = const(7 * 86400)


class Burst:
    def __init__(self, bits: float, rate: "Rate", max_w: float) -> None:
        self.bits_left = bits
        self._rate = rate
        self._max_w = max_w
        self._power_w: float | None = None
        self._since_ms = 0

    def follow(
        self, controller: "Controller", now_s: "int | None", now_ms: int
    ) -> "tuple[float | None, int]":
        """Count what was sent, replan, and return the power and the uptime at which it ends.

        The power is None when the bits are sent, or wait for a better outlook.
        """
        if self._power_w:
            sent = self._rate(self._power_w) * (now_ms - self._since_ms) / 1000
            self.bits_left = max(0.0, self.bits_left - sent)
        self._power_w, self._since_ms = None, now_ms
        span_s: float = _HORIZON_S
        try:
            for _, span_s, power_w in self.plan(controller, now_s):
                # A step is at least a second, so a shorter piece is stretched to one.
                self._power_w = min(power_w * min(1, span_s), self._max_w)
                break
        except Infeasible:
            pass
        return self._power_w, now_ms + 1001 + int(max(0, span_s - 1) * 1000)

    def plan(self, controller: "Controller", now_s: "int | None") -> "Schedule":
        """Plan the rest on the dark outlook, above the minimum load and the guarded energy."""
        times_s: list[float] = [0]
        energies_j = [controller.battery.stored_j - controller.guarded_j]
        if now_s is not None:
            hour, past_s = divmod(now_s, 3600)
            end_s = -past_s
            outlook = controller.outlook
            outlook.look_from(hour, controller.power_w)
            for block in outlook.blocks():
                span_s, dark_j = outlook.spans_s[block], outlook.dark_j[block]
                share = min(1, (end_s + span_s) / span_s)
                end_s += span_s
                if end_s > _HORIZON_S:
                    break
                times_s.append(end_s)
                energies_j.append((dark_j - controller.min_w * span_s) * share)
        # A night's deficit comes out of the surplus before it; the guard covers the first night.
        owed_j = 0.0
        for index in range(len(energies_j) - 1, 0, -1):
            spare_j = energies_j[index] - owed_j
            energies_j[index], owed_j = max(0.0, spare_j), max(0.0, -spare_j)
        # Below the guarded level, the first surplus refills it.
        owed_j = 0.0
        for index, energy_j in enumerate(energies_j):
            energies_j[index], owed_j = max(0.0, energy_j - owed_j), max(0.0, owed_j - energy_j)
        room_j = max(controller.battery.cell.capacity_j - controller.guarded_j, 1e-9)
        return min_completion_time(times_s, energies_j, room_j, self.bits_left, self._limited)

    def _limited(self, power_w: float) -> float:
        return self._rate(min(power_w, self._max_w))
