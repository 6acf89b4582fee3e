"""Shares the budget among the application's tasks and its radio."""

from .._compat import INFINITY, TYPE_CHECKING
from ..control.sharing import Consumer, share_out

if TYPE_CHECKING:
    from .._types import Any, Rate
    from ..clock import Clock
    from ..control.burst import Burst
    from ..energy.energy import Energy
    from ..sleep.sleep import Sleep
    from ..supervision.notes import Notes
    from .tasks import Tasks


class Budget:
    def __init__(
        self, clock: "Clock", energy: "Energy", sleep: "Sleep", tasks: "Tasks", notes: "Notes"
    ) -> None:
        self._clock = clock
        self._energy = energy
        self._controller = energy.controller
        self._sleep = sleep
        self._tasks = tasks.all
        self._notes = notes
        self.radio: Consumer | None = None
        self.burst: Burst | None = None

    def set_weight(self, consumer: Consumer, weight: "Any") -> None:
        if callable(weight):
            from ..control.demand import Demand

            demand = self._controller.demand or Demand(self._controller.outlook, self._notes.report)
            demand.add(consumer, weight)
            self._controller.follow(demand)
        elif 0 < weight < INFINITY:
            consumer.set_weight(weight)
        else:
            raise ValueError("weight must be above 0, or a function")

    def add_radio(self, run: "Any", max_w: float, weight: "Any") -> None:
        if self.radio:
            raise ValueError("a node has one power_control")
        radio = Consumer(run, 0.0, max_w)
        self.set_weight(radio, weight)
        self.radio = radio
        self._sleep.forbid_deep_sleep()  # the radio must stay set

    def start_burst(self, bits: float, rate: "Rate", max_w: float) -> float:
        """Return the seconds that it is expected to take."""
        from ..control.burst import Burst

        burst = Burst(bits, rate, max_w)
        takes_s = burst.plan(self._controller, self._energy.sun_time_s()).end_s
        self.burst = burst
        return takes_s

    def fit_limits(self) -> None:
        """Tell the planner what the tasks need, in the way of waiting that needs least."""
        least_w, dearest_j = INFINITY, 0.0
        for idle_w, wake_j in self._sleep.ways:
            for task in self._tasks:
                task.price(wake_j)
                idle_w += task.low_w
                dearest_j = max(dearest_j, task.cost_j)
            least_w = min(least_w, idle_w)
        self._energy.set_needs(least_w, self._sleep.ways[0][0], dearest_j)
        if self._controller.demand:
            self._controller.demand.set_consumers(self._consumers(self.radio))

    def share(self) -> None:
        """Give each its part of the present plan."""
        energy, radio, now_ms = self._energy, self.radio, self._clock.uptime_ms()
        self._weigh(now_ms)
        burst_w = self._follow_burst(now_ms)
        if burst_w is None:
            self._share_among(self._consumers(radio), energy.power_w())
        else:
            self._share_among(self._consumers(None), self._controller.min_w)
        for task in self._tasks:
            task.retime(now_ms, energy.is_resting)
        if radio:
            radio_w = radio.power_w if burst_w is None else burst_w
            energy.meter.set_steady_w(radio_w)
            try:
                radio.run(radio_w)
            except Exception as error:
                self._notes.report(radio, error, "")

    def _consumers(self, radio: "Consumer | None") -> "list[Consumer]":
        consumers: list[Consumer] = list(self._tasks)
        if radio:
            consumers.append(radio)
        return consumers

    def _weigh(self, now_ms: int) -> None:
        demand = self._controller.demand
        if demand:
            left_s = (self._energy.end_ms - now_ms) // 1000
            holds_s = demand.weigh(self._energy.sun_time_s(), left_s)
            if holds_s < left_s:
                self._energy.end_step_by(now_ms + 1000 * max(holds_s, 1))

    def _follow_burst(self, now_ms: int) -> "float | None":
        if not self.burst:
            return None
        burst_w, until_ms = self.burst.follow(self._controller, self._energy.sun_time_s(), now_ms)
        self._energy.end_step_by(until_ms)
        if not self.burst.bits_left:
            self.burst = None
        return burst_w

    def _share_among(self, consumers: "list[Consumer]", power_w: float) -> None:
        """In the deepest way of waiting for which the gaps between runs are long enough."""
        tasks, ways = self._tasks, self._sleep.ways
        for idle_w, wake_j in ways:
            if len(ways) > 1:
                for task in tasks:
                    task.price(wake_j)
            share_out(consumers, power_w - idle_w)
            if not wake_j:
                return
            runs_hz = sum([task.power_w / task.whole_j for task in tasks])
            if runs_hz * self._sleep.deep_sleep_ms < 1000:
                return
