"""The application's events, and how they end the node's waits."""

import sys

import machine

from .._compat import TYPE_CHECKING, const
from .edges import Counter, Edges, check_edge
from .event import Event

if TYPE_CHECKING:
    from .._types import Any, Config
    from ..clock import Clock
    from ..energy.energy import Energy
    from ..hardware.console import Console
    from ..sleep.sleep import Sleep
    from ..tasks.tasks import Tasks
    from .esp32_wakes import Esp32Wakes

_SHORTEST_WAIT_MS = const(1)


class Events:
    def __init__(
        self,
        config: "Config",
        clock: "Clock",
        energy: "Energy",
        sleep: "Sleep",
        console: "Console",
        tasks: "Tasks",
    ) -> None:
        self._config = config
        self._clock = clock
        self._energy = energy
        self._sleep = sleep
        self._console = console
        self._tasks = tasks
        self._all: list[Event] = []
        self._wakes: Esp32Wakes | None = None
        self.has_news = False  # since the loop last looked at what is due

    def add(
        self,
        run: "Any",
        cost_j: float,
        pin: "Any",
        edge: str,
        min_interval_s: float,
        timeout_s: "float | None",
    ) -> None:
        check_edge(edge)
        if pin in [each.edges.pin for each in self._all if each.edges]:
            raise ValueError('a pin has one event: use edge="both", or node.trigger')
        counter = Counter(self._note_news)
        edges = None if pin is None else Edges(pin, edge, counter)
        needs = self._config, self._clock, self._energy, counter, edges
        event = Event(run, cost_j, min_interval_s, timeout_s, *needs)
        if edges and sys.platform == "esp32":
            wakes = self._esp32_wakes()
            source = wakes.source_for(pin)
            self._tasks.add(event)
            wakes.add(event, edges, source)
        else:
            self._tasks.add(event)
            if edges:
                # With a handler, an edge ends a light sleep that has a limit (micropython#7035).
                edges.listen(is_hard=True)
        self._all.append(event)

    def trigger(self, run: object) -> None:
        """Allocates nothing, so an interrupt handler may call it."""
        for event in self._all:
            if event.function == run:
                event.counter.add(1)
                return
        raise ValueError("trigger needs a function that node.event has decorated")

    def turn(self, now_ms: int) -> None:
        self.has_news = False
        if self._wakes:
            self._wakes.stop_lingering()

    def close(self) -> None:
        """The pins go on counting, in case the node runs again."""

    def light_sleep(self, span_ms: int) -> None:
        if self._wakes:
            self._wakes.light_sleep(span_ms)
        else:
            machine.lightsleep(span_ms)

    def put_off_deep_sleep_ms(self) -> int:
        """0 means that the pins are ready for it."""
        if self.has_news:
            return _SHORTEST_WAIT_MS
        return self._wakes.put_off_deep_sleep_ms() if self._wakes else 0

    def _note_news(self) -> None:
        self.has_news = True

    def _esp32_wakes(self) -> "Esp32Wakes":
        if not self._wakes:
            from .esp32_wakes import Esp32Wakes

            self._wakes = Esp32Wakes(self._config, self._clock, self._sleep, self._console)
        return self._wakes
