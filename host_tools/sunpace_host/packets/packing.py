"""Forecasts and the time, as packets for `node.receive`."""

from binascii import crc32
from struct import pack
from typing import TYPE_CHECKING

from sunpace.control.sun.forecast import Forecast
from sunpace.links import packet

from ..basics.errors import UserError
from ..basics.units import HOUR_S

if TYPE_CHECKING:
    from sunpace._types import Config

_LONGEST_HOURS = packet.EXACT_HOURS + 2 * (255 - packet.EXACT_HOURS)
_CODES_A_DAY = 6  # the least detail; with fewer codes, a packet covers fewer days
_WANTED_DAYS = 5  # but it covers this many even at less detail


def forecast_packet(config: "Config", data: bytes, made_s: int, most_bytes: int) -> bytes:
    """`data` is a forecast as it is pushed. It goes whole if it fits, and else coarsely."""
    key, room = config.get("key", ""), packet.body_room(most_bytes)
    if len(data) <= room:
        return packet.sealed(key, packet.WHOLE, made_s, data)
    forecast, first_hour = Forecast(data), made_s // HOUR_S
    room = min(room, 1 + packet.MOST_CODES * packet.CODE_BITS // 8)
    count = (room - 1) * 8 // packet.CODE_BITS
    days = max(count // _CODES_A_DAY, min(count - 1, _WANTED_DAYS))
    hours = min(-(-forecast.end_s // HOUR_S) - first_hour, 24 * days + 1, _LONGEST_HOURS)
    if hours > packet.EXACT_HOURS:  # a packet counts those in pairs
        hours += hours % 2
    forecast_w = forecast.hours_w(first_hour, hours)
    if all(each is None for each in forecast_w):
        raise UserError("the forecast starts later than a packet reaches; fetch a current one")
    number = 0
    for code in reversed(_codes(config, first_hour, forecast_w, count)):
        number = number << packet.CODE_BITS | code
    span = hours - max(0, hours - packet.EXACT_HOURS) // 2
    body = bytes([span]) + number.to_bytes(room - 1, "little")
    return packet.sealed(key, packet.COARSE, made_s, body)


def time_packet(config: "Config", summary: bytes, heard_s: int) -> bytes:
    return packet.sealed(config.get("key", ""), packet.TIME, heard_s, pack("<I", crc32(summary)))


def _codes(
    config: "Config", first_hour: int, forecast_w: list[float | None], count: int
) -> list[int]:
    """What rounding or the highest code leaves over goes to the next block with sun."""
    clears_w, knowns_w, sums_w = ([0.0] * count for _ in range(3))
    hours = zip(*packet.blocks(config, first_hour, len(forecast_w), count), forecast_w, strict=True)
    for clear_w, block, power_w in hours:
        clears_w[block] += clear_w
        if power_w is not None:
            knowns_w[block] += clear_w
            sums_w[block] += power_w
    codes, owed_w = [], 0.0
    for clear_w, known_w, sum_w in zip(clears_w, knowns_w, sums_w, strict=True):
        if 2 * known_w <= clear_w:
            codes.append(packet.NO_CODE)
            if not clear_w:
                owed_w += sum_w
        elif not sum_w:
            codes.append(0)
        else:
            share = min(max(0.0, sum_w + owed_w) / known_w / packet.BRIGHTEST, 1.0)
            codes.append(max(1, round((packet.NO_CODE - 1) * share**0.5)))
            owed_w += sum_w - known_w * packet.share_of(codes[-1])
    return codes
