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


def doubted_days(seed, ahead_h, noise=NOISE, lit_hours=range(24), declared=1.0):
    """`declared` is the load that the node counts, over the true one."""
    sky, dial, dice = ClearSky(CONFIG), Sundial(CONFIG, 0), random.Random(seed)
    hourly_w = sky.hourly_w(START_S // 86400)
    hourly_w = [each * (hour in lit_hours) for hour, each in enumerate(hourly_w)]
    load_w = sum(hourly_w) / 24
    noise_j, error_j, days = noise * load_w * 86400, 0.0, set()
    for uptime_s in range(STEP_S, DAYS * 86400, STEP_S):
        sun_w = hourly_w[(uptime_s - 1) // 3600 % 24]
        last_error_j, error_j = error_j, dice.gauss(0, noise_j)
        gain_j = (sun_w - load_w) * STEP_S + error_j - last_error_j
        dial.add(uptime_s, STEP_S, gain_j, declared * load_w, noise_j, False)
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


@pytest.mark.parametrize("ahead_h", [-3, -2, 3])
def test_a_clock_on_the_local_time_of_a_near_zone_is_found_and_stays_doubted(ahead_h):
    assert doubted_days(0, ahead_h, noise=0.005) >= set(range(10, DAYS))


def test_a_battery_that_is_full_by_noon_shows_a_clock_far_ahead_by_its_late_start(monkeypatch):
    monkeypatch.setitem(globals(), "START_S", START_S + 160 * 86400)  # in June
    morning = range(10, 16)
    assert doubted_days(0, 8, 0.005, morning) >= set(range(4, DAYS))
    assert not doubted_days(0, 5, 0.005, morning)  # that could be a wall


@pytest.mark.parametrize("declared", [0.6, 1.0, 2.0])
@pytest.mark.parametrize("lit_hours", [range(17, 24), range(17)], ids=["east", "west"])
def test_a_wall_is_no_wrong_clock_whatever_the_tasks_declare(lit_hours, declared):
    assert not doubted_days(0, 0, 0.005, lit_hours, declared)


@pytest.mark.parametrize("seed", range(8))
def test_a_coarse_gauge_that_flickers_under_a_dead_panel_casts_no_doubt(seed):
    dial, dice, shown_j = Sundial(CONFIG, 0), random.Random(seed), 0.0
    for uptime_s in range(STEP_S, DAYS * 86400, STEP_S):
        last_j, shown_j = shown_j, 500 * round(dice.gauss(-0.006 * uptime_s, 100) / 500)
        dial.add(uptime_s, STEP_S, shown_j - last_j, 0.008, 155, False)
        dial.time_s(uptime_s, START_S + uptime_s, START_S + uptime_s)
        assert not dial.doubts_clock()
