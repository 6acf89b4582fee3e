"""Events, in each way to sleep."""

import pytest

from sunpace.storage.record import TASK_ERROR
from tests.runtime.test_matrix import FAULTS, LAST_CUT_H, Trial, cuts_to_reach
from tests.support.outdoors import GATED, HOUR_S, Outdoors
from tests.support.talking import logged

AWAKE = ("light sleep", "deep sleep")  # a pin can wake these
PIN = 15
SMALL = {"capacity_j": 3000}


class Watched(Outdoors):
    """One task, and one event that notes its runs as (hour, count)."""

    def __init__(self, style, cost_j=0.005, work=int, pin=PIN, event=None, **settings):
        super().__init__(style, self.declare, **settings)
        self.cost_j, self.work, self.pin, self.settings = cost_j, work, pin, event or {}
        self.told, self.task_work = [], int

    def declare(self, node):
        def edge(count):
            self.told.append((self.hour, count))
            return self.work()

        pin_class = self.load("machine").Pin
        pin = self.pin and pin_class(self.pin, pin_class.IN, pin_class.PULL_UP)
        self.edge = node.event(self.cost_j, pin, **self.settings)(edge)
        self.add("measure", 0.2, 300, 900, timeout_s=60, work=lambda: self.task_work())

    def pulse_at(self, hours, pin=None, **shape):
        for hour in hours:
            self.at_hour(hour, lambda: self.world.pulse(pin or self.pin, **shape))

    def storm(self, every_s):
        self.world.play(lambda: self.world.every(every_s, lambda: self.world.pulse(self.pin)))

    def counted(self):
        return sum(count for _, count in self.told)


def spaced(count, gap_s, from_h=0.507):
    return [from_h + each * gap_s / HOUR_S for each in range(count)]


@pytest.mark.parametrize("on_usb", [False, True])
@pytest.mark.parametrize("style", AWAKE)
def test_a_cheap_event_runs_within_a_second_and_a_bounce_is_no_edge(style, on_usb):
    board, hours = Watched(style), spaced(8, 240)
    board.chip.plug(on_usb)
    board.pulse_at(hours, width_s=0.08, bounces=3)
    board.live_until(1.2)
    assert [count for _, count in board.told] == [1] * 8
    assert all(0 <= (ran - at) * HOUR_S < 1 for (ran, _), at in zip(board.told, hours))
    assert on_usb or board.chip.asleep_ms > 0.97 * 1.2 * HOUR_S * 1000


@pytest.mark.parametrize("width_s", [0.04, 100])
@pytest.mark.parametrize("edge, after_s", [("falling", [0]), ("rising", [1]), ("both", [0, 1])])
@pytest.mark.parametrize("style", AWAKE)
def test_each_kind_of_edge(style, edge, after_s, width_s):
    board = Watched(style, event={"edge": edge})
    board.pulse_at([0.507], width_s=width_s, bounces=2)
    board.live_until(0.6)
    seen_s = [(hour - 0.507) * HOUR_S for hour, count in board.told for _ in range(count)]
    assert seen_s == pytest.approx([each * width_s for each in after_s], abs=1)


@pytest.mark.parametrize("style", AWAKE)
def test_no_edge_is_lost_while_a_task_runs(style):
    board = Watched(style)

    def slow():
        if len(board.runs_h["measure"]) == 2:
            board.pulse_at(spaced(100, 0.2, board.hour + 0.0001))
            board.sleep(30)

    board.task_work = slow
    board.live_until(0.6)
    assert [count for _, count in board.told] == [100]


@pytest.mark.parametrize("style", AWAKE)
def test_no_edge_is_lost_while_the_node_rests(style):
    board = Watched(style, storage=SMALL, simulation={"initial_fraction": 0.0})
    board.pulse_at(spaced(20, 300))
    board.live_until(20)
    ((hour, count),) = board.told
    assert count == 20 and hour == pytest.approx(board.runs_h["measure"][0], abs=0.01) and hour > 9


@pytest.mark.parametrize("style", AWAKE)
def test_min_interval_gathers_edges(style):
    board = Watched(style, event={"min_interval_s": 600})
    board.pulse_at(spaced(10, 50))
    board.live_until(1)
    (first_h, first), (second_h, second) = board.told
    assert (first, second) == (1, 9) and (second_h - first_h) * HOUR_S == pytest.approx(600, abs=2)


@pytest.mark.parametrize("style", [*AWAKE, *GATED])
def test_a_task_triggers_an_event_that_has_no_pin(style):
    board = Watched(style, pin=None)
    board.task_work = lambda: [board.node.trigger(board.edge) for _ in range(3)]
    board.live_until(2)
    assert [count for _, count in board.told] == [3] * len(board.runs_h["measure"]) != []


def test_a_timers_handler_triggers_an_event_and_ends_the_sleep():
    board = Watched("light sleep", pin=None)
    board.at_hour(0.5, lambda: board.load("machine").Timer(mode=0, period=2500, callback=trigger))

    def trigger(_):
        board.node.trigger(board.edge)

    board.live_until(1)
    assert board.told == [(pytest.approx(0.5 + 2.5 / HOUR_S, abs=1e-5), 1)]


@pytest.mark.parametrize("style", GATED)
def test_a_gated_node_triggers_from_its_wake_reason(style):
    board = Watched(style, pin=None)
    board.world.switch_on_by(PIN)

    def set_up(node):
        node.set_time(board.true_s)
        board.declare(node)
        if board.world.woken_by() == PIN:
            node.trigger(board.edge)

    board.set_up = set_up
    board.pulse_at(spaced(60, 50), PIN)
    board.live_until(3)
    assert [count for _, count in board.told] == [1] * 60
    assert min(board.gaps_s("measure")) > 290 and max(board.gaps_s("measure")) < 1210
    assert sum(record[1] for record in logged(board.node)) < 3 * HOUR_S


@pytest.mark.parametrize("style", AWAKE)
def test_an_event_is_billed_and_its_usual_cost_comes_out_of_the_plan(style):
    board = Watched(style, cost_j=2)
    board.set_up = lambda node: (board.declare(node), board.add("greedy", 20, 60))
    board.pulse_at(spaced(48, 1800))
    board.live_until(24)
    late = logged(board.node)[48:]
    planned_w, spent_w = (sum(record[3][at] for record in late) for at in (2, 3))
    assert board.counted() == len(board.told) == 47
    assert spent_w == pytest.approx(planned_w, rel=0.05)
    logged_j = sum(record[1] * record[3][3] for record in logged(board.node))
    assert logged_j == pytest.approx(board.chip.drawn_j(), rel=0.05)


@pytest.mark.long
@pytest.mark.parametrize("clearness", [0.0, 0.02, 0.1])
@pytest.mark.parametrize("style", AWAKE)
def test_a_storm_of_dear_events_gets_what_can_be_spared(style, clearness):
    capacity_j = 6000 if style == "light sleep" else 1500
    board = Watched(style, 6, clearness=clearness, storage={"capacity_j": capacity_j})
    board.storm(20)
    lowest_j = []
    for hour in range(72):
        board.at_hour(hour, lambda: lowest_j.append(board.chip.stored_j()))
    board.live_until(72)
    assert max(board.gaps_s("measure")) < 910 and board.runs_between("measure", 71.7, 72)
    assert min(lowest_j) > 0.05 * capacity_j and "brown-out" not in board.stops
    assert len(board.told) > (100 if clearness == 0.1 else 3)
    if style == "light sleep":
        assert board.counted() == pytest.approx(board.told[-1][0] * 180, abs=1)


def test_a_storm_leaves_a_task_without_a_longest_interval_its_share():
    board = Watched("light sleep", 6, clearness=0.3)
    board.set_up = lambda node: (board.declare(node), board.add("greedy", 6, 10))
    board.storm(10)
    board.live_until(20)
    pictures = sum(hour > 4 for hour, _ in board.told)
    assert pictures <= len(board.runs_between("greedy", 4, 20)) < 1.5 * pictures


@pytest.mark.parametrize("fault", ["raises", "hangs", "resets"])
@pytest.mark.parametrize("style", AWAKE)
def test_an_event_that_fails_is_noted_backs_off_and_stops_no_task(style, fault):
    works = {
        "raises": lambda: 1 / 0,
        "hangs": lambda: board.sleep(10**6),
        "resets": lambda: board.load("machine").reset(),
    }
    board = Watched(style, work=works[fault])
    board.pulse_at(spaced(100, 61))
    board.live_until(2.5)
    assert max(board.gaps_s("measure")) < 930
    assert len(board.told) > 95 if fault == "raises" else 3 < len(board.told) < 15
    wait_s, note = board.node._parts.service().fault(0)
    assert note.split("\t")[2] == "edge" and 0 <= wait_s <= HOUR_S
    assert any(record[2] & TASK_ERROR for record in logged(board.node))


@pytest.mark.parametrize("style", AWAKE)
def test_waiting_edges_outlast_a_power_cut_once_they_are_saved(style):
    board = Watched(style, event={"min_interval_s": 6 * HOUR_S})
    board.pulse_at(spaced(5, 100))
    board.cut_at(5)
    board.live_until(12)
    assert [count for _, count in board.told] == [1, 4]


def test_a_coroutine_is_an_event_beside_others():
    board = Watched("light sleep")

    async def work():
        await board.load("asyncio").sleep(1)

    def application():
        board.node = board.load("sunpace").Node.from_config()
        board.declare(board.node)
        with board.node:
            board.load("asyncio").run(board.node.run_async())

    board.work, board.application = work, application
    board.pulse_at([0.1001])
    board.live_until(0.2)
    assert board.told == [(pytest.approx(0.1001, abs=0.1 / HOUR_S), 1)]


@pytest.mark.parametrize(
    "kind, pins, sleeps_deeply",
    [
        ("esp32", (15, 4), True),
        ("esp32", (15, 4, 27), False),
        ("esp32", (18,), False),
        ("esp32-c6", (4,), True),
        ("esp32-c3", (4,), True),
        ("esp32-c3", (7,), False),
    ],
)
def test_an_esp32_tells_its_pins_apart_and_says_which_cannot_end_a_deep_sleep(
    kind, pins, sleeps_deeply
):
    told, said = [], []

    def set_up(node):
        for pin in pins:
            node.event(0.01, board.load("machine").Pin(pin, 0, 1))(lambda _, p=pin: told.append(p))

    board = Outdoors("deep sleep", set_up, board={"kind": kind})
    board.chip.console.on_line = said.append
    for at, pin in enumerate(pins):
        board.at_hour(0.207 + at / 10, lambda pin=pin: board.world.pulse(pin))
    board.live_until(0.6)
    assert told == list(pins) and ("deep sleep" in board.stops) == sleeps_deeply
    assert (b"cannot end a deep sleep" in b"".join(said)) != sleeps_deeply


@pytest.mark.parametrize(
    "declare, words",
    [
        (lambda node, pin: node.event(1, 15)(print), "machine.Pin"),
        (lambda node, pin: node.event(1, pin(4), "up")(print), '"rising"'),
        (lambda node, pin: node.event(0)(print), "cost_j > 0"),
        (lambda node, pin: node.event(1e9)(print), "90%"),
        (lambda node, pin: node.event(1, min_interval_s=-1)(print), "min_interval_s"),
        (lambda node, pin: [node.event(1, pin(4))(print) for _ in "ab"], "one event"),
        (lambda node, pin: [node.event(1, pin(at))(print) for at in (18, 19)], "cannot wake"),
        (lambda node, pin: node.trigger(print), "node.event"),
    ],
)
def test_mistakes_are_named(declare, words):
    board = Outdoors("deep sleep", lambda node: declare(node, board.load("machine").Pin))
    board.live_until(0.001)
    assert isinstance(board.crashes[0], ValueError) and words in str(board.crashes[0])


class TrialWithEvents(Trial):
    """A pin pulses all day, and a task triggers as well, since no pin reaches a gated node."""

    told = None

    def set_up(self, node):
        board = self.board
        if self.told is None:
            self.told = []
            board.world.play(lambda: board.world.every(197, lambda: board.world.pulse(PIN)))
        self.note = lambda count: self.told.append(board.hour)
        node.event(0.01, board.load("machine").Pin(PIN, 0, 1))(self.note)
        super().set_up(node)

    def measure(self):
        super().measure()
        self.board.node.trigger(self.note)

    def check_writes_are_bounded(self):
        marks = len(self.told) if self.board.style in GATED else 0
        self.board.flash.writes -= marks
        super().check_writes_are_bounded()


@pytest.mark.long
@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("style", [*AWAKE, *GATED])
def test_a_node_with_events_keeps_its_promises_through_each_fault(style, fault):
    trial = TrialWithEvents(style, [fault], cuts_to_reach([fault]) if style == AWAKE[0] else [])
    trial.check()
    assert trial.told[-1] > LAST_CUT_H + 1
