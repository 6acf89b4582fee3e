"""A finished plan, and the questions that it answers."""

from .._compat import EPSILON, TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from .._types import Iterable, Iterator, Rate

_ROUNDING_ALLOWED = const(2.5e-4)  # of capacity


def own_list(values: "Iterable[float]") -> "list[float]":
    """A copy for a schedule to keep; or the list itself, when a fragmented heap has no room."""
    try:
        return list(values)
    except MemoryError:
        if isinstance(values, list):
            return values
        raise


class Schedule:
    """Iterates as `(start, end, power)` from time 0, without gaps, until `end_s`."""

    def __init__(
        self,
        ends_s: "list[float]",
        powers_w: "list[float]",
        times_s: "list[float]",
        energies_j: "list[float]",
        capacity_j: float,
        rate: "Rate | None" = None,
    ) -> None:
        if len(times_s) * EPSILON > _ROUNDING_ALLOWED:
            # Over thousands of batteries' worth, even rounding a power up would overdraw.
            powers_w = [power_w * (1 - 2 * EPSILON) for power_w in powers_w]
        self.end_s = ends_s[-1] if ends_s else 0
        self._ends_s = ends_s
        self._powers_w = powers_w
        self._arrivals = (times_s, energies_j, capacity_j)
        self._rate = rate
        self._history: tuple[list[float], list[float], list[float]] | None = None

    def __len__(self) -> int:
        return len(self._ends_s)

    def __iter__(self) -> "Iterator[tuple[float, float, float]]":
        start_s: float = 0
        for end_s, power_w in zip(self._ends_s, self._powers_w):
            yield start_s, end_s, power_w
            start_s = end_s

    def power_w(self, time_s: float) -> float:
        """The power from `time_s` on; 0 outside the plan."""
        if not 0 <= time_s < self.end_s:
            return 0.0
        return self._powers_w[_count_up_to(self._ends_s, time_s)]

    def spent_j(self, time_s: float) -> float:
        """The energy spent from time 0 to `time_s`."""
        return self._at(time_s)[0]

    def stored_j(self, time_s: float) -> float:
        """The battery's level at `time_s`, just after any arrival at that instant."""
        return self._at(time_s)[1]

    def bits(self, rate: "Rate | None" = None) -> float:
        """The bits sent: at `rate`, else the rate it was planned for, else `awgn()`."""
        if rate is None:
            from .rates import awgn

            rate = self._rate or awgn()
        total = lost = 0.0
        for start_s, end_s, power_w in self:
            term = (end_s - start_s) * rate(power_w) - lost if power_w > 0 else -lost
            before = total
            total += term
            lost = (total - before) - term  # Kahan's sum
        return total

    def _at(self, time_s: float) -> "tuple[float, float]":
        if time_s < 0:
            return 0.0, 0.0
        if self._history is None:
            self._history = self._replay()
        events_s, spent_j, stored_j = self._history
        index = _count_up_to(events_s, time_s) - 1
        since_s = events_s[index]
        used_j = self.power_w(since_s) * (min(time_s, self.end_s) - since_s)
        return spent_j[index] + used_j, max(0.0, stored_j[index] - used_j)

    def _replay(self) -> "tuple[list[float], list[float], list[float]]":
        """Spent and stored energy at every arrival and bend."""
        times_s, energies_j, capacity_j = self._arrivals
        events_s: list[float] = [0]
        spent_j, stored_j = [0.0], [0.0]
        arrivals = list(zip(times_s, energies_j)) + [(end_s, 0.0) for end_s in self._ends_s]
        for time_s, energy_j in sorted(arrivals):
            used_j = self.power_w(events_s[-1]) * (time_s - events_s[-1])
            events_s.append(time_s)
            spent_j.append(spent_j[-1] + used_j)
            stored_j.append(clamp(stored_j[-1] - used_j + energy_j, 0.0, capacity_j))
        return events_s, spent_j, stored_j


def _count_up_to(ordered: "list[float]", value: float) -> int:
    low, high = 0, len(ordered)
    while low < high:
        middle = (low + high) >> 1
        if ordered[middle] <= value:
            low = middle + 1
        else:
            high = middle
    return low
