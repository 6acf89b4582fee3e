"""A node whose every wake is a cold boot, and the dict that outlives them."""

from sunpace.storage import record
from tests.support.checks import close, raises
from tests.support.desk import Desk
from tests.support.site import DAY_S, SPRING_S, make_config
from tests.support.talking import ask, logged

OFF = {"sleep_w": 0.00002, "idle_w": 0.0003, "min_w": 0.001}
DEEP = {"listen_ms": 150, "deep_sleep_ms": 20000, "wake_j": 0.064, "wake_every_s": 900}


class Gated:
    """With `has_clock`, the application has a clock chip."""

    def __init__(self, has_clock, platform="rp2", stored_j=3250.0, **changes):
        self.desk = Desk(make_config(**dict(OFF, **changes)), platform, stored_j, is_gated=True)
        self.has_clock, self.tasks, self.starts_ms, self.node = has_clock, [], {}, None

    def add(self, name, cost_j, *limits, work=int, **named):
        def run():
            self.starts_ms[name].append(self.desk.chip.now_ms)
            work()

        self.starts_ms[name] = []
        self.tasks.append((run, (cost_j,) + limits, named))

    def application(self):
        self.node = node = self.desk.node(timed=not self.node)
        if self.has_clock:
            node.set_time(self.desk.true_s)
        for run, settings, named in self.tasks:
            node.task(*settings, **named)(run)
        node.run_once()

    def live(self, span_s):
        self.desk.live(self.application, span_s)

    def gaps_s(self, name):
        starts_ms = self.starts_ms[name]
        return [(after - before) / 1000 for before, after in zip(starts_ms, starts_ms[1:])]


def test_intervals_the_log_and_learning_go_on_under_a_timer():
    for has_clock, platform in ((False, "rp2"), (True, "esp32")):
        gated = Gated(has_clock, platform, period_s=900)
        gated.add("rare", 1.0, 7200, 7200)
        gated.add("each", 0.1, 900, 900)
        gated.add("paced", 200.0, 60, 6 * 3600)
        gated.live(3 * DAY_S - 100)
        desk, node = gated.desk, gated.node
        assert len(gated.starts_ms["rare"]) == 36 and len(gated.starts_ms["each"]) == 288
        assert max(gated.gaps_s("paced")) <= 6 * 3600 + 20 and len(gated.starts_ms["paced"]) > 50
        records = logged(node)
        close(sum(each[1] for each in records), 3 * DAY_S, absolute=1900)
        close(sum(each[1] * each[3][3] for each in records), desk.chip.drawn_j(), 0.02)
        assert not any(each[2] & (record.BOOTED | record.TIME_UNKNOWN) for each in records[2:])
        assert abs(records[-1][0] + records[-1][1] - desk.true_s) < 1900
        assert "nights=0" not in ask(node, "learned") and ask(node, "faults")[1] == "power=0"


def test_a_low_battery_holds_back_what_is_not_needed():
    gated = Gated(False, stored_j=520.0, min_w=0.0003, period_s=900)
    gated.desk.sun_w = lambda hour: 0.0
    gated.add("needed", 0.5, 60, 7200)
    gated.add("spare", 0.5, 60)
    gated.live(DAY_S)
    assert len(gated.starts_ms["spare"]) <= 1 and 12 <= len(gated.starts_ms["needed"]) <= 25


def test_an_alarm_clock_wakes_it_when_it_says_and_runs_keep_to_their_slots():
    for has_clock in (False, True):
        gated = Gated(has_clock, wake_j=0.064)
        gated.add("aligned", 0.1, 600, align_s=600)
        gated.add("hourly", 0.1, 3600, 3600)
        gated.live(DAY_S)
        assert len(gated.starts_ms["aligned"]) >= 143 and gated.desk.boots < 330
        assert max(each % 600000 for each in gated.starts_ms["aligned"]) < 2000
        assert all(abs(each - 3600) < 80 for each in gated.gaps_s("hourly"))


def test_a_day_without_power_moves_the_clock_and_is_not_logged_as_work():
    gated = Gated(True, period_s=900)
    gated.add("each", 0.1, 900)
    gated.desk.after(10000, lambda: gated.desk.cut_power(DAY_S * 1000))
    gated.live(2 * DAY_S)
    records = logged(gated.node)
    close(sum(each[1] for each in records), DAY_S, absolute=1900)
    assert len([each for each in records[2:] if each[2] & record.CLOCK_MOVED]) == 1
    assert abs(records[-1][0] + records[-1][1] - gated.desk.true_s) < 1900


def test_a_task_that_takes_the_board_down_backs_off_and_the_others_run():
    for fail in ("cut_power", "freeze"):
        gated = Gated(False, period_s=300)
        desk = gated.desk
        gated.add(
            "upload",
            1.0,
            300,
            300,
            work=lambda d=desk, f=fail: d.true_s > SPRING_S + 2000 and getattr(d, f)(),
        )
        gated.add("measure", 0.1, 300, 300)
        gated.live(DAY_S)
        assert len(gated.starts_ms["upload"]) < 40 and max(gated.gaps_s("measure")) < 620
        assert fail == "freeze" or abs(gated.node.time_s - desk.true_s) < 310


def test_a_wake_writes_the_state_once():
    gated = Gated(False, period_s=300)
    gated.add("measure", 0.1, 300, 300)
    paths = []
    gated.desk.flash.on_change = lambda path, data: data and paths.append(path)
    gated.live(DAY_S)
    assert len([each for each in paths if "state" in each]) <= 288 + 6 and len(paths) < 700


def test_kept_readings_all_arrive_through_deep_sleep_with_few_writes():
    desk, arrived = Desk(make_config(**DEEP), "esp32"), []

    def application():
        node = desk.node()
        node.task(0.01, 60, 60)(lambda: node.kept.setdefault("at", []).append(desk.true_s))
        node.task(1.0, 3600, 3600)(lambda: arrived.extend(node.kept.pop("at", ())))
        node.run()

    desk.live(application, DAY_S + 120)
    assert len(set(arrived)) == len(arrived) >= 1438 and desk.boots > 1400
    assert max(after - before for before, after in zip(arrived, arrived[1:])) < 63
    assert desk.flash.writes < 80


def test_kept_holds_plain_values_through_gating_and_refuses_the_rest():
    value = {1: (b"\0\xff'", None), "é\n": [True, -2.5, 1 << 40, float("inf")], (1,): {}}
    gated = Gated(False, period_s=300)
    changes = [value, {"big": "x" * 800}, {"odd": gated}]
    seen = []

    def work():
        seen.append(dict(gated.node.kept))
        gated.node.kept.update(changes.pop(0) if changes else {})

    gated.add("keep", 0.1, 300, 300, work=work)
    gated.live(1000)
    assert seen == [{}, value, value, value]
    assert b"holds 768 bytes, not" in gated.desk.outgoing and b"hold a Gated" in gated.desk.outgoing
    node = Desk().node()
    node.kept["big"] = bytes(800)
    assert "768" in str(raises(ValueError, node.run))
