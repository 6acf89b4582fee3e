"""The node's two times. Uptime measures every duration, and Unix time only names the moment.

Uptime counts the time that is known to have passed, through every sleep and reset, and never runs
back. So setting the clock neither makes a task due nor adds energy.
"""

from ._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from ._types import Values
    from .hardware.resets import Boot
    from .hardware.rtc import Rtc
    from .hardware.ticks import Ticks

EARLIEST_S = const(946684800)  # 2000, the oldest that ESP32's clock can hold
LATEST_S = const(4102444800)  # 2100
SLACK_S = const(2)
_LONGEST_AWAY_MS = const(60 * 86400000)
_LATE_MS = const(5000)
_TIMER_SLACK_MS = const(120000)
_LATEST_WAKE_MS = const(86400000)
_MOST_LATE_WAKES = const(9)


class Clock:
    LAYOUT = "<4qB2I"

    def __init__(self, ticks: "Ticks", rtc: "Rtc", boot: "Boot") -> None:
        self._ticks = ticks
        self._rtc = rtc
        self._boot = boot
        self.booted_ms = 0  # the uptime at which this boot began
        self._slept_before_ms = 0
        self.offset_ms: int | None = None  # from uptime to Unix time
        self._last_offset_ms = 0  # the same, when the time was last known
        self._guessed_ms = 0  # how long the power was off, until a clock has told it
        self.late_wakes = 0  # in a row, that came well after they were expected
        self.has_gap = False  # the power was off for a time that uptime has not counted
        self._heard_s = self._stopped_s = 0  # the last time told, and one that a source repeats
        self._boot_time_s: int | None = None
        self._follow_rtc()

    def save(self) -> "Values":
        times = self.uptime_ms(), self.slept_ms(), self.time_ms() or 0, self._last_offset_ms
        return times + (self.late_wakes, self._heard_s, self._stopped_s)

    def load(self, values: "Values", resumed: bool) -> None:
        saved_ms, slept_ms, time_ms, self._last_offset_ms, *rest = values
        self.late_wakes, self._heard_s, self._stopped_s = rest
        boot, rtc_ms = self._boot, self._rtc.time_ms()
        away_ms = boot.away_ms
        if away_ms is None:
            away_ms = rtc_ms - time_ms if rtc_ms and time_ms else 0
            if not 0 <= away_ms <= _LONGEST_AWAY_MS:
                away_ms = 0
        self.booted_ms = saved_ms + away_ms
        self._slept_before_ms = slept_ms + (boot.asleep_ms if resumed else away_ms)
        if not (resumed and time_ms and boot.away_ms is not None):
            self._follow_rtc()
            return
        self._set_offset(time_ms - saved_ms)
        if boot.is_gated:
            self._guessed_ms = away_ms
        if rtc_ms is None:
            self._rtc.set_time(time_ms + away_ms + self._ticks.ms())
        else:
            self._boot_time_s = rtc_ms // 1000  # the application may have set it

    def uptime_ms(self) -> int:
        return self.booted_ms + self._ticks.ms()

    def slept_ms(self) -> int:
        return self._slept_before_ms + self._ticks.slept_ms

    def time_ms(self) -> "int | None":
        return None if self.offset_ms is None else self.uptime_ms() + self.offset_ms

    def time_s(self) -> "int | None":
        time_ms = self.time_ms()
        return None if time_ms is None else time_ms // 1000

    def least_time_s(self) -> int:
        """The time. If that is lost, the last that was known and the uptime since; or else 0."""
        if not self._last_offset_ms:
            return 0
        return (self._last_offset_ms + self.uptime_ms()) // 1000

    def new_time_s(self) -> "int | None":
        """What the application has put in the chip's clock since the last call, if anything."""
        time_s, self._boot_time_s = self._boot_time_s, None
        if time_s and not (self._guessed_ms or self._differs(time_s)):
            time_s = None
        return self._rtc.new_time_s() or time_s

    def hear(self, unix_s: int) -> bool:
        """Weigh a time that has been told. True if the clock should be set to it."""
        if not EARLIEST_S <= unix_s < LATEST_S:
            raise ValueError("give whole seconds since 1970")
        heard_s, self._heard_s = self._heard_s, unix_s
        time_ms = self.time_ms()
        if time_ms is None:
            return True
        if self._differs(unix_s):
            if abs(unix_s - heard_s) <= SLACK_S:
                self._stopped_s = unix_s
            if abs(unix_s - self._stopped_s) <= SLACK_S:
                self._rtc.set_time(time_ms)
                return False
        if self._guessed_ms:
            self._correct_guess(unix_s, time_ms)
        return self._differs(unix_s)

    def set_time(self, unix_s: int) -> None:
        self._set_offset(unix_s * 1000 - self.uptime_ms())
        self._rtc.set_time(unix_s * 1000)
        self.has_gap = False

    def end_set_up(self) -> None:
        """A time that is told from now on says nothing of how long the power was off."""
        if self._guessed_ms:
            self._guessed_ms = self.late_wakes = 0

    def _correct_guess(self, unix_s: int, time_ms: int) -> None:
        """A timer may be a quarter slow. One that is far slower is believed at its second wake."""
        guessed_ms, self._guessed_ms = self._guessed_ms, 0
        told_ms = unix_s * 1000
        late_ms = min(max(time_ms, told_ms), told_ms + 999) - time_ms
        latest_ms = guessed_ms // 4 + _TIMER_SLACK_MS
        if self.late_wakes:
            latest_ms = max(latest_ms, _LATEST_WAKE_MS)
        self.late_wakes = min(self.late_wakes + 1, _MOST_LATE_WAKES) if late_ms > _LATE_MS else 0
        if -guessed_ms < late_ms <= latest_ms:
            self.booted_ms += late_ms
            self._slept_before_ms += late_ms
            self._rtc.set_time(time_ms + late_ms)
        else:
            self.has_gap = True

    def _differs(self, unix_s: int) -> bool:
        return abs(unix_s - (self.time_s() or 0)) > SLACK_S

    def _follow_rtc(self) -> None:
        rtc_ms = self._rtc.time_ms()
        if rtc_ms is not None:
            self._set_offset(rtc_ms - self.uptime_ms())

    def _set_offset(self, offset_ms: int) -> None:
        self.offset_ms = self._last_offset_ms = offset_ms
