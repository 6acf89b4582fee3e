"""Weights that follow the clock, runs on its slots, and runs billed as they were."""

from sunpace import by_day, by_hours, by_night, max_throughput
from sunpace.storage import record
from tests.support.checks import close, raises
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, make_config, sun_w
from tests.support.talking import logged, status

DEEP = {"listen_ms": 150, "deep_sleep_ms": 20000, "wake_j": 0.064, "wake_every_s": 900}


def live(desk, span_s, declare, timed=True):
    """`declare` gets the node and `note`, which makes a task that notes its starts in a list."""
    nodes = []

    def note(starts_ms, takes_ms=0):
        return lambda: (starts_ms.append(desk.chip.now_ms - SPRING_S * 1000), desk.work(takes_ms))[
            0
        ]

    def application():
        nodes[:] = [desk.node(timed and not nodes)]
        declare(nodes[0], note)
        nodes[0].run()

    desk.live(application, span_s)
    return nodes[0]


def test_the_ready_weights_know_the_sun_and_local_hours():
    node = Desk(make_config(latitude=51.48, longitude=0.0)).node()
    day = by_day(node, 3, 1)
    # Greenwich: sunrise and sunset in minutes, at the equinox and both solstices.
    for days, rise, fall in ((0, 361, 1095), (92, 223, 1221), (275, 483, 953)):
        lit = [each for each in range(1440) if day(SPRING_S + days * DAY_S + each * 60) == 3]
        assert abs(lit[0] - rise) <= 4 and abs(lit[-1] - fall) <= 4
    assert [by_night(node)(SPRING_S + hour * 3600) for hour in (0, 12)] == [1, 0]
    rush = by_hours(Desk(make_config(longitude=-77.9)).node(), (7, 9), (22, 1.5), weight=2)
    assert [hour for hour in range(24) if rush(SPRING_S + hour * 3600)] == [3, 4, 5, 6, 12, 13]
    assert by_hours(node, (0, 24), utc_offset_h=5.5)(SPRING_S + 66599) == 1
    raises(ValueError, by_hours, node, 7, 9)


def test_the_days_sun_is_saved_for_a_task_that_wants_only_the_night():
    desk, bats, needed = Desk(make_config(capacity_j=20000.0), stored_j=12000.0), [], []

    def declare(node, note):
        node.task(20.0, 30, weight=by_hours(node, (19.1, 4.9)))(note(bats))
        node.task(0.05, 60, 600)(note(needed))

    node = live(desk, 6 * DAY_S, declare)
    assert not [each for each in bats if 4.9 * 3600 + 1 < each / 1000 % DAY_S < 19.1 * 3600]
    assert max(b - a for a, b in zip(needed, needed[1:])) <= 601000
    late = [each for each in bats if each > 3 * DAY_S * 1000]
    assert 20 * len(late) > 0.75 * 3 * 3600 * sum(sun_w(hour) for hour in range(24))
    assert not any(each[2] & record.RESTING for each in logged(node))


def test_power_follows_the_weight_and_a_little_more():
    desk, starts = Desk(make_config(capacity_j=60000.0), stored_j=45000.0), []
    live(
        desk,
        4 * DAY_S,
        lambda node, note: node.task(10.0, 20, weight=by_night(node, 4, 1))(note(starts)),
    )
    hours = [each // 3600000 % 24 for each in starts if each > 2 * DAY_S * 1000]
    close(sum(each < 5 for each in hours) / sum(9 <= each < 14 for each in hours), 5, 0.2)


def test_a_weight_that_fails_is_reported_and_one_without_the_time_is_not_asked():
    for weight in (
        lambda _: 1 / 0,
        lambda _: -1,
        lambda _: None,
        lambda _: float("nan"),
        lambda _: "2",
    ):
        desk, starts = Desk(), []
        node = live(
            desk,
            2000,
            lambda node, note, w=weight, s=starts: node.task(1.0, 100, weight=w)(note(s)),
        )
        assert len(starts) == 4 and status(node)["flags"] & record.TASK_ERROR
        assert 1 <= desk.outgoing.count(b"its weight") <= 4
    desk, starts = Desk(stored_j=6000.0), []
    live(
        desk,
        2000,
        lambda node, note: node.task(1.0, 100, weight=lambda _: 0, align_s=50)(note(starts)),
        False,
    )
    assert len(starts) >= 20


def test_runs_start_on_their_slots_through_deep_sleep_and_a_change_of_clock():
    for platform, changes, boot_ms in (("rp2", {}, 800), ("esp32", dict(DEEP, wake_j=0.24), 3000)):
        desk, clock_ms, nodes = Desk(make_config(**changes), platform, boot_ms=boot_ms), [], []

        def declare(node, note, clock_ms=clock_ms, nodes=nodes, desk=desk):
            def shift():
                if len(clock_ms) >= 20 and not nodes:
                    nodes.append(node.set_time(node.time_s + 437))

            node.task(0.1, 900, align_s=900)(lambda: clock_ms.append(node._parts.clock.time_ms()))
            node.task(0.1, 777, 777)(shift)

        live(desk, DAY_S, declare)
        assert nodes and len(clock_ms) >= 95 and max(each % 900000 for each in clock_ms) < 2000
        assert len({each // 900000 for each in clock_ms}) == len(clock_ms)


def test_the_budget_picks_how_many_slots_to_skip_and_a_busy_slot_is_not_lost():
    desk, paced, each_slot = Desk(), [], []

    def declare(node, note):
        node.task(60.0, 60, 4000, align_s=300)(note(paced, 5000))
        node.task(0.01, 300, 300, align_s=300)(note(each_slot))

    records = logged(live(desk, 2 * DAY_S + 10, declare))
    assert max(each % 300000 for each in paced) < 2000 and len(each_slot) == 577
    assert max(each % 300000 for each in each_slot) < 7000
    slots = {round((b - a) / 300000) for a, b in zip(paced, paced[1:])}
    assert len(slots) > 2 and max(slots) <= 13
    close(sum(e[1] * e[3][3] for e in records), sum(e[1] * e[3][2] for e in records), 0.05)
    for align_s, limits in ((0, ()), (1e6, ()), (900, (100, 800))):
        assert "align_s" in str(
            raises(ValueError, Desk().node().task(1, *limits, align_s=align_s), id)
        )


def test_a_run_is_billed_and_paced_as_it_says():
    for factor in (0.25, 3.0):
        desk = Desk()

        def declare(node, note, factor=factor):
            raises(ValueError, node.spent, 1)
            node.task(4.0, 5)(lambda: (node.spent(9), node.spent(4.0 * factor))[0])

        records = logged(live(desk, DAY_S + 1, declare))
        logged_j = sum(each[1] * each[3][3] for each in records)
        close(logged_j, desk.chip.drawn_j(), 0.01)
        close(logged_j, sum(each[1] * each[3][2] for each in records), 0.02)


def test_an_offline_plan_follows_its_weight():
    assert list(max_throughput([0, 2], [8, 0], 10, 4, weight=[1, 3])) == [(0, 2, 1), (2, 4, 3)]
    plan = max_throughput([0, 1, 2], [4, 4, 0], 6, 4, lambda time: time > 2)
    assert list(plan) == [(0, 2, 0), (2, 4, 3)] and plan.stored_j(2) == 6
    assert list(max_throughput([0], [1], 1, 2, [0])) == [(0, 2, 0)]
    for weight in ([1], [1, -1], lambda time: float("nan")):
        assert "weight" in str(raises(ValueError, max_throughput, [0, 1], [1, 1], 9, 2, weight))
