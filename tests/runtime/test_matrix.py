"""Every way to sleep meets every fault, and then seeded pairs of them with power cuts on top.

A fault lasts from hour 5 to hour 11. The same promises are checked in each case.
"""

import random
from itertools import pairwise

import pytest

from tests.support.outdoors import GATED, HOUR_S, STYLES, Outdoors
from tests.support.site import SPRING_S
from tests.support.talking import logged

FROM_H, CURE_H, LAST_CUT_H = 5, 11, 23.9
AT_RISK_H = 4
INTERVALS_S = {"measure": (600, 1200), "upload": (1200, 3600), "pump": (5 * HOUR_S, 6 * HOUR_S)}
DRIFT = 0.02
TIMER_SLACK = 0.02  # of a wake, by which a gated node may run a task early
SET_UP_FAULTS = ("set-up raises", "set-up hangs", "set-up is slow")
TASK_FAULTS = ("task raises", "task hangs", "task resets")
CLOCK_FAULTS = ("clock jumps ahead", "clock jumps back", "clock stops", "clock drifts")
FAULTS = (
    *SET_UP_FAULTS,
    *TASK_FAULTS,
    *CLOCK_FAULTS,
    "flash is full",
    "host calls",
    "nobody calls",
)


class Trial:
    def __init__(self, style, faults, cuts_h=(), step_s=900):
        self.faults, self.cuts_h = faults, sorted([*cuts_h, LAST_CUT_H])
        self.board = board = Outdoors(style, self.set_up, board={"step_s": step_s})
        self.counted_h, self.found = [], []  # when `kept` grew, and what each boot found in it
        for hour in self.cuts_h:
            board.cut_at(hour)
        if "host calls" in faults:
            board.call_hourly()
        if "clock drifts" in faults:
            board.chip.sleep_drift = DRIFT
        if "flash is full" in faults:
            board.at_hour(FROM_H, self.fill_flash)
            board.at_hour(CURE_H, lambda: board.flash.install("/photos", b""))
        board.live_until(LAST_CUT_H + 1.5)

    def fill_flash(self):
        block_bytes, _, _, free_blocks = self.board.flash.statvfs("/")[:4]
        self.board.flash.install("/photos", bytes(block_bytes * free_blocks))

    def has(self, fault):
        return fault in self.faults and FROM_H <= self.board.hour < CURE_H

    def has_clock_chip(self):
        return bool(set(CLOCK_FAULTS) & set(self.faults))

    def read_clock_chip(self, node):
        if not self.has_clock_chip():
            return
        told_s = SPRING_S + FROM_H * HOUR_S if self.has("clock stops") else self.board.true_s
        told_s += 400 * 86400 * self.has("clock jumps ahead") - 7200 * self.has("clock jumps back")
        node.set_time(told_s)

    def set_up(self, node):
        board = self.board
        self.found.append((board.hour, node.kept.get("hour", 0)))
        self.read_clock_chip(node)
        if self.has("set-up raises"):
            raise OSError(19)
        if self.has("set-up hangs"):
            board.sleep(10**7)
        if self.has("set-up is slow"):
            board.sleep(180)
        board.add("upload", 0.5, *INTERVALS_S["upload"], work=self.upload)
        board.add("measure", 0.05, *INTERVALS_S["measure"], work=self.measure)
        board.add("pump", 2, *INTERVALS_S["pump"])

    def upload(self):
        if self.has("task raises"):
            raise OSError(113)
        if self.has("task hangs"):
            self.board.sleep(10**7)
        if self.has("task resets"):
            self.board.load("machine").reset()

    def measure(self):
        self.read_clock_chip(self.board.node)
        self.board.node.kept["hour"] = self.board.hour
        self.counted_h.append(self.board.hour)

    def check(self):
        self.check_tasks_come_back()
        self.check_little_is_lost()
        self.check_no_task_is_early()
        self.check_writes_are_bounded()

    def check_tasks_come_back(self):
        for name, (_, longest_s) in INTERVALS_S.items():
            # A power cut may lose uptime, which only a task that runs seldom waits for.
            lost_h = AT_RISK_H * len(self.cuts_h[:-1]) if name == "pump" else 0
            by_h = CURE_H + longest_s / HOUR_S + self.longest_hold_h() + lost_h
            assert by_h > LAST_CUT_H or self.board.runs_between(name, CURE_H, by_h), name
        assert self.board.runs_between("measure", LAST_CUT_H, LAST_CUT_H + 1.4)

    def longest_hold_h(self):
        """docs/failures.md allows more where a try costs more than an hour of sleep."""
        is_dear = self.board.style == "deep sleep" and "set-up raises" in self.faults
        return CURE_H - FROM_H if is_dear else 1

    def check_little_is_lost(self):
        for hour, kept_h in self.found:
            written_h = [each for each in self.counted_h if each < hour]
            assert kept_h >= max(written_h, default=0) - AT_RISK_H - 1e-9, hour
        logged_h = sum(record[1] for record in logged(self.board.node)) / HOUR_S
        losses = len(self.cuts_h) + ("task resets" in self.faults)
        is_blind = self.board.style in GATED and "set-up hangs" in self.faults  # it cannot save
        assert logged_h >= LAST_CUT_H - AT_RISK_H * losses - (CURE_H - FROM_H) * is_blind

    def check_no_task_is_early(self):
        slack = DRIFT * ("clock drifts" in self.faults) + TIMER_SLACK * (self.board.style in GATED)
        for name, (shortest_s, _) in INTERVALS_S.items():
            for before_h, after_h in pairwise(self.board.runs_h[name]):
                cuts = sum(before_h <= each <= after_h for each in self.cuts_h)
                if shortest_s >= HOUR_S or not cuts:
                    gap_s = (after_h - before_h) * HOUR_S + cuts * self.wake_s()
                    assert gap_s >= shortest_s * (1 - slack) - 2, (name, before_h)

    def wake_s(self):
        """Without a running clock, a gated node takes the return of power for its next wake."""
        can_tell = self.has_clock_chip() and "clock stops" not in self.faults
        if self.board.style not in GATED or can_tell:
            return 0
        return self.board.config.get("period_s") or INTERVALS_S["measure"][1]

    def check_writes_are_bounded(self):
        board = self.board
        most = 400  # a state and a journal at each step of a wary day, and the marks of suspects
        if board.style in GATED:
            most += board.flash.boots + sum(map(len, board.runs_h.values()))
        assert board.flash.writes <= most


def cuts_to_reach(faults):
    """A node that never reboots meets a fault of its set-up only after a power cut."""
    return [FROM_H + 0.1] if set(faults) & set(SET_UP_FAULTS) else []


@pytest.mark.parametrize("fault", FAULTS)
@pytest.mark.parametrize("style", STYLES)
def test_one_fault(style, fault):
    Trial(style, [fault], cuts_to_reach([fault]) if style == "light sleep" else []).check()


@pytest.mark.parametrize("step_s", [60, 3600])
@pytest.mark.parametrize("style", STYLES)
def test_any_step(style, step_s):
    Trial(style, ["host calls"], [7.9, 15.9], step_s).check()


@pytest.mark.parametrize(
    "seed", [*range(4), *(pytest.param(each, marks=pytest.mark.long) for each in range(4, 60))]
)
@pytest.mark.parametrize("style", STYLES)
def test_two_faults_and_power_cuts(style, seed):
    dice = random.Random(f"{style} {seed}")
    faults = dice.sample(FAULTS, 2)
    cuts_h = [dice.uniform(1, CURE_H) for _ in range(dice.randint(1, 3))]
    Trial(style, faults, cuts_h + cuts_to_reach(faults)).check()
