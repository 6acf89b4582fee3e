"""A forecast at the panel, cut and thinned to what the node takes."""

from typing import NamedTuple

from sunpace.control.forecast import MAX_HOURS

from ..errors import UserError
from ..profiles.schema import Profile
from ..units import DAY_S, HOUR_S, iso, watts
from .hourly import hourly_w, pack_forecast
from .sanity import Daylight
from .series import Sample, Slot

_MOST_PEAKS = 10  # times the nameplate; past this it is a wrong unit, not a bright day


class Packed(NamedTuple):
    data: bytes
    start_s: int
    end_s: int
    energy_j: float


def replayed(slots: list[Slot], now_s: int, offset_s: int) -> list[Slot]:
    """Moved by whole days, so that the first day with sun is today at the site."""
    first_s = next((slot.start_s for slot in slots if slot.sample.value), slots[0].start_s)
    shift_s = ((now_s + offset_s) // DAY_S - (first_s + offset_s) // DAY_S) * DAY_S
    if slots[-1].end_s + shift_s <= now_s:  # a single day, already over
        shift_s += DAY_S
    return [Slot(start_s + shift_s, end_s + shift_s, sample) for start_s, end_s, sample in slots]


def for_node(slots: list[Slot], profile: Profile, now_s: int) -> Packed:
    if slots[-1].end_s <= now_s:
        raise UserError(
            f"the forecast ended at {iso(slots[-1].end_s)}, which is past; "
            "fetch a new one, or add --replay to move it to today"
        )
    slots = _with_twilight([slot for slot in slots if slot.end_s > now_s - HOUR_S])
    first_hour = max(now_s, slots[0].start_s) // HOUR_S
    end_s = min(slots[-1].end_s, (first_hour + MAX_HOURS) * HOUR_S)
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
    return Packed(pack_forecast(first_hour, series_w, end_s), first_hour * HOUR_S, end_s, energy_j)


def _with_twilight(slots: list[Slot]) -> list[Slot]:
    """A forecast that starts at sunrise is dark for the rest of that hour, not as bright."""
    start_s = slots[0].start_s
    if start_s % 900:
        return [Slot(start_s - start_s % HOUR_S, start_s, Sample(0.0, None, None)), *slots]
    return slots
