"""Named things that draw on top of the board, and how much each draws between tasks."""

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any


class Loads:
    def __init__(self, chip: "Any") -> None:
        self._chip = chip
        self._on: dict[str, tuple[float, float]] = {}  # watts, with the chip awake and asleep
        self._is_between_tasks = False
        self._since_ms = self._slept_ms = 0
        self._left_on: dict[str, tuple[float, float]] = {}

    def set(self, name: str, power_w: float, asleep_w: float) -> None:
        self._count()
        self._on[name] = power_w, asleep_w
        if not power_w:
            del self._on[name]
        powers_w = self._on.values()
        self._chip.set_loads_w(
            sum([awake for awake, _ in powers_w]), sum([asleep for _, asleep in powers_w])
        )

    def switch_off(self) -> None:
        for name in list(self._on):
            self.set(name, 0.0, 0.0)
        self._is_between_tasks = False

    def set_between_tasks(self, is_between_tasks: bool) -> None:
        if self._on:
            self._count()
        self._is_between_tasks = is_between_tasks

    def left_on(self) -> "dict[str, tuple[float, float]]":
        """The joules and seconds of each, while the node ran and no task did."""
        self._count()
        return self._left_on

    def left_on_j(self) -> float:
        return sum([energy_j for energy_j, _ in self.left_on().values()])

    def _count(self) -> None:
        chip = self._chip
        span_s = (chip.now_ms - self._since_ms) / 1000
        asleep_s = (chip.slept_ms() - self._slept_ms) / 1000
        self._since_ms, self._slept_ms = chip.now_ms, chip.slept_ms()
        if self._is_between_tasks and span_s:
            for name, (power_w, asleep_w) in self._on.items():
                energy_j, on_s = self._left_on.get(name, (0.0, 0.0))
                energy_j += power_w * (span_s - asleep_s) + asleep_w * asleep_s
                self._left_on[name] = energy_j, on_s + span_s
