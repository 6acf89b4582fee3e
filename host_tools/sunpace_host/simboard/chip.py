"""The chip's time and power: sleep, the watchdog, resets and brown-outs.

Time passes only when the program waits. When the chip stops, `Halt` unwinds the program,
and is raised again by any wait that it tries on the way out.
"""

from .circuit import Circuit
from .console import Console
from .loads import Loads
from .stubs import nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Callable, Parts, Sky

NEVER = 1 << 60
_AT_ONCE = -1  # a time that has always passed
HOUR_MS = 3600000
Y2K_S = 946684800
_RP2_RESET_CLOCK_S = 1609459200  # 2021 (rp2/main.c)
_RP2_LONGEST_SLEEP_MS = 4294966
_RP2_HZ, _ESP32_HZ = 125000000, 160000000
USB_HZ = 48000000
_USB_CLOCKS_W = 0.0095  # asleep, from when a host has been seen until a reset (tinyusb#2478)
_RP2350_HZ = 150000000
_RESTART_MARGIN_V = 0.1
POLLS_PER_MS = 50
_LONG_POLL_MS, _LONG_POLLS_PER_MS = 100, 5  # a loop that goes on for long is hurried
_HOST_RETRY_MS = 40
TIMER_WAKE = 4
_UNIQUE_ID = b"\x12\x34\xe5\x67\x89\xab\xcd\xef"

# Why the chip stops.
END = "end"
WATCHDOG = "watchdog"
RESET = "machine.reset"
SOFT_RESET = "soft reset"
DEEP_SLEEP = "deep sleep"
BROWN_OUT = "brown-out"
POWER_CUT = "power cut"
HANG = "hang"
GATED = "switched off"
# What `reset_cause` then gives on each port; otherwise PWRON_RESET.
PWRON_RESET, HARD_RESET, WDT_RESET, DEEPSLEEP_RESET, ESP32_SOFT_RESET = 1, 2, 3, 4, 5
_CAUSES = {
    "rp2": {WATCHDOG: WDT_RESET, RESET: WDT_RESET, DEEP_SLEEP: WDT_RESET},
    "esp32": {
        RESET: HARD_RESET,
        WATCHDOG: WDT_RESET,
        DEEP_SLEEP: DEEPSLEEP_RESET,
        SOFT_RESET: ESP32_SOFT_RESET,
    },
}
_WATCHDOG_REASON = 8  # the offset of the RP2 watchdog's REASON register
_REASON_TIMER, _REASON_FORCE = 1, 2


class Halt(BaseException):
    pass


class Chip:
    def __init__(self, parts: "Parts", start_s: int, sky: "Sky") -> None:
        self.parts = parts
        self.sky = sky
        self.is_rp2 = parts["platform"] == "rp2"
        self.unique_id = _UNIQUE_ID if self.is_rp2 else _UNIQUE_ID[:6]
        is_rp2350 = parts["is_rp2350"]
        self.watchdog_address = 0x400D8000 if is_rp2350 else 0x40058000
        self.peripheral_clock_address = 0x40010048 if is_rp2350 else 0x40008048
        if is_rp2350:
            self._full_hz = _RP2350_HZ
        else:
            self._full_hz = _RP2_HZ if self.is_rp2 else _ESP32_HZ
        self.circuit = Circuit(parts)
        self.console = Console(self)
        self.now_ms = start_s * 1000  # true Unix time
        self.asleep_ms = 0
        self.sleep_drift = 0.0  # the share by which an ESP32's clock gains asleep
        self.pace: Callable[[int], int] | None = None  # holds time back to a real clock
        self.paced_ms = NEVER  # up to which it need not be asked
        self.halted: str | None = None
        self.deaf = self.is_asleep = self.is_off = self.on_usb = False
        self.before_sleep: Callable[[], object] = nothing  # an ESP32's pins may end it at once
        self.wake_reason = 0
        self._can_wake = self._is_woken = False
        self._asleep_from_ms = 0
        self._modem_w = 0.0
        self._loads_awake_w = self._loads_asleep_w = 0.0
        self.loads = Loads(self)
        self.unplugged_until_ms = 0
        self._events: list[tuple[int, Callable[[], object]]] = []
        # The circuit moves in spans of up to a minute, which end where steps do.
        step_s = parts["config"]["step_s"]
        self._span_ms = 1000 * max(each for each in range(1, 61) if step_s % each == 0)
        self._open_span()
        self._steady_w = self._steady_before_j = 0.0
        self._steady_since_ms = self.now_ms
        self.polls = self._polled_from_ms = self._polled_to_ms = 0
        self._schedule()
        self.restart(POWER_CUT)

    def at(self, time_ms: int, event: "Callable[[], object]") -> None:
        index = len(self._events)
        while index and self._events[index - 1][0] > time_ms:
            index -= 1
        self._events.insert(index, (time_ms, event))
        self._schedule()

    def cancel(self, time_ms: int, event: "Callable[[], object]") -> None:
        if (time_ms, event) in self._events:
            self._events.remove((time_ms, event))
            self._schedule()

    def plug(self, on_usb: bool) -> None:
        """USB feeds the board in place of the cell."""
        if self.now_ms > self.settled_ms:
            self._settle()
        self.on_usb = on_usb
        if on_usb and self.is_rp2:
            self._usb_clocks_w = _USB_CLOCKS_W
            self.set_steady_w(self._steady_w)

    def halt(self, reason: str) -> None:
        self.halted = self.halted or reason
        self._next_check_ms = _AT_ONCE
        raise Halt

    def cut_short(self) -> bool:
        """Whether the chip is being reset under the program."""
        return self.halted in (WATCHDOG, RESET, BROWN_OUT, POWER_CUT, HANG)

    def resume(self) -> None:
        self.halted = None
        self._schedule()

    def restart(self, reason: str) -> None:
        """Lose what the chip loses when it stops for this reason."""
        self.console.restart()
        if reason != SOFT_RESET:
            self._usb_clocks_w = _USB_CLOCKS_W if self.on_usb and self.is_rp2 else 0.0
        self._modem_w = 0.0
        self.set_steady_w(0.0)
        if reason == SOFT_RESET and self.is_rp2:
            return
        self.cause = _CAUSES[self.parts["platform"]].get(reason, PWRON_RESET)
        if reason == SOFT_RESET:
            return
        self.boot_ms = self.now_ms  # where ticks are 0
        self.frequency_hz = self._full_hz
        self.peripheral_hz = USB_HZ
        self.set_watchdog(0)
        if reason != DEEP_SLEEP:
            self.wake_reason = 0
        if self.cause == PWRON_RESET:
            self.registers: dict[int, int] = {}
            self.rtc_memory = b""
        else:
            bits = _REASON_TIMER if reason == WATCHDOG else _REASON_FORCE
            self.registers[self.watchdog_address + _WATCHDOG_REASON] = bits
        if self.cause == PWRON_RESET or self.is_rp2:
            self.set_rtc_s(_RP2_RESET_CLOCK_S if self.is_rp2 else Y2K_S)

    def set_rtc_s(self, unix_s: int) -> None:
        self.rtc_ahead_ms = unix_s * 1000 - self.now_ms

    def set_watchdog(self, timeout_ms: int) -> None:
        self.watchdog_ms = timeout_ms
        self.feed()

    def feed(self) -> None:
        self._watchdog_due_ms = self.now_ms + self.watchdog_ms if self.watchdog_ms else NEVER

    # Energy

    def sun_w(self) -> float:
        return self.sky(self.settled_ms // HOUR_MS)[0]

    def air_c(self) -> float:
        return self.sky(self.settled_ms // HOUR_MS)[1]

    def set_steady_w(self, power_w: float) -> None:
        """What a radio draws on top of the board, asleep or awake."""
        self._steady_before_j = self.steady_j()
        self._steady_w, self._steady_since_ms = power_w, self.now_ms
        power_w += self._modem_w
        self.awake_w = self.parts["awake_w"] + power_w + self._loads_awake_w
        power_w += self._usb_clocks_w + self._loads_asleep_w
        self._light_w = self.parts["light_sleep_w"] + power_w

    def set_loads_w(self, awake_w: float, asleep_w: float) -> None:
        self._loads_awake_w, self._loads_asleep_w = awake_w, asleep_w
        self.set_steady_w(self._steady_w)

    def set_modem_w(self, power_w: float) -> None:
        self._modem_w = power_w
        self.set_steady_w(self._steady_w)

    def steady_j(self) -> float:
        return self._steady_before_j + self._steady_w * (self.now_ms - self._steady_since_ms) / 1000

    def drawn_j(self) -> float:
        """From the cell or the charger, which USB spares."""
        return self.circuit.drawn_j + (0 if self.on_usb else self._owed_mj / 1000)

    def stored_j(self) -> float:
        circuit = self.circuit
        gained_mj = circuit.charger_w * (self.now_ms - self.settled_ms)
        gained_mj -= 0 if self.on_usb else self._owed_mj
        return min(circuit.stored_j + gained_mj / 1000, self.parts["capacity_j"])

    def draw(self, energy_j: float, power_w: float) -> None:
        """Take energy at once, and brown out if the cell could not have given it at this power."""
        self._owed_mj += energy_j * 1000
        if self._sags(power_w):
            self.halt(BROWN_OUT)

    def _sags(self, power_w: float, margin_v: float = 0.0) -> bool:
        stored_j = self.stored_j()
        is_low = self.circuit.terminal_v(stored_j, power_w) < self.parts["cut_off_v"] + margin_v
        return not self.on_usb and (is_low or stored_j <= self.parts["curve"][0][0])

    # Waiting

    def poll(self) -> None:
        """A look at the clock or a pin. Many in a row take time, so that a busy loop ends."""
        self.polls += 1
        if self.polls > POLLS_PER_MS:
            self.pass_polled_ms()

    def pass_polled_ms(self) -> None:
        if self.now_ms != self._polled_to_ms:
            self._polled_from_ms = self.now_ms
        self.work(1)
        self._polled_to_ms = self.now_ms
        if self.now_ms - self._polled_from_ms > _LONG_POLL_MS:
            self.polls = POLLS_PER_MS - _LONG_POLLS_PER_MS

    def work(self, span_ms: int, until_input: bool = False) -> None:
        self.wait(span_ms, self.awake_w, until_input)

    def work_until_woken(self, span_ms: int) -> None:
        """Or until there is input on the console."""
        if self.now_ms + span_ms < self._next_check_ms and not self.console.may_have_input:
            self.wait(span_ms, self.awake_w)  # nothing can come in that time
        else:
            self._wait_until_woken(span_ms, self.awake_w, not self.console.has_input())

    def wake(self, from_sleep: bool = True) -> None:
        """End a wait that an interrupt can end."""
        if self._can_wake and (from_sleep or not self.is_asleep):
            self._is_woken = True

    def slept_ms(self) -> int:
        if self.is_asleep:
            return self.asleep_ms + self.now_ms - self._asleep_from_ms
        return self.asleep_ms

    def light_sleep(self, span_ms: int = NEVER) -> None:
        end_ms = self.now_ms + span_ms
        if (
            self.is_rp2
            and end_ms < self._watchdog_due_ms
            and end_ms < self._next_check_ms
            and not self.console.may_have_input
        ):
            # Millions of slices a year come this way, so it does without `wait`.
            self._owed_mj += self._light_w * span_ms
            self.now_ms, self.polls = end_ms, 0
            self.frequency_hz = self.peripheral_hz = self._full_hz
            self.asleep_ms += span_ms
            self.rtc_ahead_ms -= span_ms
            return
        if not self.is_rp2:
            left_ms = self._watchdog_due_ms - self.now_ms
            self._watchdog_due_ms = NEVER  # its watchdog pauses
            self._sleep_deaf(span_ms, self._light_w)
            self._watchdog_due_ms = self.now_ms + left_ms
            return
        if _RP2_LONGEST_SLEEP_MS < span_ms < NEVER:
            raise ValueError("sleep too long")
        from_ms, wakes = self.now_ms, True
        if self.console.may_have_input and self.console.has_input():
            # Only the host's next try wakes it.
            span_ms, wakes = min(span_ms, _HOST_RETRY_MS), False
        self.is_asleep, self._asleep_from_ms = True, from_ms
        try:
            self._wait_until_woken(span_ms, self._light_w, wakes, HANG)  # micropython#17228
        finally:
            self.is_asleep = False
            self.asleep_ms += self.now_ms - from_ms
        self.rtc_ahead_ms -= self.now_ms - from_ms  # the RTC stands still (micropython#16519)
        self.frequency_hz = self.peripheral_hz = self._full_hz  # rp2/clocks_extra.c

    def deep_sleep(self, span_ms: int = NEVER) -> None:
        if self.is_rp2:
            self.light_sleep(span_ms)
        else:
            self.set_watchdog(0)
            self.loads.switch_off()
            self._sleep_deaf(span_ms, self.parts["deep_sleep_w"])
        self.halt(DEEP_SLEEP)

    def _sleep_deaf(self, span_ms: int, power_w: float) -> None:
        from_ms, true_ms = self.now_ms, round(span_ms / (1 + self.sleep_drift))
        self.deaf = self.is_asleep = self._can_wake = True
        self.wake_reason, self._asleep_from_ms = TIMER_WAKE, from_ms
        try:
            self.before_sleep()
            self._wait_until_woken(1 if self._is_woken else true_ms, power_w)
        finally:
            self.deaf = self.is_asleep = False
            self.asleep_ms += self.now_ms - from_ms
        gained_ms = (span_ms - true_ms) * (self.now_ms - from_ms) // max(1, true_ms)
        self.boot_ms -= gained_ms
        self.rtc_ahead_ms += gained_ms

    def _wait_until_woken(
        self,
        span_ms: int,
        power_w: float,
        until_input: bool = False,
        watchdog_reason: str = WATCHDOG,
    ) -> None:
        self._can_wake, self._is_woken = True, False
        try:
            self.wait(span_ms, power_w, until_input, watchdog_reason)
        finally:
            self._can_wake = self._is_woken = False

    def stay_off(self, until_ms: int) -> None:
        self.set_watchdog(0)
        drift, self.sleep_drift = self.sleep_drift, 0.0
        self.is_off = True
        try:
            self._sleep_deaf(max(0, until_ms - self.now_ms), self.parts["deep_sleep_w"])
        finally:
            self.sleep_drift, self.is_off = drift, False

    def wait_for_power(self) -> None:
        self.set_watchdog(0)
        self.wait(max(0, self.unplugged_until_ms - self.now_ms), 0.0)
        while self._sags(self.parts["awake_w"], _RESTART_MARGIN_V):
            self.wait(self._span_ms, 0.0)

    def wait(
        self,
        span_ms: int,
        power_w: float,
        until_input: bool = False,
        watchdog_reason: str = WATCHDOG,
    ) -> None:
        self.polls = 0
        console, end_ms = self.console, self.now_ms + span_ms
        if (
            end_ms < self._next_check_ms
            and end_ms < self._watchdog_due_ms
            and not console.may_have_input
        ):
            self._owed_mj += power_w * span_ms
            self.now_ms = end_ms
            return
        if self.halted:
            raise Halt
        while self.now_ms < end_ms and not (
            self._is_woken or (until_input and console.has_input())
        ):
            settle_ms = self._settle_ms
            event_ms = self._events[0][0] if self._events else NEVER
            to_ms = max(self.now_ms, min(end_ms, settle_ms, event_ms, self._watchdog_due_ms))
            if self.pace:
                to_ms = self.pace(to_ms)
            self._owed_mj += power_w * (to_ms - self.now_ms)
            self.now_ms = to_ms
            if to_ms == settle_ms:
                self._settle()
            while self._events and self._events[0][0] <= self.now_ms:
                self._events.pop(0)[1]()
            if to_ms == settle_ms and power_w and self._sags(power_w):
                self.halt(BROWN_OUT)
            if self.now_ms >= self._watchdog_due_ms:
                self.halt(watchdog_reason)
        self._schedule()

    def _settle(self) -> None:
        span_ms = self.now_ms - self.settled_ms
        sun_w, air_c = self.sky(self.settled_ms // HOUR_MS)
        load_w = 0.0 if self.on_usb else self._owed_mj / span_ms
        self.circuit.advance(span_ms / 1000, sun_w, air_c, load_w)
        self._open_span()

    def _open_span(self) -> None:
        self.settled_ms = now_ms = self.now_ms
        self._owed_mj = 0.0  # drawn since then
        self._settle_ms = now_ms - now_ms % self._span_ms + self._span_ms

    def _schedule(self) -> None:
        """Set the time before which a wait has no event, settling or pacing to attend to."""
        check_ms = self._settle_ms if self._settle_ms < self.paced_ms else self.paced_ms
        if self._events and self._events[0][0] < check_ms:
            check_ms = self._events[0][0]
        self._next_check_ms = _AT_ONCE if self.halted else check_ms
