"""How the node waits: awake for a host, in light sleep, or in deep sleep."""

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Config, Values
    from ..clock import Clock
    from ..hardware.power import Power
    from ..storage.store import Store

_MARGIN_MS = const(300)


class Sleep:
    LAYOUT = "<q"

    def __init__(
        self, config: "Config", clock: "Clock", power: "Power", store: "Store", light_w: float
    ) -> None:
        self._config = config
        self._clock = clock
        self._power = power
        self._store = store
        self.deep_sleep_ms = config["deep_sleep_ms"]  # the shortest wait that repays a boot, or 0
        self.set_up_ms = 0  # what to allow for it, after a wake
        self.listen_at_ms = 0
        self._awake_until_ms = 0
        # Each way to wait, deepest first: its power, and what it adds to each run.
        idle_w, wake_j = config["idle_w"], config["wake_j"]
        self.ways = [(idle_w, wake_j)]
        if self.deep_sleep_ms:
            boots_w = wake_j / min(config["wake_every_s"], config["step_s"])
            self.ways.append((light_w + max(0.0, idle_w - config["sleep_w"] - boots_w), 0.0))

    def save(self) -> "Values":
        return (self.listen_at_ms,)

    def load(self, values: "Values", resumed: bool) -> None:
        if resumed:
            (self.listen_at_ms,) = values

    def forbid_deep_sleep(self) -> None:
        self.deep_sleep_ms, self.ways = 0, self.ways[-1:]

    def share_board(self) -> None:
        """Other coroutines need the board, so it sleeps only in a `rest`."""
        self.ways = [(self._config["awake_w"], 0.0)]
        self._power.keep_awake(True)

    def is_board_shared(self) -> bool:
        return self._power.is_kept_awake

    def allow_for_set_up(self, set_up_ms: int) -> None:
        self.set_up_ms = set_up_ms

    def wake_for(self, ready_ms: int) -> int:
        """The uptime at which to wake, so as to be ready at `ready_ms`."""
        now_ms = self._clock.uptime_ms()
        if not self.is_deep(ready_ms - now_ms):
            return ready_ms
        boot_ms = int(1000 * self._config["wake_j"] / self._config["awake_w"])
        return max(ready_ms - boot_ms - self.set_up_ms - _MARGIN_MS, now_ms + _MARGIN_MS)

    def is_deep(self, wait_ms: int) -> bool:
        return 0 < self.deep_sleep_ms <= wait_ms

    def stay_awake(self, span_ms: int) -> None:
        self._awake_until_ms = max(self._awake_until_ms, self._clock.uptime_ms() + span_ms)

    def is_awake(self) -> bool:
        return self._awake_until_ms > self._clock.uptime_ms()

    def listen(self, step_end_ms: int, is_dormant: bool) -> None:
        """Open a listening window, and set the next in time with the steps, to share a wake."""
        config = self._config
        now_ms, every_ms = self._clock.uptime_ms(), config["wake_every_s"] * 1000
        self.listen_at_ms = now_ms + ((step_end_ms - now_ms) % every_ms or every_ms)
        # Where input ends a sleep, only a monitor needs a wake between steps.
        is_needed = config["listen_ms"] or config["harvest_monitor"] or config["load_monitor"]
        if (is_dormant and self.deep_sleep_ms) or not is_needed:
            self.listen_at_ms = step_end_ms
        self.stay_awake(config["listen_ms"])

    def wait(self, wait_ms: int) -> None:
        """Wait for `wait_ms` at most, or until there is input."""
        awake_ms = self._awake_until_ms - self._clock.uptime_ms()
        if awake_ms > 0:
            self._power.idle(min(wait_ms, awake_ms))
            return
        state = self._store.state_for_deep_sleep() if self.is_deep(wait_ms) else b""
        if state:
            self._power.deep_sleep(wait_ms, state)
        else:
            self._power.sleep(wait_ms)

    def rest(self, wait_ms: int) -> None:
        """Wait asleep on a board that is shared, so that the other coroutines rest too."""
        self._power.keep_awake(False)
        self.wait(wait_ms)
        self._power.keep_awake(True)
