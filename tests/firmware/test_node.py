import sunpace
from sunpace import Node, awgn
from sunpace.storage import record
from tests.support.checks import close, raises
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, forecast_data, make_config
from tests.support.talking import logged, status


def run_node(desk, span_s, prepare):
    nodes = []

    def application():
        nodes.append(desk.node())
        prepare(nodes[0])
        nodes[0].run()

    desk.live(application, span_s)
    assert len(nodes) == 1
    return nodes[0]


def add_task(node, desk, runs_ms, cost_j, *limits):
    @node.task(cost_j, *limits)
    def work():
        runs_ms.append(desk.chip.now_ms)
        desk.work(100)


def gaps_s(runs_ms):
    return [(after - before) / 1000 for before, after in zip(runs_ms, runs_ms[1:])]


def test_the_public_names_are_exactly_these():
    assert all(callable(getattr(sunpace, name)) for name in sunpace.__all__)
    raises(AttributeError, getattr, sunpace, "Controller")
    assert sorted(name for name in dir(Node) if name[0] != "_") == [
        "bits_left",
        "event",
        "from_config",
        "keep_alive",
        "kept",
        "power_control",
        "power_w",
        "receive",
        "run",
        "run_async",
        "run_once",
        "send",
        "set_forecast",
        "set_time",
        "spent",
        "stored_j",
        "summary",
        "sync",
        "task",
        "time_s",
        "trigger",
    ]


def test_a_missing_configuration_says_how_to_get_one():
    assert "sunpace flash" in str(raises(ValueError, Node.from_config, "/no/such/file.json"))


def test_tasks_spend_the_budget_by_weight_within_their_intervals():
    desk, heavy, light, capped = Desk(), [], [], []

    def prepare(node):
        node._parts.service().install_forecast(forecast_data(SPRING_S))
        add_task(node, desk, heavy, 2.0, 1, None, 3)
        add_task(node, desk, light, 2.0, 1, None, 1)
        add_task(node, desk, capped, 0.1, 200, 300)

    records = logged(run_node(desk, DAY_S + 1, prepare))
    close(len(heavy) / len(light), 3, 0.02)
    assert min(gaps_s(capped)) >= 200 and max(gaps_s(capped)) <= 300
    planned_j, realised_j = (sum(each[1] * each[3][field] for each in records) for field in (2, 3))
    close(realised_j, planned_j, 0.01)
    close(realised_j, desk.chip.drawn_j(), 0.01)


def test_on_a_low_battery_only_tasks_with_a_longest_interval_go_on():
    desk, needed, optional = Desk(make_config(), stored_j=600.0), [], []
    desk.sun_w = lambda hour: 0.0

    def prepare(node):
        add_task(node, desk, needed, 3.0, 10, 600)  # more than the profile's min_w allows for
        add_task(node, desk, optional, 1.0, 10)

    node = run_node(desk, 4 * 3600, prepare)
    assert optional == [] and len(needed) == 24
    close(node.power_w, 0.007)


def test_the_dearest_task_allowed_rests_until_it_can_run_and_a_dearer_one_is_refused():
    desk, runs_ms = Desk(make_config(capacity_j=100.0, restart_j=5.0), stored_j=85.0), []

    def prepare(node):
        assert "capacity_j" in str(raises(ValueError, node.task(91.0), lambda: None))
        add_task(node, desk, runs_ms, 89.0, 60, 3600)

    run_node(desk, DAY_S // 2, prepare)
    assert runs_ms and desk.chip.asleep_ms > 0.99 * DAY_S / 2 * 1000


def test_a_task_that_raises_is_reported_and_stops_nothing():
    desk, runs_ms = Desk(), []

    def prepare(node):
        node.task(1.0, 60, 60)(lambda: 1 / 0)
        add_task(node, desk, runs_ms, 1.0, 60, 60)

    node = run_node(desk, 1000, prepare)
    assert len(runs_ms) == 17 and b"task failed: ZeroDivisionError" in desk.outgoing
    assert logged(node)[0][2] & record.TASK_ERROR and status(node)["flags"] & record.TASK_ERROR


def test_a_long_task_can_keep_the_watchdog_fed():
    desk, finished = Desk(), []

    def prepare(node):
        @node.task(3.0, 600)
        def slow():
            for _ in range(6):
                desk.work(5000)
                node.keep_alive()
            finished.append(True)

    run_node(desk, 100, prepare)
    assert finished == [True]


def test_scheduling_goes_on_when_the_flash_is_full():
    desk, runs_ms = Desk(), []
    desk.flash.room_bytes = 0
    node = run_node(desk, DAY_S, lambda node: add_task(node, desk, runs_ms, 5.0, 1))
    assert runs_ms[-1] > desk.chip.now_ms - 300000 and status(node)["storage_fault"] == 1


def test_power_control_gets_what_the_tasks_leave():
    desk, steady_w = Desk(stored_j=6000.0), []

    def prepare(node):
        node.power_control(1.0)(steady_w.append)
        add_task(node, desk, [], 0.6, 60, 60)

    node = run_node(desk, 1900, prepare)
    close(steady_w[-1], node.power_w - 0.002 - 0.01, 1e-4)
    _, _, _, (_, _, planned_w, load_w, _) = logged(node)[-1]
    close(load_w, planned_w, 0.02)


def sending(bits, span_s, stored_j):
    """When the bits were really sent, when the node expected that, and the desk."""
    desk, rate = Desk(make_config(), stored_j=stored_j), awgn(1000, 1, 0.05)
    sent, since_ms, finished_s, expected_s = [0.0], [desk.chip.now_ms], [], []

    steady_w = [0.0]

    def set_power(power_w):
        sent[0] += rate(steady_w[0]) * (desk.chip.now_ms - since_ms[0]) / 1000
        if sent[0] >= 0.9999 * bits:
            finished_s.append(desk.chip.now_ms / 1000 - SPRING_S)
        steady_w[0], since_ms[0] = power_w, desk.chip.now_ms

    def prepare(node):
        node._parts.service().install_forecast(forecast_data(SPRING_S))
        node.power_control(0.5)(set_power)
        expected_s.append(node.send(bits, rate))
        assert node.bits_left == bits

    assert run_node(desk, span_s, prepare).bits_left == 0
    return finished_s[0], expected_s[0], desk


def test_send_uses_full_power_when_energy_is_plentiful():
    finished_s, expected_s, _ = sending(1e6, 1000, 5000.0)
    close(expected_s, 1e6 / awgn(1000, 1, 0.05)(0.5), 1e-3)
    close(finished_s, expected_s, absolute=2)


def test_send_waits_for_sun_rather_than_touch_the_reserve():
    finished_s, expected_s, desk = sending(5e7, DAY_S, 1200.0)
    assert 8 * 3600 < finished_s <= expected_s + 900
    assert desk.lowest_j > 0.95 * (6500 - 5 * 0.004 * DAY_S) / 7


def test_send_refuses_what_a_week_cannot_carry():
    desk = Desk()
    node = desk.node()
    raises(ValueError, node.send, 1, awgn())
    node.power_control(0.5)(lambda power_w: None)
    assert (
        raises(desk.load("sunpace").Infeasible, node.send, 1e9, awgn()).max_bits > 1000
        and node.bits_left == 0
    )


def test_coroutine_tasks_run_under_the_blocking_loop():
    desk, runs = Desk(), []
    asyncio = desk.load("asyncio")

    def prepare(node):
        @node.task(1.0, 60, 60)
        async def work():
            await asyncio.sleep(0)
            runs.append(1)
            raise OSError

    assert status(run_node(desk, 200, prepare))["flags"] & record.TASK_ERROR and len(runs) == 4


def test_asyncio_runs_beside_other_coroutines_and_budgets_for_staying_awake():
    desk, runs = Desk(), []
    asyncio = desk.load("asyncio")
    node = desk.node()

    @node.task(0.01, 2, 2)
    async def work():
        await asyncio.sleep(0)
        runs.append(desk.chip.now_ms)

    async def main():
        running = asyncio.create_task(node.run_async())
        await asyncio.sleep(5)
        running.cancel()

    with node:
        asyncio.run(main())
    assert len(runs) == 3 and min(gaps_s(runs)) >= 2
    assert node.power_w > 0.0849 and desk.chip.asleep_ms == 0 and desk.chip.watchdog_ms == 0
