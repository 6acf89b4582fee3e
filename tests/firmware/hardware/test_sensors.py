from tests.support.i2c import FakeIna, FakeMax17048

from sunpace.storage import record
from tests.support.checks import Dice, close
from tests.support.fake_machine import World
from tests.support.site import make_config
from tests.support.talking import idle_node, logged, status, timed_node

LIFEPO4 = [[3.1, 0], [3.2, 0.05], [3.25, 0.22], [3.28, 0.45], [3.31, 0.68], [3.34, 0.91], [3.45, 1]]


def monitored(kind, platform="rp2"):
    harvest = {"kind": kind, "address": 0x40, "shunt_ohm": 0.5}
    load = {"kind": kind, "address": 0x41, "shunt_ohm": 0.5}
    world = World(make_config(i2c=[0, 4, 5], harvest_monitor=harvest, load_monitor=load), platform)
    world.devices = {0x40: FakeIna(kind, 0.5), 0x41: FakeIna(kind, 0.5)}
    return world


def test_the_adc_follows_the_curve_on_both_ports():
    for platform in ("rp2", "esp32"):
        world = World(make_config(), platform)
        board = world.board()
        for volts, share in ((3.0, 0), (3.55, 0.15), (3.9, 0.68), (4.2, 1)):
            world.volts = lambda volts=volts: volts
            close(board.read_gauge()[0], 6500 * share, absolute=15)


def test_lifepo4_reads_full_on_charge_and_its_plateau_does_not_swing_the_budget():
    gauge = {"kind": "adc", "pin": 29, "divider": 3, "low_v": 1.5, "high_v": 3.8, "curve": LIFEPO4}
    world = World(make_config(gauge=gauge, capacity_j=60000.0))
    world.volts = lambda: 3.62
    assert idle_node(world).stored_j > 0.97 * 60000
    dice, level_v = Dice(4), [3.28]
    world.volts = lambda: level_v[0]
    node, budgets_w = idle_node(world), []
    for _ in range(192):
        level_v[0] = 3.26 + 0.04 * dice.share()  # 30% of the capacity, from end to end
        world.work(900000)
        node._budget.step()
        budgets_w.append(node.power_w)
    assert max(abs(b / a - 1) for a, b in zip(budgets_w[96:], budgets_w[97:])) < 0.15


def test_implausible_voltages_are_faults_not_empty_or_full():
    world = World(make_config())
    node = idle_node(world)
    for volts in (0.09, None, 4.99, None):
        world.volts = volts and (lambda volts=volts: volts)
        world.work(60000)
        assert node._budget.can_afford(1)
        node._budget.step()
        close(node.stored_j, 3250, 0.02)
        assert node.power_w > 0.03
        assert bool(status(node)["flags"] & record.GAUGE_FAULT) == bool(volts)


def test_a_swapped_battery_is_believed_within_a_step():
    world = World(make_config(), stored_j=100.0)
    node = idle_node(world)
    for stored_j in (100.0, 5000.0, 1500.0):
        world.work(900000)
        world.stored_j = stored_j
        node._budget.step()
        close(node.stored_j, stored_j, absolute=130)


def test_a_gauge_that_never_worked_means_the_minimum_load():
    world = World(make_config())
    world.volts = lambda: 4.99
    close(idle_node(world).power_w, 0.004)


def test_the_max17048_and_its_faults():
    gauge = {"kind": "max17048", "low_v": 1.7, "high_v": 4.35}
    world = World(make_config(gauge=gauge, i2c=[0, 4, 5]))
    board = world.board()
    assert board.read_gauge() is None  # nothing acknowledges
    for volts, percent, share in ((3.8, 52.5, 0.5), (4.2, 101, 1), (4.2, 104, None), (0, 0, None)):
        world.devices[0x36] = FakeMax17048(volts, percent)
        if share is None:
            assert board.read_gauge() is None
        else:
            close(board.read_gauge()[0], 6500 * share, 1e-4)


def test_monitors_read_power_and_power_down_even_after_a_fault():
    for kind in ("ina219", "ina226"):
        world = monitored(kind)
        monitor, chip = world.board().harvest, world.devices[0x40]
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
    world, nodes, in_task = monitored("ina226"), [], [False]
    world.sun_w = lambda hour: 0.1
    world.devices[0x40].power_w = lambda: 0.1

    def load_w():  # the task really costs twice what it declares
        power_w, in_task[0] = 0.4 if in_task[0] else 0.002, False
        return power_w

    def application(board):
        node = timed_node(world, board)
        nodes.append(node)

        @node.task(0.2, 10, 10)
        def work():
            world.work(1000, 0.4)
            in_task[0] = True

        node.run()

    world.devices[0x41].power_w = load_w
    world.after(3601, world.devices.clear)
    world.run(application, 7201)
    records = logged(nodes[0])
    sources = record.HARVEST_MEASURED | record.LOAD_MEASURED | record.MONITOR_FAULT
    _, _, flags, values = records[2]
    assert flags & sources == record.HARVEST_MEASURED | record.LOAD_MEASURED
    close(values[1], 0.1, 0.01)
    close(values[3], 0.042, 0.03)
    _, _, flags, values = records[-1]
    assert flags & sources == record.MONITOR_FAULT
    close(values[3], 0.022, 0.03)
