"""Guards the application's set-up, and leaves the REPL to a person who wants it."""

from .._compat import TYPE_CHECKING, clamp, const
from ..hardware.resets import CRASHED, SET_UP
from .console_tap import ConsoleTap
from .strikes import MOST_SET_UP_MS

if TYPE_CHECKING:
    from .._types import Callable, Config
    from ..hardware.ticks import Ticks
    from ..hardware.usb import Usb
    from ..hardware.watchdog import Watchdog
    from .supervisor import Supervisor

_HOUR_MS = const(3600000)
_LONGEST_HOLD_MS = const(12 * 3600000)
_GRACE_MS = const(20000)  # at the prompt, for someone to start typing
_GRACED_STRIKES = const(2)
_AT_ONCE_MS = const(50)
_LONGEST_ALLOWED_FOR_MS = const(20000)


class SetUp:
    def __init__(
        self,
        config: "Config",
        watchdog: "Watchdog",
        usb: "Usb",
        ticks: "Ticks",
        supervisor: "Supervisor",
    ) -> None:
        self._config = config
        self._watchdog = watchdog
        self._usb = usb
        self._ticks = ticks
        self._supervisor = supervisor
        self._strikes = supervisor.strikes
        self._tap: ConsoleTap | None = None
        self._may_be_attended = False
        self._began_ms = 0

    def begin(
        self, is_attended: bool, on_flash: bool, affordable_ms: int, hold: "Callable[[], None]"
    ) -> None:
        """If main.py ends with nobody there, `hold` may wait for the next try in its place."""
        self._hold = hold
        self._tap = tap = ConsoleTap(self._yield_to_person, self._crashed)
        self._began_ms = self._ticks.ms()
        self._may_be_attended = is_attended or self._usb.is_powered()
        self._watchdog.wait_for_unplug(is_attended or not tap.is_open)
        limit_ms = self._strikes.begin_try(tap.is_open)
        self._supervisor.enter(SET_UP, on_flash)
        self._supervisor.limit(
            MOST_SET_UP_MS if self._may_be_attended else limit_ms,
            max(MOST_SET_UP_MS, affordable_ms),
        )

    def end(self) -> int:
        """Return how long to allow for the next set-up: this one, or a longer one within reason."""
        self.close()
        self._watchdog.wait_for_unplug(False)
        took_ms = self._took_ms()
        self._strikes.set_up_worked(took_ms)
        self._supervisor.leave()
        return max(took_ms, min(self._strikes.longest_set_up_ms, _LONGEST_ALLOWED_FOR_MS))

    def close(self) -> None:
        if self._tap:
            self._tap.close()
            self._tap = None

    def hand_over(self) -> None:
        """Ctrl-C has ended the loop."""
        self._tap = ConsoleTap(self._yield_to_person)
        self._yield_to_person()

    def _took_ms(self) -> int:
        return self._ticks.ms() - self._began_ms

    def _yield_to_person(self) -> None:
        """Leave a person in peace, until the cable is pulled or the console has long been quiet."""
        self._watchdog.wait_for_unplug(True)
        self._supervisor.stop()
        if not self._watchdog.leave_to_person():
            self.close()

    def _crashed(self, output: bytes) -> None:
        from .tracebacks import describe_output

        supervisor = self._supervisor
        place, error = describe_output(output)
        supervisor.count_crash(
            place, error or "main.py ended without node.run()", self._longest_hold_ms()
        )
        if not self._may_be_attended:
            self._hold()
        supervisor.enter(CRASHED)
        if self._may_be_attended:
            supervisor.limit(MOST_SET_UP_MS)
        else:
            supervisor.limit(_GRACE_MS if self._strikes.count <= _GRACED_STRIKES else _AT_ONCE_MS)

    def _longest_hold_ms(self) -> int:
        """An hour, or as long as it takes for the sleep to cost more than the try."""
        config = self._config
        awake_s = (self._took_ms() + config["listen_ms"]) / 1000
        try_j = config["awake_w"] * awake_s + config["wake_j"]
        return int(clamp(1100 * try_j / (config["sleep_w"] or 1), _HOUR_MS, _LONGEST_HOLD_MS))
