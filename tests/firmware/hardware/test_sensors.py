import json

from sunpace.storage import record
from sunpace_host.simboard.sensors import Max17048
from tests.support.checks import Dice, close, raises
from tests.support.desk import Desk
from tests.support.field import LIFEPO4
from tests.support.site import DAY_S, make_config, sun_w
from tests.support.talking import idle_node, logged, status


def monitored(kind, **real):
    harvest = {"kind": kind, "address": 0x40, "shunt_ohm": 0.5}
    load = {"kind": kind, "address": 0x41, "shunt_ohm": 0.5}
    config = make_config(i2c=[0, 4, 5], harvest_monitor=harvest, load_monitor=load)
    return Desk(config, **real)


def test_a_new_node_reads_its_charge_from_the_label_on_both_ports():
    for platform in ("rp2", "esp32"):
        for volts, share in ((3.0, 0), (3.55, 0.15), (3.9, 0.68), (4.2, 1)):
            desk = Desk(platform=platform)
            desk.wiring.fault_v = volts
            close(desk.node().stored_j, 6500 * share, absolute=20)


def test_spikes_do_not_move_a_reading():
    sensors, counts = (
        Desk().adapter().sensors,
        [0, 0, 0] + [25000, 25010, 65535, 24990, 0, 25000] * 4,
    )
    sensors._gauge._sample = lambda: counts.pop(0)
    close(sensors.read_gauge(), 25000 / 65535 * 9.9, 1e-4)


def test_lifepo4_reads_full_on_charge_and_its_plateau_does_not_swing_the_charge():
    gauge = {"kind": "adc", "pin": 29, "divider": 3, "low_v": 1.5, "high_v": 3.8, "curve": LIFEPO4}
    desk = Desk(make_config(gauge=gauge, capacity_j=60000.0))
    desk.wiring.fault_v = 3.62
    assert idle_node(desk).stored_j > 0.97 * 60000
    dice, desk.wiring.fault_v = Dice(4), 3.28
    node, charges_j = idle_node(desk), []
    for _ in range(192):
        desk.wiring.fault_v = 3.26 + 0.04 * dice.share()  # 30% of the capacity, from end to end
        desk.work(900000)
        node._parts.loop.replan()
        charges_j.append(node.stored_j)
    assert max(abs(b - a) for a, b in zip(charges_j[96:], charges_j[97:])) < 0.02 * 60000


def test_implausible_voltages_are_faults_not_empty_or_full():
    desk = Desk(stored_j=5000.0)
    node = idle_node(desk)
    for volts in (0.09, None, 4.99, None):
        desk.wiring.fault_v = volts
        desk.work(60000)
        assert node._parts.energy.can_afford(1)
        node._parts.loop.replan()
        close(node.stored_j, 5000, 0.02)
        assert node.power_w > 0.03
        assert bool(status(node)["flags"] & record.GAUGE_FAULT) == bool(volts)


def test_a_swapped_battery_is_believed_once_three_steps_agree():
    desk = Desk(make_config(), stored_j=100.0)
    node = idle_node(desk)
    for stored_j in (100.0, 5000.0, 1500.0):
        for _ in range(3):
            desk.work(900000)
            desk.set_stored_j(stored_j)
            node._parts.loop.replan()
        close(node.stored_j, stored_j, absolute=130)


def test_a_gauge_that_never_worked_means_the_minimum_load():
    desk = Desk()
    desk.wiring.fault_v = 4.99
    close(idle_node(desk).power_w, 0.004)


def test_the_max17048_and_its_faults():
    gauge = {"kind": "max17048", "low_v": 1.7, "high_v": 4.35}
    desk = Desk(make_config(gauge=gauge, i2c=[0, 4, 5]))
    sensors = desk.adapter().sensors
    close(sensors.read_gauge(), 0.5, 1e-3)
    desk.wiring.devices[0x36] = None
    assert sensors.read_gauge() is None  # nothing acknowledges
    full, missing = ((4.2, 101, 1), (4.2, 104, 1), (4.1, 115, 1)), ((3.3, 104, None), (0, 0, None))
    for volts, percent, share in ((3.8, 52.5, 0.5),) + full + missing:
        desk.wiring.devices[0x36] = Max17048(lambda v=volts: v, lambda p=percent: p)
        if share is None:
            assert sensors.read_gauge() is None
        else:
            close(sensors.read_gauge(), share, 1e-4)


def test_monitors_read_power_and_power_down_even_after_a_fault():
    for kind in ("ina219", "ina226"):
        desk = monitored(kind)
        monitor, chip = desk.adapter().sensors.harvest, desk.wiring.devices[0x40]
        for power_w, wanted_w in ((0.25, 0.25), (-0.0001, 0), (-0.1, None), (50, None)):
            assert not chip.converting
            chip.power_w = lambda power_w=power_w: power_w
            monitor.start()
            got_w = monitor.finish_w()
            assert got_w is None if wanted_w is None else abs(got_w - wanted_w) < 0.001
        assert not chip.converting
        chip.power_w = lambda: 0.25
        assert monitor.finish_w() is None  # never started, so not ready


def test_the_log_says_what_was_measured_and_falls_back_to_estimates():
    desk, nodes = monitored("ina226", task_factor=2.0), []
    desk.sun_w = lambda hour: 0.1

    def application():
        node = desk.node()
        nodes.append(node)

        node.task(0.2, 10, 10)(lambda: desk.work(1000))
        node.run()

    desk.after(3601, lambda: desk.wiring.devices.update({0x40: None, 0x41: None}))
    desk.live(application, 7201)
    records = logged(nodes[0])
    sources = record.HARVEST_MEASURED | record.LOAD_MEASURED | record.MONITOR_FAULT
    _, _, flags, values = records[2]
    assert flags & sources == record.HARVEST_MEASURED | record.LOAD_MEASURED
    close(values[1], 0.1, 0.01)
    close(values[3], 0.042, 0.03)
    _, _, flags, values = records[-1]
    assert flags & sources == record.MONITOR_FAULT
    close(values[3], 0.042, 0.03)  # by what the monitor taught it


def with_gauge(platform="rp2", stored_j=3250.0, real=(), **keys):
    config = make_config(i2c=[0, 4, 5])
    config["gauge"].update(keys)
    desk = Desk(config, platform, stored_j, **dict(real))
    if "pack" in keys:
        del config["gauge"]["curve"]
        desk.flash.install("/sunpace.json", json.dumps(config).encode())
    return desk


def test_a_divider_is_switched_on_only_to_be_read():
    for level in (0, 1):
        desk = with_gauge(enable=[7, level, 5])
        close(desk.node().stored_j, 3250, 0.02)
        assert desk.wiring.levels[7] == 1 - level


def test_an_lc70920x_is_woken_and_set_up_once_and_damage_is_a_fault():
    desk = with_gauge(stored_j=5000.0, kind="lc709203f", pack=45, type=1)
    chip = desk.wiring.devices[0x0B]
    for _ in range(2):
        close(desk.node().stored_j, 5000, 0.01)
    assert chip.writes == 3 and (chip.words[0x0B], chip.words[0x12]) == (45, 1)
    # The data sheet's own example: 0x55 and 0xAA, written to register 9, take 0x3B.
    assert desk.load("sunpace.hardware.lc70920x")._crc8(b"\x16\x09\x55\xaa") == 0x3B
    chip.read = lambda register, size: b"\1\0\0"
    assert desk.adapter().sensors.read_gauge() is None


def test_a_function_of_the_users_own_is_a_gauge_and_its_failure_is_a_fault():
    desk, readings = with_gauge(kind="function"), [3.9, None, 9.0]
    kind = desk.load("sunpace").Node
    assert "gauge=" in str(raises(ValueError, kind.from_config))
    node = kind.from_config(gauge=lambda: readings.pop(0))
    close(node.stored_j, 0.68 * 6500, 0.01)
    assert [node._parts.board.sensors.read_gauge() for _ in range(3)] == [None] * 3


def test_a_power_path_charger_counts_as_charging():
    results = []
    for path_v in (None, 4.4):
        desk, runs = with_gauge(real={"power_path_v": path_v}), []
        desk.sun_w = lambda hour: sun_w(hour) * (1.0, 0.5, 0.9, 0.3)[hour // 24 % 4]

        def application(desk=desk, runs=runs):
            node = desk.node()
            node.task(10.0, 40, 3000)(lambda: runs.append(1))
            node.run()

        desk.live(application, 12 * DAY_S)
        records = logged(desk.tally.node)
        assert not any(each[2] & (record.GAUGE_FAULT | record.RESTING) for each in records)
        assert desk.lowest_j > 300
        results.append(len(runs) + desk.chip.stored_j() / 10)
    assert results[1] > 0.95 * results[0]
