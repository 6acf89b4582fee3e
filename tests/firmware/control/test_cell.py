"""What a node learns about parts that differ from their labels."""

from sunpace.control.cell.battery import Battery
from sunpace.control.cell.curve import BANDS, Curve
from tests.support.checks import Dice, close
from tests.support.field import Field, changeable_w
from tests.support.site import make_config, sun_w


def dark_w(hour):
    return 0.0


def test_a_plateau_is_learned_through_noise_that_outweighs_each_fall():
    curve, dice = Curve(1000.0), Dice(1)
    curve.guess([1 / BANDS] * BANDS, False)
    for _ in range(400):
        high = 10.3 + 0.5 * dice.share()
        curve.learn(high + 0.05 * dice.normal(), high - 0.04 + 0.05 * dice.normal(), 8.0)
    close(curve.band_j(10.5), 200, 0.2)
    close(curve.level(curve.stored_j(10.25)), 10.25, 1e-4)


def test_a_reading_below_a_plateau_never_takes_the_charge_under_itself():
    battery = Battery(make_config())
    cell = battery.cell
    cell.curve.guess([0.4 if band == 15 else 0.6 / 35 for band in range(BANDS)], True)
    cell.capacity_j = cell.curve.stored_j(BANDS)
    for level in (15.2, 12.0):
        battery.update(900, 0.001, 0.0, 0.0, cell.scale.volts(level), 0.0)
    assert cell.curve.stored_j(12.0) - 1 <= battery.stored_j < cell.curve.stored_j(15.0)


def test_wrong_parts_are_learned_and_all_the_sun_is_used_without_running_flat():
    for cell, size, gain, cost in (
        ("lco", 0.55, 1.025, 1.0),
        ("nmc", 1.0, 0.975, 1.5),
        ("nco", 0.8, 1.0, 0.6),
        ("lfp", 0.8, 1.02, 1.2),
    ):
        field = Field(cell, size, gain, cost)
        field.run(21, changeable_w)
        assert field.run(7, changeable_w) > 0.058, cell
        close(field.cell.capacity_j, 12000 * size / cost, 0.3)
        assert field.lowest_j > 0.03 * 12000 * size, cell


def test_full_is_found_in_the_gauges_own_volts():
    for gain in (0.972, 1.028):
        field = Field(gain=gain, label_j=4000.0)
        field.run(8, lambda hour: 3 * sun_w(hour))
        close(field.cell.top.gain, gain, 0.01)
        field.run(0.55, lambda hour: 3 * sun_w(hour))
        assert field.controller.battery.hidden


def test_full_is_found_again_within_two_weeks_of_a_wild_reading():
    field = Field(label_j=6000.0, ohm=0.5)
    field.run(8, lambda hour: 2 * sun_w(hour))
    top = field.cell.top
    full = top.level
    top.lift(full + 1.5)
    assert top.gain and not top.is_known()
    field.run(14, lambda hour: 2 * sun_w(hour))
    assert top.is_known() and abs(top.level - full) < 0.6


def test_a_level_that_the_plan_merely_turns_at_is_not_taken_for_full():
    cell = Field().cell
    top, level = cell.top, cell.level(4.1)
    for surplus_j, known in ((100.0, False), (2000.0, True)):
        for _ in range(5):
            top.lift(level)
            top.press(surplus_j, top.touches(level), cell.curve)
            top.dawn()
        assert top.is_known() == known
    top.lift(cell.level(4.13))
    assert not top.is_known()


def test_the_rise_under_charge_follows_the_resistance():
    for ohm in (0.15, 0.8):
        field = Field(ohm=ohm, label_j=40000.0)
        field.run(20, changeable_w)
        close(field.cell.rise.per_w * field.cell.scale.band_v, 1.5 * ohm / 3.85, 0.3, 0.03)


def test_it_is_careful_from_the_first_hour_and_grows_bolder():
    field = Field("nmc")
    doubt_j = field.cell.doubt_j
    assert doubt_j > 0.3 * field.controller.battery.stored_j
    field.run(14, changeable_w)
    assert field.cell.doubt_j < 0.6 * doubt_j

    # The label says half of 12,000 J, and there are 2,400 J that last half as long.
    field = Field("lco-flat", size=0.5, gain=1.025, cost=1.3)
    field.circuit.stored_j = 2400.0
    field.run(1.5, dark_w, sun_w)
    assert field.lowest_j > 0.05 * 6000


def test_it_follows_a_cell_that_ages():
    field = Field()
    field.run(14, changeable_w)
    new_j = field.cell.capacity_j
    for size in (0.92, 0.85, 0.77, 0.7):
        share = field.circuit.stored_j / field.circuit._parts["capacity_j"]
        field.fit("lco", size)
        field.circuit.stored_j = share * size * 12000
        field.run(7, changeable_w)
    close(field.cell.capacity_j, 0.7 * 12000, 0.25)
    assert field.cell.capacity_j < 0.88 * new_j and field.lowest_j > 0.1 * 8400
    assert field.cell.nights > 40


def test_what_was_learned_outlives_a_reset_and_a_swap_starts_it_again():
    field = Field(size=1.5)
    field.run(14, changeable_w)
    before = (field.cell.capacity_j, field.cell.doubt_j, field.cell.rise.per_w)
    field.boot()
    for got, wanted in zip(
        (field.cell.capacity_j, field.cell.doubt_j, field.cell.rise.per_w), before
    ):
        close(got, wanted, 1e-3)
    field.run(3, changeable_w)
    assert field.cell.nights == 17

    field.fit("nmc", 0.4)
    field.boot()
    field.lowest_j = 1e9
    field.run(4, changeable_w)
    assert field.cell.nights < 4 and field.lowest_j > 0.1 * 4800
    close(field.cell.capacity_j, 4800, 0.35)


def test_a_brown_out_near_the_deepest_level_raises_the_floor_and_a_cut_elsewhere_does_not():
    for days, raised in ((7.27, True), (7.6, False)):
        field = Field("nmc", label_j=6000.0)
        field.run(days)
        field.boot()
        before_j = field.cell.floor_j
        field.cell.lost_power()
        assert (field.cell.floor_j > before_j + 200) == raised


def test_a_harvest_monitor_tells_cost_from_capacity():
    for size, cost in ((1.0, 1.5), (0.66, 1.0)):
        field = Field(size=size, cost=cost, monitor=True)
        field.run(10, changeable_w)
        close(1 / field.controller.battery.worth, cost, 0.07)


def test_sunless_days_that_it_has_lived_through_count():
    lows_j = []
    for remembers in (False, True):
        field = Field(label_j=7000.0)
        field.run(10)
        field.run(2, dark_w, sun_w)
        field.run(1)
        if not remembers:
            field.controller.reserve._lived_j = [0.0] * 4
        field.run(9)
        field.lowest_j = 1e9
        field.run(2, dark_w, sun_w)
        lows_j.append(field.lowest_j)
    assert lows_j[1] > lows_j[0] + 300, lows_j
