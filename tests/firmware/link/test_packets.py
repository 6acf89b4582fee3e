"""Packets to a node, and its own forecasts. Those from the real packer are in tests/host."""

from binascii import crc32
from struct import pack

from sunpace.links.packet import COARSE, TIME, WHOLE, sealed
from tests.support.checks import Dice, close, raises
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, forecast_data, make_config, sun_w
from tests.support.talking import idle_node, status

KEY = "a key for the tests alone"


def whole(made_s, hours, key=""):
    return sealed(key, WHOLE, made_s, forecast_data(SPRING_S, hours))


def hours_of(node):
    return (status(node).get("forecast_end_s", SPRING_S) - SPRING_S) // 3600


def after_a_power_cut(desk, off_s):
    desk.work(off_s * 1000)
    desk.chip.restart("power cut")
    node = desk.node(timed=False)
    next(node._turns())
    return node


def test_the_newest_forecast_stays_whatever_the_order_and_through_a_power_cut():
    desk = Desk()
    node = idle_node(desk)
    desk.work(7200000)
    old, middle, new = whole(SPRING_S, 40), whole(SPRING_S + 1, 50), whole(SPRING_S + 2, 60)
    assert [node.receive(each) for each in (old, new, middle, new, old)] == [1, 1, 0, 1, 0]
    assert hours_of(node) == 60 and node.time_s == desk.true_s
    node = after_a_power_cut(desk, 10)
    assert [node.receive(each) for each in (middle, new)] == [0, 1]
    assert hours_of(node) == 60 and node.time_s is None


def test_a_packet_does_not_displace_a_later_forecast_from_elsewhere():
    desk = Desk()
    node = idle_node(desk)
    desk.work(5000)
    node.set_forecast(SPRING_S, [0.1] * 30)
    assert not node.receive(whole(SPRING_S + 2, 60)) and hours_of(node) == 30


def test_damage_and_forgery_change_nothing():
    node, dice = idle_node(Desk(make_config(key=KEY))), Dice(2)
    good = sealed(KEY, COARSE, SPRING_S + 9, bytes([72, 0xFF, 0x20, 0x82]))
    wrong = [
        b"",
        good[:-1],
        good + b"\0",
        whole(SPRING_S + 9, 9),
        whole(SPRING_S + 9, 9, KEY + "!"),
    ]
    wrong += [sealed(KEY, kind, SPRING_S + 9, b"\0\0") for kind in range(4)]
    wrong += [dice.data(size) for size in range(60)] + [bytes(100000)]
    for bit in range(88):
        wrong.append(bytearray(good))
        wrong[-1][bit // 8] ^= 1 << bit % 8
    assert not any(node.receive(each) for each in wrong) and hours_of(node) == 0
    assert len(good) == 11 and node.receive(good) and hours_of(node) == 72


def test_a_node_without_the_time_takes_it_from_a_packet_unless_it_knows_that_to_be_old():
    desk = Desk()
    node = idle_node(desk)
    desk.work(7200000)
    node._parts.store.save_now()
    node = after_a_power_cut(desk, 5000)
    assert node.receive(whole(SPRING_S + 3600, 40)) and node.time_s is None
    assert node.receive(whole(desk.true_s - 600, 50)) and node.time_s == desk.true_s - 600
    assert node.receive(whole(desk.true_s, 60)) and node.time_s == desk.true_s


def test_the_answer_to_a_summary_sets_the_exact_time_however_late_and_only_once():
    desk = Desk(make_config(key=KEY))
    node = after_a_power_cut(desk, 100)
    answer = sealed(KEY, TIME, desk.true_s, pack("<I", crc32(node.summary())))
    desk.work(4500000)
    node.summary()
    assert node.receive(answer) and node.time_s == desk.true_s
    node.set_time(desk.true_s + 50)
    assert not node.receive(answer) and node.time_s == desk.true_s + 50
    late = sealed(KEY, TIME, desk.true_s, pack("<I", crc32(node.summary())))
    node._parts.store.save_now()
    node = after_a_power_cut(desk, 9000)
    assert not node.receive(late) and node.time_s is None


def test_a_forecast_from_the_future_does_not_shut_out_the_rest_once_the_clock_is_right():
    node = idle_node()
    future_s = SPRING_S + 400 * DAY_S
    assert node.receive(sealed("", WHOLE, future_s, forecast_data(future_s)))
    node.set_time(SPRING_S)
    assert node.receive(whole(SPRING_S + 5, 50)) and not node.receive(whole(SPRING_S + 4, 40))


def test_a_flood_of_valid_packets_wears_the_flash_little():
    desk = Desk()
    node = idle_node(desk)
    for second in range(0, 7200, 10):
        desk.work(10000)
        node.receive(whole(SPRING_S + second, 4 + second % 7))
    assert 36 < desk.flash.writes < 60


def test_a_false_forecast_does_not_flatten_the_battery():
    for told_w in (lambda hour: 1.3, lambda hour: 5 * sun_w(hour)):
        desk = Desk(make_config(), stored_j=2500.0)
        desk.sun_w, runs = lambda hour: 0.08 * sun_w(hour), []

        def application(desk=desk, told_w=told_w, runs=runs):
            node = desk.node()
            node.set_forecast(SPRING_S, [told_w(hour) for hour in range(384)])
            node.task(3.0, 20, 3000)(lambda: runs.append(desk.true_s))
            node.run()

        desk.live(application, 6 * DAY_S)
        assert desk.lowest_j > 200 and max(b - a for a, b in zip(runs, runs[1:])) < 3100


def test_set_forecast_expects_nothing_in_frost_if_the_charger_stops_there():
    for changes, frozen in (({"min_charge_c": 0}, [1, 4]), ({}, [])):
        node = idle_node(Desk(make_config(**changes)))
        air_c = [3, -0.5, None, float("nan"), -8]
        node.set_forecast(SPRING_S, [0.2, 0.2, 0.2, 0.2, None, 0.2], iter(air_c))
        told_w = node._parts.energy.controller.outlook.forecast.hours_w(SPRING_S // 3600, 6)
        assert [hour for hour in range(6) if told_w[hour] == 0] == frozen
    assert "air_c[0]" in str(raises(ValueError, node.set_forecast, SPRING_S, [0.2], [273.0]))


def test_set_forecast_takes_hours_with_gaps_and_writes_only_what_is_new():
    desk = Desk()
    node = idle_node(desk)
    desk.flash.writes = 0
    powers_w = [0.3, 0.1, None, -0.001, float("nan"), 0.2] + [0.0] * 500
    for _ in range(3):
        node.set_forecast(SPRING_S - 3000, iter(powers_w))
    told_w = node._parts.energy.controller.outlook.forecast.hours_w(SPRING_S // 3600, 5)
    assert told_w[1:4] == [None, 0, None] and hours_of(node) == 384 and desk.flash.writes == 1
    close(told_w[0] + told_w[4], 0.3, 1e-4)
    for start_s, wrong_w, word in (
        (SPRING_S, [800.0], "powers_w[0]"),
        (SPRING_S, [0, -1], "powers_w[1]"),
        (SPRING_S, [], "ahead"),
        (SPRING_S - DAY_S, [0.1] * 24, "ahead"),
        (SPRING_S * 1000, [0.1], "start_s"),
    ):
        assert word in str(raises(ValueError, node.set_forecast, start_s, wrong_w))
