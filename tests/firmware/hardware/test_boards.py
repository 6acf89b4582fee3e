from sunpace.links.frames import REPLY, REQUEST, Decoder, encode
from sunpace.storage import record
from tests.support.checks import Dice, close, raises
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, forecast_data, make_config
from tests.support.talking import logged, push_requests, status

DEEP = {"listen_ms": 150, "deep_sleep_ms": 20000, "wake_j": 0.064, "idle_w": 0.0023}


class Application:
    """One task, which notes the true time of each run."""

    def __init__(self, desk, cost_j=3.0, shortest_s=60, longest_s=3000, takes_ms=500):
        self.desk, self.runs_s, self.sets_time = desk, [], True
        self._limits, self._takes_ms = (cost_j, shortest_s, longest_s), takes_ms

    def __call__(self):
        self.node = self.desk.node(self.sets_time)
        self.sets_time = False
        self.node.task(*self._limits)(self.work)
        self.node.run()

    def work(self):
        self.runs_s.append(self.desk.true_s)
        self.desk.work(self._takes_ms)


def throw(kind):
    def event():
        raise kind

    return event


def test_a_weak_dawn_never_starts_a_task_or_a_write_below_the_restart_level():
    desk = Desk(make_config(), stored_j=0.0)
    desk.sun_w = lambda hour: 0.005
    application = Application(desk)
    for _ in range(50):
        desk.after(600, desk.cut_power)
        desk.live(application, 601)
    assert application.runs_s == [] and desk.flash.writes == 0 and 50 < desk.chip.stored_j() < 325
    levels_j = []
    application.work = lambda: levels_j.append(desk.chip.stored_j())
    desk.live(application, DAY_S)
    assert levels_j[0] >= 320


def test_work_resumes_unaided_after_five_dark_days():
    for platform, changes in (("rp2", {}), ("esp32", DEEP)):
        desk = Desk(make_config(capacity_j=2000.0, restart_j=100.0, **changes), platform, 1000.0)
        sunny, dawn = desk.sun_w, SPRING_S // 3600 + 5 * 24
        desk.sun_w = lambda hour, sunny=sunny, dawn=dawn: sunny(hour) * (hour >= dawn)
        application = Application(desk)
        desk.live(application, 7 * DAY_S)
        by_day = [
            sum((each - SPRING_S) // DAY_S == day for each in application.runs_s)
            for day in range(7)
        ]
        assert by_day[4] == 0 and by_day[5] > 100 and by_day[6] > 500
        records = logged(application.node)
        assert sum(each[1] for each in records if each[2] & record.RESTING) > DAY_S
        close(sum(each[1] for each in records), 7 * DAY_S, absolute=1000)


def test_slots_match_true_time_with_a_frozen_clock_and_wrapping_ticks():
    desk = Desk()
    application = Application(desk, 9.0, 300)
    desk.live(application, 14 * DAY_S)
    assert (
        desk.chip.now_ms - desk.chip.boot_ms > 1 << 30
        and desk.chip.asleep_ms > 0.99 * 14 * DAY_S * 1000
        and desk.boots == 1
    )
    assert application.node.time_s == desk.true_s
    assert (
        abs(desk.load("time").time() - application.node.time_s) < 310
    )  # the RTC is put right at each wake
    starts_s = [each[0] for each in logged(application.node)]
    assert [each // 900 for each in starts_s] == list(
        range(SPRING_S // 900, starts_s[-1] // 900 + 1)
    )
    assert len(starts_s) >= 14 * 96 - 1 and desk.lowest_j > 0


def test_a_long_sleep_is_sliced_and_fed_and_lasts_in_full():
    desk, dice = Desk(), Dice(5)
    machine = desk.load("machine")
    whole = machine.lightsleep
    machine.lightsleep = lambda wait_ms: whole(wait_ms if dice.below(3) else dice.below(wait_ms))
    board = desk.adapter()
    board.watchdog.arm()
    machine.freq(48000000)
    board.power.sleep(900000)
    assert desk.chip.now_ms - SPRING_S * 1000 == desk.chip.asleep_ms == 900000
    assert desk.chip.watchdog_ms == 8300 and machine.freq() == 48000000


def test_a_backward_sync_is_accepted_and_counts_nothing_twice():
    desk = Desk(make_config(**DEEP), "esp32")
    desk.chip.sleep_drift = 0.02
    application, ahead_s = Application(desk), []

    def sync():
        if desk.chip.deaf or desk.chip.now_ms - desk.chip.boot_ms < 801:
            desk.after(0.1, sync)
        else:
            ahead_s.append(application.node.time_s - desk.true_s)
            desk.send(encode(REQUEST, 1, "clock %d" % (desk.true_s)))

    desk.after(3 * DAY_S, sync)
    desk.live(application, 3.25 * DAY_S)
    assert 80 * 60 < ahead_s[0] < 87 * 60
    assert 0 <= application.node.time_s - desk.true_s < 0.02 * DAY_S / 4
    records = logged(application.node)
    assert all(each[1] > 0 and each[3][3] > 0 and each[3][1] >= 0 for each in records)
    close(sum(each[1] for each in records), 3.25 * DAY_S * 1.02, 0.005)
    close(sum(each[1] * each[3][3] for each in records), desk.chip.drawn_j(), 0.02)
    assert sum(bool(each[2] & record.CLOCK_MOVED) for each in records) == 2


def test_a_forecast_gets_through_a_259_byte_buffer_while_tasks_block():
    desk = Desk(make_config(listen_ms=150), "esp32")
    application = Application(desk, 0.3, 3, 3, takes_ms=2000)
    requests = push_requests(forecast_data(SPRING_S, 168, (1, 0.5, 1.2)))
    decoder, sent = Decoder(REPLY), [0]

    def host():
        for frame in decoder.feed(desk.outgoing):
            if frame == (sent[0] + 1, ["ok"]):
                sent[0] += 1
        desk.outgoing = b""
        if sent[0] < len(requests):
            assert sent[0] == len(requests) - 1 or "forecast_end_s" not in status(application.node)
            desk.send(encode(REQUEST, sent[0] + 1, requests[sent[0]]))
            desk.after(0.3, host)

    desk.after(0.1, host)
    desk.live(application, 30)
    assert status(application.node)["forecast_end_s"] == SPRING_S + 168 * 3600


def test_deep_sleep_keeps_the_clock_the_pace_and_what_was_learned():
    results = []
    for deep_sleep_ms in (0, 20000):
        changes = dict(DEEP, deep_sleep_ms=deep_sleep_ms)
        desk = Desk(make_config(**changes), "esp32")
        application = Application(desk, 6.0)
        desk.live(application, 2 * DAY_S + 450)
        node = application.node
        clearness = node._parts.energy.controller.outlook.learning.clearness
        results.append((len(application.runs_s), len(logged(node)), clearness))
        assert abs(node.time_s - desk.true_s) <= 300
    assert desk.boots > 2000 and desk.flash.writes < 40
    for light, deep in zip(*results):
        close(deep, light, 0.04)


def test_a_sleeping_esp32_hears_a_host_that_keeps_knocking_and_then_stays_awake():
    desk = Desk(make_config(wake_every_s=60, **DEEP), "esp32")
    heard_s = []

    def knock():
        if desk.outgoing:
            heard_s.append(desk.true_s - SPRING_S)
            desk.after(9, lambda: heard_s.append(desk.chip.deaf))
            desk.after(12, lambda: heard_s.append(desk.chip.deaf))
        else:
            desk.send(encode(REQUEST, 1, "hello"))
            desk.after(0.06, knock)

    desk.after(130, knock)
    desk.live(Application(desk, 3.0, 1000), 300)
    assert 130 < heard_s[0] <= 192 and heard_s[1:] == [False, True]


def test_after_a_power_loss_the_time_is_unknown_on_both_ports():
    for platform in ("rp2", "esp32"):
        desk = Desk(make_config(), platform)
        application = Application(desk)
        desk.after(100, desk.cut_power)
        desk.live(application, 3 * DAY_S)
        assert application.node.time_s is None and desk.lowest_j > 2000
        assert status(application.node)["flags"] & record.TIME_UNKNOWN
        assert len(application.runs_s) > 2000


def test_a_clock_that_was_set_before_the_start_is_adopted_in_either_epoch():
    for platform in ("rp2", "esp32"):
        desk = Desk(make_config(), platform)
        desk.load("machine").RTC().datetime((2026, 3, 21, 5, 0, 0, 7, 0))
        assert desk.node(timed=False).time_s == SPRING_S + 7


def test_ctrl_c_saves_and_lets_the_repl_outlast_the_watchdog():
    for platform in ("rp2", "esp32"):
        desk = Desk(make_config(), platform)
        desk.after(2000, throw(KeyboardInterrupt))
        raises(KeyboardInterrupt, desk.live, Application(desk), 3000)
        desk.work(600000)
        node = desk.node(timed=False)  # as after a soft reset
        assert sum(each[1] for each in logged(node)) == 2000 and abs(node.time_s - desk.true_s) <= 1


def test_a_crash_in_the_node_leaves_the_watchdog_on():
    desk = Desk()
    desk.after(100, throw(MemoryError))
    raises(MemoryError, desk.live, Application(desk, 3.0, 600), 200)
    assert desk.chip.watchdog_ms == 8300


def test_an_unread_port_does_not_stall_the_node():
    desk = Desk()
    desk.chip.console.room = 256
    for second in range(1, 51):
        desk.after(second + 0.7, lambda: desk.send(encode(REQUEST, 1, "status")))
    application = Application(desk, 0.1, 1, 1, takes_ms=1)
    desk.live(application, 60)
    assert desk.chip.console.room == 0 and application.runs_s == list(
        range(SPRING_S, SPRING_S + 60)
    )


def test_it_stays_awake_on_usb_so_that_the_port_can_enumerate():
    desk = Desk(make_config(usb_pin=24))
    desk.chip.plug(True)
    desk.live(Application(desk), 600)
    assert desk.chip.asleep_ms == 0


def test_an_unread_port_does_not_stall_an_esp32_into_its_watchdog():
    desk = Desk(make_config(listen_ms=10000), "esp32")
    desk.chip.console.room = 64
    for second in range(1, 51):
        desk.after(second + 0.7, lambda: desk.send(encode(REQUEST, 1, "status")))
    application = Application(desk, 0.1, 5, 5, takes_ms=1)
    desk.live(application, 60)
    assert not desk.stops and len(application.runs_s) >= 11


def test_a_uart_keeps_its_clock_through_light_sleep():
    desk = Desk()
    before_hz = desk.chip.peripheral_hz
    desk.adapter().power.sleep(1000)
    assert desk.chip.peripheral_hz == before_hz == 48000000


def test_an_unplugged_pico_restarts_once_to_stop_its_usb_clocks():
    desk = Desk(make_config(usb_pin=24))
    desk.chip.plug(True)
    drawn_j = []
    desk.after(1000, lambda: desk.chip.plug(False))
    desk.after(2000, lambda: drawn_j.append(desk.chip.drawn_j()))
    application = Application(desk, 0.001, 600, takes_ms=1)
    desk.live(application, 12000)
    close(desk.chip.drawn_j() - drawn_j[0], 0.002 * 10000, 0.01)
    assert desk.boots == 2 and abs(application.node.time_s - desk.true_s) <= 2


def test_short_waits_of_a_deep_sleeping_board_are_billed_as_light_sleep():
    config = make_config(**dict(DEEP, sleep_w=0.0001, deep_sleep_ms=16000))
    desk = Desk(config, "esp32", light_sleep_w=0.004)
    application = Application(desk, 0.02, 10, 10, takes_ms=100)
    desk.live(application, 7201)
    logged_j = sum(each[1] * each[3][3] for each in logged(application.node))
    close(logged_j, desk.chip.drawn_j(), 0.02)
    assert desk.boots == 1 and len(application.runs_s) >= 720


def test_a_date_that_gmtime_cannot_hold_is_kept_all_the_same():
    desk = Desk()
    clock = desk.load("time")
    whole = clock.gmtime

    def gmtime(seconds):
        if seconds >= 2**31:
            raise OverflowError
        return whole(seconds)

    clock.gmtime = gmtime
    node = desk.node()
    node.set_time(2**31 + 5)
    assert node.time_s == 2**31 + 5


def test_a_dead_monitor_shows_in_every_status_through_deep_sleep():
    monitor = {"kind": "ina226", "shunt_ohm": 0.1, "address": 0x40}
    desk = Desk(make_config(i2c=[0, 21, 22], harvest_monitor=monitor, **DEEP), "esp32")
    desk.wiring.devices[0x40] = None
    application, flags = Application(desk, 0.1, 100, 100), []
    application.work = lambda: flags.append(status(application.node)["flags"])
    desk.live(application, 4000)
    assert len(flags) > 35 and all(each & record.MONITOR_FAULT for each in flags[10:])
