"""A forecast of panel power by the UTC hour, in the form that is sent and stored."""

from array import array
from struct import unpack_from

from ..._compat import const

MAX_HOURS = const(384)
MAX_COUNTS = const(3 * MAX_HOURS)
MAX_BYTES = const(2318)  # the header and three series of MAX_HOURS

FORMAT = const(1)
HEADER = const("<BBIIf")  # format, series, start_s, end_s, watts per count
_HEADER_BYTES = const(14)
GAP = const(0xFFFF)


class Forecast:
    """One series (expected) or three (expected, low, high) of 16-bit counts."""

    def __init__(self, data: bytes) -> None:
        if len(data) < _HEADER_BYTES or data[0] != FORMAT:
            raise ValueError("unknown forecast format")
        _, series, start_s, end_s, unit_w = unpack_from(HEADER, data)
        hours = (end_s - start_s + 3599) // 3600
        if not (
            series in (1, 3)
            and start_s % 3600 == 0
            and 0 < hours <= MAX_HOURS
            and len(data) == _HEADER_BYTES + 2 * series * hours
            and 0 <= unit_w < 100
        ):
            raise ValueError("malformed forecast")
        self.end_s: int = end_s
        self.has_band: bool = series == 3
        self._first_hour: int = start_s // 3600
        self._hours: int = hours
        self._unit_w: float = unit_w
        self._counts = array("H", bytes(data[_HEADER_BYTES:]))

    def move_to(self, room: "array[int]") -> None:
        """Hold the counts in an array of `MAX_COUNTS`, which no other forecast may then use."""
        room[: len(self._counts)] = self._counts
        self._counts = room

    def hours_w(self, hour: int, count: int, series: int = 0) -> "list[float | None]":
        """The mean power in `count` hours from an hour since 1970; None where it is silent."""
        powers_w: list[float | None] = [None] * count
        first, counts, unit_w = hour - self._first_hour, self._counts, self._unit_w
        offset = series * self._hours + first
        for lead in range(max(0, -first), min(count, self._hours - first)):
            value = counts[offset + lead]
            if value != GAP:
                powers_w[lead] = value and value * unit_w
        return powers_w

    def mean_w(self, hour: int, count: int) -> "float | None":
        """The mean power in `count` hours from `hour`, if all are known."""
        index = hour - self._first_hour
        if not 0 <= index <= self._hours - count:
            return None
        counts = self._counts[index : index + count]
        return None if max(counts) == GAP else sum(counts) * self._unit_w / count
