"""Made-up weather at the example site, from pvlib's clear sky and seeded clouds."""

import random
from datetime import datetime
from functools import cache

from sunpace_host.basics.units import DAY_S, HOUR_S, iso
from sunpace_host.forecasts.geometry.sun import clear_sky
from sunpace_host.profiles.schema import Site

SITE = Site(40.72, -77.93)
PEAK_W = 0.5  # of the `virtual` profile's level panel


def seconds(stamp):
    return int(datetime.fromisoformat(stamp).timestamp())


@cache
def sky(day, days, step_s=HOUR_S, site=SITE, clouds=0.5):
    """Each interval's start and its mean W/m², from about the site's midnight."""
    start_s = seconds(f"{day}T00:00Z") - round(site.longitude / 15) * HOUR_S
    quarters = clear_sky(site, start_s, start_s + days * DAY_S).columns["value"]
    count, chance = step_s // 900, random.Random(day)
    means = (sum(quarters[at : at + count]) / count for at in range(0, len(quarters), count))
    return [
        (start_s + row * step_s, round(mean * (1 - clouds * chance.random()), 1))
        for row, mean in enumerate(means)
    ]


def table(title, rows, late_s=0, times=1):
    lines = (f"{iso(at_s + late_s)},{value * times:.10g}\n" for at_s, value in rows)
    return f"time,{title}\n" + "".join(lines)


def joules(outcome):
    slots = outcome.json()["slots"]
    return sum((seconds(each["end"]) - seconds(each["start"])) * each["power_w"] for each in slots)


def true_joules(rows, step_s=HOUR_S):
    return sum(value for _, value in rows) / 1000 * PEAK_W * step_s
