"""What the site's panel would give under a clear sky: the shape that learning scales."""

from array import array
from math import cos, radians, sin

from ..._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from ..._types import Config

_EARTH_TILT_RAD = const(0.4091)
_TURN_RAD = const(6.283185)
_HALF_HOUR_RAD = const(0.1308997)
_SEASON_STEPS = const(12)  # from one solstice to the other; the way back mirrors it
_ALBEDO = const(0.2)


class ClearSky:
    def __init__(self, config: "Config") -> None:
        self._config = config
        self._day = -1
        self.overcast_share = 1.0  # of that day: what is left without the tilt's gain
        # Both are filled in place, since working them out leaves the heap full of garbage.
        self._hourly_w = array("f", bytes(96))
        self._season_w = array("f", [-1] * (_SEASON_STEPS + 1))

    def hourly_w(self, day: int) -> "array[float]":
        """The mean power in each UTC hour of a day since 1970, until another is asked for."""
        if day != self._day:
            angle = _TURN_RAD * (_quarter_days(day) / 1461)
            # The equation of time: the sun runs up to 16 minutes off the clock.
            ahead_rad = -0.0431 * sin(2 * angle) - 0.0334 * sin(angle - 0.23)
            self._hourly_w[:], self.overcast_share = self._curve_w(angle, ahead_rad)
            self._day = day
        return self._hourly_w

    def daily_w(self, day: int) -> float:
        """The mean power over a day since 1970."""
        if self._season_w[-1] < 0:
            for step in range(_SEASON_STEPS + 1):
                curve_w, _ = self._curve_w(_TURN_RAD * step / (2 * _SEASON_STEPS), 0.0)
                self._season_w[step] = sum(curve_w) / 24
        quarters = _quarter_days(day)
        step, rest = divmod(min(quarters, 1461 - quarters) * 2 * _SEASON_STEPS, 1461)
        low_w = self._season_w[step]
        return low_w + (self._season_w[step + 1] - low_w) * rest / 1461

    def _curve_w(self, year_rad: float, ahead_rad: float) -> "tuple[array[float], float]":
        config = self._config
        latitude, tilt = radians(config["latitude"]), radians(config["tilt_deg"])
        azimuth = radians(config["azimuth_deg"])
        declination = -_EARTH_TILT_RAD * cos(year_rad)
        sin_d, cos_d = sin(declination), cos(declination)
        sin_l, cos_l = sin(latitude), cos(latitude)
        up, north = cos(tilt), sin(tilt) * cos(azimuth)
        # Each cosine is a constant plus multiples of the hour angle's cosine and sine.
        sun_0, sun_cos = sin_l * sin_d, cos_l * cos_d
        face_0 = up * sun_0 + north * cos_l * sin_d
        face_cos = up * sun_cos - north * sin_l * cos_d
        face_sin = -sin(tilt) * sin(azimuth) * cos_d
        sky, ground = (1 + up) / 2, _ALBEDO * (1 - up) / 2
        # 1100 W/m² with the sun overhead, shared between an hour's two samples.
        sample_w = 0.55 * config["peak_w"]
        angle = radians(config["longitude"] - 176.25) + ahead_rad
        curve_w = array("f", bytes(96))
        flat = tilted = 0.0
        for sample in range(48):
            cos_h = cos(angle)
            height = sun_0 + sun_cos * cos_h
            if height > 0.0:
                seen = height
                if tilt:
                    # The direct share of light under average weather, which fades near the horizon.
                    direct = 0.7 / (height + 0.08)
                    facing = max(0.0, face_0 + face_cos * cos_h + face_sin * sin(angle))
                    seen *= direct * (facing - height * sky) + sky + ground
                    flat += height
                    tilted += seen
                curve_w[sample >> 1] += sample_w * seen * height / (height + 0.07)
            angle += _HALF_HOUR_RAD
        return curve_w, min(1.0, flat * sky / tilted) if tilted else 1.0


def _quarter_days(day: int) -> int:
    """Since the December solstice. A year has 1461, so the seasons are integer work."""
    return (4 * day + 41) % 1461
