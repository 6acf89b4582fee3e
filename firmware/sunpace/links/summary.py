"""A node's state, and its harvest and power since the last summary, in 11 bytes."""

from binascii import crc32
from math import log
from struct import unpack_from

from .._compat import TYPE_CHECKING, clamp, const
from ..storage.record import BOOTED, CLOCK_MOVED, RECORD_BYTES, RESTING, TASK_ERROR, decode
from .limits import limits_of
from .seal import digest

if TYPE_CHECKING:
    from .._types import Config, Values
    from ..engine import Engine
    from ..storage.journal import Journal

# From the lowest bit: the minute, the span in minutes, flags, charge, budget, harvest and power.
WIDTHS = (14, 11, 13, 8, 8, 9, 9)
BODY_BYTES = const(9)
SALT = const(b"summary 1 ")  # the format's version
STORAGE_FAULT = const(0x1000)
NO_CHARGE = const(255)
MOST_CHARGE = const(3)  # times the label, as counted joules may be cheap ones
OCTAVES = const(14)  # of a power's scale
_TAG = const(13)
_REMEMBERED = const(3)
_LONGEST_S = const(2047 * 60)
_SHORTEST_MS = const(60000)
_EVENTS = BOOTED | CLOCK_MOVED | TASK_ERROR


class Sent:
    """The last summaries, by checksum and uptime, for an answer to refer to."""

    LAYOUT = "<2q2I3I3q"

    def __init__(self, engine: "Engine") -> None:
        self.resets = sum(engine.guard.resets)
        self.from_ms = self.to_ms = self.answered_s = 0  # what the last covered
        self.checksums = self.times_ms = (0,) * _REMEMBERED

    def save(self) -> "Values":
        counts = self.from_ms, self.to_ms, self.answered_s, self.resets
        return counts + self.checksums + self.times_ms

    def load(self, values: "Values", resumed: bool) -> None:
        self.from_ms, self.to_ms, self.answered_s = values[:3]
        if resumed and values[3] == self.resets:  # or else the uptime has a hole
            self.checksums, self.times_ms = values[4:7], values[7:]


def tops_w(config: "Config") -> "tuple[float, float, float]":
    """Of the scales for budget, harvest and power."""
    return 2 * config["max_w"], 3 * config["peak_w"], 4 * config["max_w"]


def summary(engine: "Engine") -> bytes:
    stepper, board, sent = engine.stepper, engine.board, engine.keeper.part(_TAG, Sent, engine)
    # One that is made again at once, as after a failed send, covers the same time.
    if not (sent.to_ms and 0 <= board.uptime_ms() - sent.to_ms < _SHORTEST_MS):
        stepper.step()
        sent.from_ms, sent.to_ms = sent.to_ms, stepper.meter.started_ms
    span_s, flags, harvest_w, load_w = _realised(
        engine.keeper.journal, min((sent.to_ms - sent.from_ms) // 1000, _LONGEST_S)
    )
    battery, now_ms, charge = stepper.controller.battery, board.uptime_ms(), NO_CHARGE
    if battery.blind_s is not None:
        share = clamp(battery.stored_j / (MOST_CHARGE * engine.config["capacity_j"]), 0, 1)
        charge = round((NO_CHARGE - 1) * share**0.5)
    flags |= stepper.present_flags() | STORAGE_FAULT * engine.keeper.fault
    fields = [((board.time_ms() or now_ms) + 30000) // 60000, (span_s + 30) // 60, flags, charge]
    for power_w, top_w in zip((stepper.power_w(), harvest_w, load_w), tops_w(engine.config)):
        most = (1 << WIDTHS[len(fields)]) - 1
        code = most * (1 + log(power_w / top_w) / log(2) / OCTAVES) if power_w > 0 else 0
        fields.append(round(clamp(code, 0, most)))
    number = 0
    for index in range(len(fields) - 1, -1, -1):
        number = number << WIDTHS[index] | fields[index] % (1 << WIDTHS[index])
    data = number.to_bytes(BODY_BYTES, "little")
    data += digest(engine.config.get("key", ""), SALT + data)[:2]
    sent.checksums = (crc32(data),) + sent.checksums[:-1]
    sent.times_ms = (now_ms,) + sent.times_ms[:-1]
    return data


def take_answer(engine: "Engine", then_s: int, body: bytes) -> bool:
    """The summary whose checksum is `body` was heard at `then_s`."""
    sent = engine.keeper.part(_TAG, Sent, engine)
    checksum = unpack_from("<I", body)[0] if len(body) == 4 else 0
    is_replay = "key" in engine.config and then_s <= sent.answered_s
    if not checksum or checksum not in sent.checksums or is_replay:
        return False
    if not limits_of(engine).may_write():
        return False
    since_ms = engine.board.uptime_ms() - sent.times_ms[sent.checksums.index(checksum)]
    engine.stepper.set_time(then_s + since_ms // 1000)
    sent.answered_s = then_s
    engine.keeper.write()
    return True


def _realised(journal: "Journal", span_s: int) -> "tuple[int, int, float, float]":
    """The seconds that the newest records cover of `span_s`, their events, and their means."""
    covered_s = rested_s = flags = 0
    harvest_j = load_j = 0.0
    data, end = journal.pending, 1 << 29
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
        part_s = min(fields[1], _LONGEST_S - covered_s)
        covered_s += part_s
        rested_s += part_s if fields[2] & RESTING else 0
        flags |= fields[2] & _EVENTS
        harvest_j += fields[3][1] * part_s
        load_j += fields[3][3] * part_s
    flags |= RESTING * (2 * rested_s > covered_s)
    return covered_s, flags, harvest_j / (covered_s or 1), load_j / (covered_s or 1)
