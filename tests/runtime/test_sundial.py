"""The sundial alone, behind a gauge as noisy in joules as one on LiFePO4's plateau."""

import random

import pytest

from sunpace.control.sun.clear_sky import ClearSky
from sunpace.control.sun.sundial import Sundial
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile

CONFIG = device_config(load_profile("pico"))
START_S, STEP_S, DAYS = 1768003200, 900, 30
NOISE = 0.15  # of a day's harvest


def doubted_days(seed, ahead_h):
    sky, dial, dice = ClearSky(CONFIG), Sundial(CONFIG, 0), random.Random(seed)
    load_w = sum(sky.hourly_w(START_S // 86400)) / 24
    noise_j, error_j, days = NOISE * load_w * 86400, 0.0, set()
    for uptime_s in range(STEP_S, DAYS * 86400, STEP_S):
        sun_w = sky.hourly_w(START_S // 86400)[(uptime_s - 1) // 3600 % 24]
        last_error_j, error_j = error_j, dice.gauss(0, noise_j)
        gain_j = (sun_w - load_w) * STEP_S + error_j - last_error_j
        dial.add(uptime_s, STEP_S, gain_j, load_w, noise_j, False)
        clock_s = START_S + uptime_s + ahead_h * 3600
        dial.time_s(uptime_s, clock_s, clock_s)
        if dial.doubts_clock():
            days.add(uptime_s // 86400)
    return days


@pytest.mark.parametrize("seed", range(8))
def test_noise_is_not_taken_for_sun_at_night(seed):
    assert not doubted_days(seed, 0)


@pytest.mark.parametrize("seed", range(8))
def test_a_wrong_clock_is_found_through_the_noise_within_a_week(seed):
    assert doubted_days(seed, -7) >= set(range(7, DAYS))
