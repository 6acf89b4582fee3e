"""What frost and snow leave of the light on a panel.

Weather files seldom have snowfall, so a dull day of frost is taken to bring it. It melts, or slides
off by the rule and constants of pvlib's `snow.coverage_nrel` (Marion et al. 2013).
"""

from collections.abc import Sequence
from math import radians, sin

_DULL_SHARE = 0.4  # of the brightest day nearby
_NEARBY_DAYS = 10
_SNOWS_BELOW_C = 0.5
_COVER_AN_HOUR = 0.15  # of the panel, in a dull day's light
_MELT_DEGREE_HOURS = 15
_SLIDE_AN_HOUR = 0.197  # of an upright panel
_SLIDE_SUN_C = 12.5  # full sun loosens snow in this much frost

Temperatures = Sequence[float | None]


def past_frost(
    suns: Sequence[float], air_c: Temperatures, min_charge_c: float, box_warming_c: float = 0.0
) -> list[bool]:
    """For each hour, whether the charger works. `suns` are shares of full sun."""
    return [
        air is None or air + box_warming_c * sun >= min_charge_c
        for sun, air in zip(suns, air_c, strict=True)
    ]


def past_snow(suns: Sequence[float], air_c: Temperatures, tilt_deg: float) -> list[float]:
    """For each hour, the share of the panel that is bare."""
    days = [sum(suns[hour : hour + 24]) for hour in range(0, len(suns), 24)]
    brightest = [
        max(days[max(0, day - _NEARBY_DAYS) : day + _NEARBY_DAYS]) for day in range(len(days))
    ]
    slide = _SLIDE_AN_HOUR * sin(radians(tilt_deg))
    bare, shares = 1.0, []
    for hour, (sun, air) in enumerate(zip(suns, air_c, strict=True)):
        if air is None:
            bare = 1.0
        elif (
            sun
            and air < _SNOWS_BELOW_C
            and sum(suns[max(0, hour - 12) : hour + 12]) < _DULL_SHARE * brightest[hour // 24]
        ):
            bare = max(0.0, bare - _COVER_AN_HOUR)
        elif air + _SLIDE_SUN_C * sun > 0:
            bare = min(1.0, bare + slide + max(0.0, air) / _MELT_DEGREE_HOURS)
        shares.append(bare)
    return shares
