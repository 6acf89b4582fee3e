"""A node's state, and its harvest and power since the last summary, in 11 bytes."""

from binascii import crc32
from math import log
from struct import unpack_from

from .._compat import TYPE_CHECKING, clamp, const
from ..storage.record import BOOTED, CLOCK_MOVED, RECORD_BYTES, RESTING, TASK_ERROR, decode
from .seal import digest

if TYPE_CHECKING:
    from .._types import Callable, Config, Values
    from ..clock import Clock
    from ..energy.energy import Energy
    from ..storage.journal import Journal
    from ..storage.store import Store
    from .limits import Limits
    from .service import Service

# From the lowest bit: the minute, the span in minutes, flags, charge, budget, harvest and power.
WIDTHS = (14, 11, 13, 8, 8, 9, 9)
BODY_BYTES = const(9)
SALT = const(b"summary 1 ")  # the format's version
STORAGE_FAULT = const(0x1000)
NO_CHARGE = const(255)
MOST_CHARGE = const(3)  # times the label, as counted joules may be cheap ones
OCTAVES = const(14)  # of a power's scale
_REMEMBERED = const(3)
_LONGEST_S = const(2047 * 60)
_SHORTEST_MS = const(60000)
_AGREEMENT_S = const(120)
_PAST_ANY_RECORD = const(1 << 29)
_EVENTS = BOOTED | CLOCK_MOVED | TASK_ERROR


def tops_w(config: "Config") -> "tuple[float, float, float]":
    """Of the scales for budget, harvest and power."""
    return 2 * config["max_w"], 3 * config["peak_w"], 4 * config["max_w"]


class Summaries:
    """Makes them, and remembers the last by checksum and uptime, for an answer to refer to."""

    LAYOUT = "<2q2I3I3qq"

    def __init__(
        self,
        service: "Service",
        limits: "Callable[[], Limits]",
        clock: "Clock",
        energy: "Energy",
        store: "Store",
    ) -> None:
        self._service = service
        self._limits = limits
        self._clock = clock
        self._energy = energy
        self._store = store
        self._from_ms = self._to_ms = 0  # what the last covered
        self._answered_s = 0
        self._checksums = [0] * _REMEMBERED
        self._times_ms = [0] * _REMEMBERED
        self._doubted_offset_s = 0  # from uptime to the time that a refused answer gave

    def save(self) -> "Values":
        last = self._from_ms, self._to_ms, self._answered_s, self._service.reset_count()
        return last + tuple(self._checksums + self._times_ms) + (self._doubted_offset_s,)

    def load(self, values: "Values", resumed: bool) -> None:
        self._from_ms, self._to_ms, self._answered_s, reset_count, *sent, doubted_s = values
        if resumed and reset_count == self._service.reset_count():  # or the uptime has a hole
            self._checksums, self._times_ms = sent[: len(sent) // 2], sent[len(sent) // 2 :]
            self._doubted_offset_s = doubted_s

    def make(self) -> bytes:
        clock = self._clock
        # One that is made again at once, as after a failed send, covers the same time.
        if not (self._to_ms and 0 <= clock.uptime_ms() - self._to_ms < _SHORTEST_MS):
            self._service.replan()
            self._from_ms, self._to_ms = self._to_ms, self._energy.meter.started_ms
        number, shift = 0, 0
        for field, width in zip(self._fields(), WIDTHS):
            number |= field % (1 << width) << shift
            shift += width
        data = number.to_bytes(BODY_BYTES, "little")
        data += digest(self._service.config.get("key", ""), SALT + data)[:2]
        self._checksums = [crc32(data)] + self._checksums[:-1]
        self._times_ms = [clock.uptime_ms()] + self._times_ms[:-1]
        return data

    def take_answer(self, then_s: int, body: bytes) -> bool:
        """The summary whose checksum is `body` was heard at `then_s`. It is answered only once."""
        checksum = unpack_from("<I", body)[0] if len(body) == 4 else 0
        if not checksum or checksum not in self._checksums:
            return False
        made_ms = self._times_ms[self._checksums.index(checksum)]
        is_refused = self._may_be_replay(then_s, made_ms)
        if not (is_refused or self._limits().may_write()):
            return False
        self._checksums = [0 if each == checksum else each for each in self._checksums]
        if is_refused:
            self._doubted_offset_s = then_s - made_ms // 1000
            return False
        self._service.set_time(then_s + (self._clock.uptime_ms() - made_ms) // 1000)
        self._answered_s = then_s
        self._store.save_now()
        return True

    def _may_be_replay(self, then_s: int, made_ms: int) -> bool:
        """Without the time, an old summary may recur. Two answers that agree are no recording."""
        if "key" not in self._service.config or self._clock.time_s() is not None:
            return False
        is_confirmed = abs(then_s - made_ms // 1000 - self._doubted_offset_s) <= _AGREEMENT_S
        return then_s <= self._answered_s and not is_confirmed

    def _fields(self) -> "list[int]":
        energy, config = self._energy, self._service.config
        battery = energy.controller.battery
        span_s, flags, harvest_w, load_w = _recent_means(
            self._store.journal, min((self._to_ms - self._from_ms) // 1000, _LONGEST_S)
        )
        flags |= energy.present_flags() | (STORAGE_FAULT if self._store.has_fault else 0)
        charge = NO_CHARGE
        if battery.blind_s is not None:
            share = clamp(battery.stored_j / (MOST_CHARGE * config["capacity_j"]), 0, 1)
            charge = round((NO_CHARGE - 1) * share**0.5)
        minute = ((self._clock.time_ms() or self._clock.uptime_ms()) + 30000) // 60000
        fields = [minute, (span_s + 30) // 60, flags, charge]
        for power_w, top_w in zip((energy.power_w(), harvest_w, load_w), tops_w(config)):
            most = (1 << WIDTHS[len(fields)]) - 1
            code = most * (1 + log(power_w / top_w) / log(2) / OCTAVES) if power_w > 0 else 0
            fields.append(round(clamp(code, 0, most)))
        return fields


def _recent_means(journal: "Journal", span_s: int) -> "tuple[int, int, float, float]":
    """The seconds that the newest records cover of `span_s`, their events, and their means."""
    covered_s = rested_s = flags = 0
    harvest_j = load_j = 0.0
    data, end = journal.pending, _PAST_ANY_RECORD
    while covered_s < span_s - 30:
        if not data:
            try:
                end = min(end, journal.read(end, 0)[2]) - 1
                _, first, _, data = journal.read(end, 1)
            except OSError:
                break
            if first != end:
                break
        fields, data = decode(data[-RECORD_BYTES:]), data[:-RECORD_BYTES]
        if not fields:
            break
        _, step_s, step_flags, (_, harvest_w, _, load_w, _) = fields
        part_s = min(step_s, _LONGEST_S - covered_s)
        covered_s += part_s
        if step_flags & RESTING:
            rested_s += part_s
        flags |= step_flags & _EVENTS
        harvest_j += harvest_w * part_s
        load_j += load_w * part_s
    if 2 * rested_s > covered_s:
        flags |= RESTING
    return covered_s, flags, harvest_j / (covered_s or 1), load_j / (covered_s or 1)
