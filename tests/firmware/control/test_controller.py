from array import array

from sunpace.control.controller import Controller
from sunpace.control.sun.clear_sky import ClearSky
from sunpace.control.sun.forecast import Forecast
from sunpace_host.simulation.plant import Plant
from tests.support.checks import Dice, close, raises
from tests.support.site import DAY_S, SPRING_S, forecast_data, make_config, sun_w


class Rig:
    """A controller on a plant, with a forecast each midnight."""

    def __init__(self, share=0.5, sensor=True, noise=0.0, **changes):
        self.config = config = make_config(gauge=None, **changes)
        self.controller = Controller(config)
        self.learning = self.controller.outlook.learning
        capacity_j = config["capacity_j"]
        self.plant = Plant(
            capacity_j, config["charge_efficiency"], config["leak_w"], share * capacity_j
        )
        self.sensor, self.noise_j, self.dice = sensor, noise * capacity_j, Dice(1)
        self.now_s, self.outage_s = SPRING_S, 0
        self.controller.observe(0, 0.0, 0.0, self.gauge())

    def gauge(self):
        return self.plant.stored_j + (self.noise_j and self.noise_j * self.dice.normal())

    def run(self, days, actual_w=sun_w, told_w=sun_w):
        """The power drawn in each step."""
        step_s, powers_w = self.config["step_s"], array("f")
        for _ in range(round(days * DAY_S / step_s)):
            if told_w and self.now_s % DAY_S == 0:
                self.controller.set_forecast(Forecast(forecast_data(self.now_s, power_w=told_w)))
            planned_w = self.controller.plan(self.now_s)
            assert 0.999 * self.config["min_w"] <= planned_w <= 1.001 * self.config["max_w"]
            drawn_w, taken_w = self.plant.run(step_s, actual_w(self.now_s // 3600), planned_w)
            self.controller.observe(step_s, drawn_w, taken_w if self.sensor else None, self.gauge())
            self.outage_s += step_s * (drawn_w < 0.999 * planned_w)
            self.now_s += step_s
            powers_w.append(drawn_w)
        return powers_w


def mean(values):
    return sum(values) / len(values)


def first_plan_w(data, share=0.5, **changes):
    rig = Rig(share, **changes)
    rig.controller.set_forecast(Forecast(data))
    return rig.controller.plan(SPRING_S + 6 * 3600)


def test_steady_weather_gives_steady_power_that_uses_all_the_sun():
    rig = Rig()
    powers_w = rig.run(8)[-96:]
    close(mean(powers_w), 0.08, 0.05)
    assert max(powers_w) < 1.3 * min(powers_w) and rig.outage_s == 0


def test_a_brighter_forecast_or_a_fuller_battery_raises_the_budget():
    dull, bright = forecast_data(SPRING_S, factors=(0.3,)), forecast_data(SPRING_S)
    assert 1.3 * first_plan_w(dull) < first_plan_w(bright) < first_plan_w(bright, 0.8)


def test_a_providers_low_estimate_makes_it_careful():
    sure, unsure = (forecast_data(SPRING_S, factors=(1, low, 1)) for low in (0.95, 0.1))
    assert first_plan_w(unsure, 0.3) < 0.95 * first_plan_w(sure, 0.3)


def test_a_gap_in_the_forecast_is_not_darkness():
    silent, dark = (forecast_data(SPRING_S, power_w=lambda _, w=each: w) for each in (None, 0))
    assert first_plan_w(silent) == Rig().controller.plan(SPRING_S + 6 * 3600)
    assert first_plan_w(silent) > 3 * first_plan_w(dark)


def test_the_fifth_day_of_a_forecast_counts_for_a_large_battery():
    def storm_w(hour):
        return 0.05 * sun_w(hour) if hour >= SPRING_S // 3600 + 54 else sun_w(hour)

    fair, storm = (forecast_data(SPRING_S, 384, power_w=each) for each in (sun_w, storm_w))
    assert first_plan_w(storm, capacity_j=26000.0) < 0.8 * first_plan_w(fair, capacity_j=26000.0)


def test_it_learns_a_wrong_nameplate_with_or_without_a_sensor():
    for rig in (Rig(), Rig(sensor=False), Rig(sensor=False, noise=0.01)):
        rig.run(12, lambda hour: 0.6 * sun_w(hour))
        close(rig.learning.bias, 0.6, 0.12)
        assert rig.outage_s == 0


def test_losses_and_leaks_are_planned_for():
    rig = Rig(charge_efficiency=0.7, leak_w=0.01)
    powers_w = rig.run(8)[-96:]
    assert 0.045 < mean(powers_w) < 0.06 and rig.outage_s == 0
    assert max(powers_w) < 1.4 * min(powers_w)


def test_a_full_battery_does_not_drag_the_learned_bias_down():
    for sensor in (True, False):
        rig = Rig(0.95, sensor, max_w=0.012)
        rig.run(10)
        close(rig.learning.bias, 1, 0.05)
        rig.run(0.5)
        assert rig.controller.battery.hidden


def test_days_without_charge_under_a_sunny_forecast_cost_service_not_an_outage():
    for capacity_j, days, sensor in ((6500.0, 3, True), (26000.0, 10, True), (26000.0, 10, False)):
        rig = Rig(sensor=sensor, noise=0.0 if sensor else 0.01, capacity_j=capacity_j)
        rig.run(4.25)
        powers_w = rig.run(days, lambda _: 0.0)
        assert rig.outage_s == 0 and mean(powers_w[-96:]) < 0.008
        assert rig.learning.panel_trust() < 0.5
        assert mean(rig.run(4)[-96:]) > 0.05 and rig.outage_s == 0


def test_a_stated_reserve_carries_a_small_battery_through_a_covered_panel():
    rig = Rig(capacity_j=2500.0, reserve_j=0.004 * 4 * DAY_S)
    rig.run(2.25)
    rig.run(3, lambda _: 0.0)
    assert rig.outage_s == 0


def test_it_saves_for_polar_night_and_copes_anywhere():
    for latitude, capacity_j in ((78, 60000.0), (90, 90000.0), (0, 6500.0), (-45, 6500.0)):
        rig = Rig(latitude=latitude, capacity_j=capacity_j, step_s=3600)
        sky = ClearSky(rig.config)
        rig.now_s += 120 * DAY_S
        days = 270 if latitude > 66 else 10
        powers_w = rig.run(
            days, lambda hour, sky=sky: 0.6 * sky.hourly_w(hour // 24)[hour % 24], None
        )
        assert rig.outage_s == 0 and mean(powers_w[:240]) > 0.02


def test_with_the_time_unknown_it_spends_only_the_upper_half():
    close(Rig(0.45).controller.plan(None), 0.004)
    assert 0.03 < Rig(0.9).controller.plan(None) < 0.1


def test_a_dead_gauge_is_ridden_out_for_hours_then_means_a_dark_spells_power():
    rig = Rig()
    rig.run(1)
    rig.gauge = lambda: None
    powers_w = rig.run(0.25)
    assert powers_w[8] > 0.05 and 0.004 < powers_w[-1] <= 0.4 * rig.controller.outlook.mean_w + 1e-6


def test_a_malformed_forecast_is_refused():
    good = forecast_data(SPRING_S)
    nan_unit = good[:10] + b"\x00\x00\xc0\x7f" + good[14:]
    for data in (b"", good[:-1], good + b"\0\0", b"\2" + good[1:], nan_unit, forecast_data(0, 385)):
        raises(ValueError, Forecast, data)
