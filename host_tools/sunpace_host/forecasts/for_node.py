"""A forecast at the panel, cut and thinned to what the node takes."""

from bisect import bisect_left
from operator import attrgetter
from typing import NamedTuple

from sunpace.control.sun.forecast import MAX_HOURS

from ..basics.errors import UserError
from ..basics.units import DAY_S, HOUR_S, iso, watts
from ..profiles.schema import Profile
from .geometry.daylight import Daylight
from .hourly import hourly_w, pack_forecast
from .series import Sample, Slot

_MOST_PEAKS = 10  # times the nameplate; past this it is a wrong unit, not a bright day
_GRID_S = 900  # a start that is off this grid is a sunrise


class Packed(NamedTuple):
    data: bytes
    start_s: int
    end_s: int
    energy_j: float
    doubt: str | None  # why it may be of little use to the node


def replayed(slots: list[Slot], now_s: int, offset_s: int) -> list[Slot]:
    """Moved by whole days, so that the first day with sun is today at the site."""
    sunny = [slot for slot in slots if slot.sample.value] or slots
    shift_s = ((now_s + offset_s) // DAY_S - (sunny[0].start_s + offset_s) // DAY_S) * DAY_S
    if sunny[-1].end_s + shift_s <= now_s:  # a single day, whose sun has already set
        shift_s += DAY_S
    # Copying years of rows that no node can hold would double the memory.
    horizon_s = now_s + MAX_HOURS * HOUR_S + 2 * DAY_S - shift_s
    slots = slots[: bisect_left(slots, horizon_s, key=attrgetter("start_s")) + 1]
    return [Slot(start_s + shift_s, end_s + shift_s, each) for start_s, end_s, each in slots]


def for_node(slots: list[Slot], profile: Profile, now_s: int) -> Packed:
    if slots[-1].end_s <= now_s:
        raise UserError(
            f"the forecast ended at {iso(slots[-1].end_s)}, which is past; "
            "fetch a new one, or add --replay to move it to today"
        )
    slots = _with_twilight([slot for slot in slots if slot.end_s > now_s - HOUR_S])
    first_hour = max(now_s, slots[0].start_s) // HOUR_S
    end_s = min(slots[-1].end_s, (first_hour + MAX_HOURS) * HOUR_S)
    slots = [slot for slot in slots if slot.start_s < end_s]
    hours = -(-end_s // HOUR_S) - first_hour
    expected_w = hourly_w(slots, "value", first_hour, hours)
    daylight = Daylight(profile)
    for index, power_w in enumerate(expected_w):
        if power_w is None and not daylight.clear_w(first_hour + index):
            expected_w[index] = 0.0  # a gap at night is known to be dark
    if all(power_w is None for power_w in expected_w):
        raise UserError("under half an hour of the forecast lies ahead; fetch a longer one")
    series_w = [expected_w]
    if any(slot.sample.low is not None or slot.sample.high is not None for slot in slots):
        for field, bound in (("low", min), ("high", max)):
            band_w = zip(expected_w, hourly_w(slots, field, first_hour, hours), strict=True)
            series_w.append(
                [mid if mid is None or edge is None else bound(mid, edge) for mid, edge in band_w]
            )
    top_w = max(power_w or 0.0 for power_w in series_w[-1])
    if top_w > _MOST_PEAKS * profile.panel.peak_w:
        raise UserError(
            f"the forecast reaches {watts(top_w)} from a {watts(profile.panel.peak_w)} panel; "
            "correct --unit, --source-peak-w or the profile's peak_w"
        )
    energy_j = sum(power_w or 0.0 for power_w in expected_w) * HOUR_S
    data, doubt = pack_forecast(first_hour, series_w, end_s), _doubt(expected_w, first_hour, now_s)
    return Packed(data, first_hour * HOUR_S, end_s, energy_j, doubt)


def _doubt(expected_w: list[float | None], first_hour: int, now_s: int) -> str | None:
    if first_hour > now_s // HOUR_S + MAX_HOURS:
        return f"the forecast only starts at {iso(first_hour * HOUR_S)}; check its dates"
    if not any(expected_w):
        return "no sun lies ahead in this forecast; check that it is recent, and its zone and unit"
    if gaps := expected_w[1:-1].count(None):  # the first and last hours may be only begun
        first_s = (first_hour + expected_w.index(None, 1)) * HOUR_S
        return (
            f"{gaps} hours of daylight are missing from the forecast, first at {iso(first_s)}; "
            "the node assumes the usual sun of the season for them"
        )
    return None


def _with_twilight(slots: list[Slot]) -> list[Slot]:
    """A forecast that starts at sunrise is dark for the rest of that hour, not as bright."""
    start_s = slots[0].start_s
    if start_s % _GRID_S:
        return [Slot(start_s - start_s % HOUR_S, start_s, Sample(0.0)), *slots]
    return slots
