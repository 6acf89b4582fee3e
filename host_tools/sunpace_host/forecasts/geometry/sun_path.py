"""The light that the sun's height allows over a few days, as a mean over any interval.

Plain Python, since checking a forecast must not wait for pvlib to load. The position is the
Astronomical Almanac's short form, which is good to a minute of time.
"""

from itertools import accumulate
from math import asin, atan2, cos, radians, sin, tau

from ...basics.units import DAY_S
from ...profiles.schema import Profile

_STEP_S = 300
_J2000_S = 946_728_000
_OBLIQUITY_RAD = radians(23.44)
_SOLAR_W_M2 = 1410.0  # above the air, when the sun is nearest


class Curve:
    """From samples in the middle of each step."""

    def __init__(self, start_s: int, samples: list[float]) -> None:
        self._start_s, self._samples = start_s, samples
        self._sums = [0.0, *accumulate(samples)]

    def mean(self, start_s: int, end_s: int) -> float:
        return (self._integral(end_s) - self._integral(start_s)) / (end_s - start_s)

    def _integral(self, time_s: int) -> float:
        step, rest_s = divmod(time_s - self._start_s, _STEP_S)
        return self._sums[step] * _STEP_S + self._samples[step] * rest_s


class SunPath:
    """Each curve is in W/m²."""

    def __init__(self, profile: Profile, start_s: int, end_s: int) -> None:
        self._start_s = start_s
        latitude, longitude = radians(profile.site.latitude), radians(profile.site.longitude)
        tilt, azimuth = radians(profile.panel.tilt_deg), radians(profile.azimuth_deg)
        self._heights: list[float] = []  # the sine of the sun's elevation
        self._facings: list[float] = []  # the cosine of its angle to the panel's normal
        for day_s in range(start_s, end_s + 1, DAY_S):
            declination, ahead = _declination_and_lead_rad(day_s + DAY_S // 2)
            for time_s in range(day_s + _STEP_S // 2, day_s + DAY_S, _STEP_S):
                hour = tau * (time_s % DAY_S / DAY_S - 0.5) + longitude + ahead
                meridian, pole = cos(declination) * cos(hour), sin(declination)
                up = sin(latitude) * pole + cos(latitude) * meridian
                north = cos(latitude) * pole - sin(latitude) * meridian
                east = -cos(declination) * sin(hour)
                self._heights.append(up)
                self._facings.append(
                    up * cos(tilt) + sin(tilt) * (north * cos(azimuth) + east * sin(azimuth))
                )

    def clear(self) -> Curve:
        """On level ground under a clear sky."""
        heights = (max(0.0, each) for each in self._heights)
        return Curve(self._start_s, [1100 * each * each / (each + 0.07) for each in heights])

    def above_the_air(self, tilted: bool) -> Curve:
        """On level ground, or on the panel where that gets more."""
        pairs = zip(self._heights, self._facings if tilted else self._heights, strict=True)
        return Curve(
            self._start_s,
            [_SOLAR_W_M2 * max(up, facing) if up > 0 else 0.0 for up, facing in pairs],
        )


def _declination_and_lead_rad(time_s: int) -> tuple[float, float]:
    """The lead is the equation of time: how far the sun runs ahead of the clock."""
    days = (time_s - _J2000_S) / DAY_S
    mean, anomaly = radians(280.460 + 0.9856474 * days), radians(357.528 + 0.9856003 * days)
    ecliptic = mean + radians(1.915 * sin(anomaly) + 0.020 * sin(2 * anomaly))
    ascension = atan2(cos(_OBLIQUITY_RAD) * sin(ecliptic), cos(ecliptic))
    return asin(sin(_OBLIQUITY_RAD) * sin(ecliptic)), (mean - ascension + tau / 2) % tau - tau / 2
