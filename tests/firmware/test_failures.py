"""Tasks and set-ups that fail, an hour or so at a time. Whole weeks are in tests/host."""

from binascii import a2b_base64

from sunpace.links.frames import REPLY, REQUEST, encode
from sunpace_host.simboard.chip import WATCHDOG
from tests.support.checks import close, raises
from tests.support.desk import Desk, program
from tests.support.site import SPRING_S, make_config
from tests.support.talking import ask, logged, status

PLATFORMS = ("rp2", "esp32")
CRASHING = """
from sunpace import Node
import simulator

node = Node.from_config()
simulator.tries.append(simulator.time_s())
raise OSError(113)
"""


def live(desk, span_s, work, *limits, **named):
    """Run one task through any resets; return the last node, and the seconds of its starts."""
    nodes, starts_s = [], []

    def upload():
        starts_s.append(desk.true_s - SPRING_S)
        return work()

    def application():
        nodes[:] = [desk.node(timed=not nodes)]
        nodes[0].task(1.0, *limits, **named)(upload)
        nodes[0].run()

    desk.live(application, span_s)
    return nodes[0], starts_s


def gaps_s(times_s):
    return [after - before for before, after in zip(times_s, times_s[1:])]


def newest_note(node):
    """The count, the name, the place and the error."""
    fields = a2b_base64(ask(node, "fault 0")[2]).decode().split("\t")
    return [int(fields[0])] + fields[2:]


def test_timeout_s_lets_a_function_outlast_the_watchdog_and_no_longer():
    for platform in PLATFORMS:
        for takes_s, resets in ((29, 0), (31, 1)):
            desk = Desk(make_config(), platform)
            live(desk, 100, lambda d=desk, s=takes_s: d.work(1000 * s), 600, 600, timeout_s=30)
            assert desk.stops.get(WATCHDOG, 0) == resets


def test_a_timeout_out_of_range_is_refused():
    for timeout_s in (0, -1, 3601, float("nan")):
        assert "timeout_s" in str(
            raises(ValueError, Desk().node().task(1, timeout_s=timeout_s), id)
        )


def test_a_coroutine_is_cancelled_at_its_timeout_without_a_reset():
    for platform in PLATFORMS:
        desk = Desk(make_config(), platform)
        asyncio = desk.load("asyncio")

        async def stuck(asyncio=asyncio):
            await asyncio.sleep(1000)

        node, starts_s = live(desk, 500, stuck, 60, 60, timeout_s=20)
        assert not desk.stops and gaps_s(starts_s) == [140, 260]
        assert newest_note(node) == [3, "upload", "", "timed out after 20 s"]


def test_a_host_that_knocks_during_a_long_task_is_told_to_wait_and_then_answered():
    desk = Desk()
    desk.after(2, lambda: desk.send(encode(REQUEST, 7, "hello")))
    live(desk, 40, lambda: desk.work(30000), 600, 600, timeout_s=60)
    assert desk.outgoing.startswith(encode(REPLY, -1, "busy"))
    assert b"#<7 ok" in desk.outgoing


def test_a_hung_task_backs_off_to_an_hour_and_one_success_restores_it():
    for platform in PLATFORMS:
        desk = Desk(make_config(), platform)

        def work(desk=desk):
            desk.work(12000 if desk.true_s < SPRING_S + 10000 else 100)

        node, starts_s = live(desk, 12500, work, 300, 300)
        for gap_s, wanted_s in zip(gaps_s(starts_s), (600, 1200, 2400, 3600, 3600, 300, 300)):
            close(gap_s, wanted_s, absolute=12)
        assert len(starts_s) >= 8 and ask(node, "faults")[1:3] == ["power=0", "watchdog=5"]
        assert ask(node, "fault 0")[1] == "-1" and abs(node.time_s - desk.true_s) <= 3
        assert sum(each[1] for each in logged(node)) >= 11700 - 60


def test_a_task_that_cuts_the_power_backs_off_without_ram_or_registers():
    for platform in PLATFORMS:
        desk = Desk(make_config(), platform)
        node, starts_s = live(desk, 4 * 3600, desk.cut_power, 60, 60)
        assert len(starts_s) <= 11 and newest_note(node)[1:] == ["upload", "", "the power failed"]


def test_a_cheap_failure_is_retried_at_its_next_turn():
    desk = Desk()
    node, starts_s = live(desk, 610, lambda: 1 / 0, 60, 60)
    assert gaps_s(starts_s) == [60] * 10 and newest_note(node)[:2] == [11, "upload"]


def test_a_set_up_that_raises_is_tried_at_growing_intervals_with_sleep_between():
    for platform in PLATFORMS:
        desk = Desk(make_config(), platform, program=program(CRASHING))
        desk.on_crash, tries_s = id, []
        desk.load("simulator").tries = tries_s
        desk.live(desk.main, 4 * 3600)
        waits_s = gaps_s(tries_s)[1:]
        assert [each // 20 for each in waits_s[:9]] == [1, 2, 4, 8, 16, 32, 64, 128, 180]
        assert desk.chip.asleep_ms > 0.98 * 4 * 3600000


def test_a_person_who_types_at_the_prompt_is_left_in_peace():
    for platform in PLATFORMS:
        desk = Desk(make_config(), platform, program=program(CRASHING))
        desk.on_crash, desk.load("simulator").tries = id, []
        for second in range(5, 7200, 1200):
            desk.after(second, lambda desk=desk: desk.send(b"x\r"))
        desk.live(desk.main, 7200)
        assert not desk.stops


def test_on_usb_power_tasks_run_on_a_flat_battery_and_the_charge_is_not_invented():
    desk = Desk(make_config(usb_pin=24), stored_j=150.0)
    desk.chip.plug(True)
    node, starts_s = live(desk, 1000, int, 60)
    told = status(node)
    assert len(starts_s) == 17 and (told["usb"], told["ungauged"]) == (1, 1)


def test_asyncio_sleeps_on_an_empty_battery():
    desk = Desk(stored_j=100.0)
    desk.sun_w = lambda hour: 0.0

    def application():
        with desk.node() as node:
            desk.load("asyncio").run(node.run_async())

    desk.live(application, 7200)
    assert desk.chip.asleep_ms > 0.999 * 7200000 and not desk.stops
