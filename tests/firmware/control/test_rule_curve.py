from sunpace.control.controller import Controller
from sunpace.control.reserve import Reserve
from sunpace.control.sun.chill import Chill
from sunpace.control.sun.clear_sky import ClearSky
from sunpace.control.sun.climate import Climate
from sunpace.control.sun.rule_curve import at_hour
from sunpace.planning.first_slope import first_slope_w
from tests.support.checks import close
from tests.support.site import DAY_S, SPRING_S, make_config

NOVEMBER_S = SPRING_S + 241 * DAY_S  # the middle
MIN_W = 0.004  # 11.52 minutes of the panel a day
DAY_J = MIN_W * DAY_S


def tables(winter_days, usual_minutes=120):
    """A spell that may begin in November or December, and is twice as long at the higher load."""
    row_h = [0] * 10 + [24 * winter_days] * 2
    return {
        "usual_minutes": [usual_minutes] * 12,
        "load_minutes": [15, 30],
        "store_h": [row_h, [2 * each for each in row_h]],
    }


def planned(stored_days, now_s, capacity_days=60, **changes):
    controller = Controller(make_config(gauge=None, capacity_j=capacity_days * DAY_J, **changes))
    controller.observe(0, 0.0, 0.0, stored_days * DAY_J)
    controller.plan(now_s)
    return controller


def test_a_curve_runs_through_the_middles_of_the_months_in_any_year():
    months = list(range(12))
    for years in (0, 1, 70):
        hour = NOVEMBER_S // 3600 + 8766 * years
        close(at_hour(months, hour), 10, 0.005)
        close(at_hour(months, hour + 45 * 24 + 5), 5.5, 0.06)  # halfway from December to January


def test_the_string_stays_above_a_floor_and_a_full_battery_still_spills():
    ends_s, gains_j = [10, 20, 30], [10.0, 20.0, 30.0]
    close(first_slope_w(ends_s, gains_j, 10, 20, 10), 1.0)
    close(first_slope_w(ends_s, gains_j, 10, 20, 10, [0, 18, 0]), 0.6)
    close(first_slope_w(ends_s, [40.0, 40.0, 40.0], 10, 20, 10, [0, 19, 0]), 3.0)


def test_the_curve_follows_the_load_and_a_panel_in_shade():
    config = make_config(climate=tables(10))
    climate, sky = Climate(config), ClearSky(config)
    for minutes, days in ((5, 10), (15, 10), (22.5, 15), (45, 30)):
        drain_w = 0.5 * minutes / 1440
        close(climate.months_j(drain_w)[11], days * DAY_S * drain_w, 1e-4)
    day = SPRING_S // DAY_S + 130
    usual_w = climate.usual_w(day)
    as_stated = usual_w / sky.daily_w(day - 30)
    climate.review(24 * day, 0.95 * as_stated, sky)
    close(climate.usual_w(day), usual_w, 1e-4)
    climate.review(24 * day, 0.3 * as_stated, sky)
    assert climate.usual_w(day) < usual_w / 2 and climate.months_j(MIN_W)[11] > 18 * DAY_J


def test_under_the_curve_it_runs_at_the_least_and_in_spring_it_is_free():
    assert planned(35, NOVEMBER_S, climate=tables(0)).power_w > 2 * MIN_W
    guarded = planned(35, NOVEMBER_S, climate=tables(40))
    close(guarded.power_w, MIN_W)
    close(guarded.reserve_j, 40 * DAY_J, 0.05)
    free_w = planned(35, SPRING_S, climate=tables(0)).power_w
    close(planned(35, SPRING_S, climate=tables(40)).power_w, free_w, 0.01)


def test_it_saves_before_the_curve_has_begun_to_rise():
    early_s = NOVEMBER_S - 37 * DAY_S
    saving, free = (planned(15, early_s, climate=tables(days, 40)) for days in (50, 0))
    assert saving.reserve_j == free.reserve_j and saving.power_w < 0.9 * free.power_w


def test_a_battery_that_cannot_hold_the_curve_goes_in_full_but_wastes_no_sun():
    assert 56 * DAY_J < planned(50, NOVEMBER_S, climate=tables(200)).guarded_j < 60 * DAY_J
    assert planned(60, NOVEMBER_S + DAY_S // 2, climate=tables(200)).power_w > 5 * MIN_W


def test_with_no_time_it_keeps_the_worst_of_the_year():
    assert planned(40, None).power_w > 2 * MIN_W
    close(planned(40, None, climate=tables(45)).power_w, MIN_W)
    assert planned(50, None, climate=tables(45)).power_w > 2 * MIN_W


def chilled(*readings_c, climate=None, **changes):
    left_c = list(readings_c)
    chill = Chill(make_config(min_charge_c=0, **changes), lambda: left_c.pop(0), climate)
    for step in range(len(readings_c)):
        chill.review(NOVEMBER_S // 3600 + 6 * step, 0.5, ClearSky(make_config()))
    return chill


def test_the_colder_the_week_the_more_of_the_winter_is_kept():
    days = [chilled(each).months_j(MIN_W)[10] / DAY_J for each in (20, 7, -9, None)]
    assert [round(each) for each in days] == [0, 36, 145, 0]
    assert max(chilled(18, 18, -5, None).months_j(MIN_W)) == 0  # one cold night
    north, south = (chilled(0, latitude=each).months_j(MIN_W) for each in (45, -45))
    assert south == north[6:] + north[:6] and north[5] < 6 * DAY_J


def test_a_climate_of_sun_alone_still_counts_beside_the_thermometer():
    climate = Climate(make_config(climate=tables(20)))
    assert chilled(25, climate=climate).months_j(MIN_W) == climate.months_j(MIN_W)
    cold = chilled(0, climate=climate)
    assert cold.months_j(MIN_W)[10] > 100 * DAY_J and cold.usual_w(1) == climate.usual_w(1)


def test_a_long_winter_is_remembered_beyond_half_the_battery():
    battery = planned(50, None, 100).battery
    kept_days = []
    for has_climate in (False, True):
        reserve = Reserve(has_climate)
        reserve.observe(40 * DAY_S, MIN_W, None, 0.5)
        kept_days.append(reserve.energy_j(battery, MIN_W, True, False) / DAY_J)
    assert 70 < kept_days[0] < 85 and 40 < kept_days[1] < 50
