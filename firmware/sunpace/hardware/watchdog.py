"""What resets a board that has hung, and what a reset leaves for the next boot to read."""

from .._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .._types import Any, Callable
    from .resets import Boot


class Watchdog:
    """Each chip has its own. Until it is armed, only a deadline can reset the board."""

    KEEPS_STATE = False  # `retain` does something
    boot: "Boot"

    def __init__(self) -> None:
        self.is_armed = False
        self._is_enabled = True
        self._wdt: Any = None
        self._waits_for_unplug = False
        self._save_state: Callable[[], bool] | None = None

    def disable(self) -> None:
        """Time nothing, for good."""
        self._is_enabled = False
        self.set_deadline(0)

    def wait_for_unplug(self, should_wait: bool) -> None:
        """Whether a deadline that passes on USB power should wait, where the chip allows."""
        self._waits_for_unplug = should_wait

    def before_reset(self, save_state: "Callable[[], bool]") -> None:
        """Call this when a deadline has passed, where the chip allows. It says if it has saved."""
        self._save_state = save_state

    def is_running(self) -> bool:
        return self._wdt is not None

    def feed_asleep(self) -> None:
        """Between the slices of a sleep, where each instruction counts."""
        if self._wdt:
            self._wdt.feed()

    def feed(self) -> None:
        self.feed_asleep()

    def retain(self, state: bytes, sleep_ms: int = 0) -> None:
        """Keep the state through a reset, or through a deep sleep of `sleep_ms`."""

    def restart_unplugged(self) -> None:
        """The USB cable has been pulled and the state saved: reset, if the chip needs that."""

    def mark(self, mark: int) -> None:
        raise NotImplementedError

    def arm(self) -> None:
        """From now on, reset unless fed every few seconds."""
        raise NotImplementedError

    def set_deadline(self, span_ms: int, may_reset_itself: bool = False) -> None:
        """Reset unless called again within `span_ms`. 0 ends the deadline."""
        raise NotImplementedError

    def disarm(self) -> None:
        raise NotImplementedError

    def leave_to_person(self) -> bool:
        """Do not cut the REPL short. True if each key that they press must renew that."""
        raise NotImplementedError
