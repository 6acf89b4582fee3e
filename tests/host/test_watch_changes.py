"""What `watch` says, and passes on, when a node goes silent, runs low or comes back."""

import json
import shlex
import sys
import time
from contextlib import closing
from pathlib import Path
from types import SimpleNamespace

import pytest

from sunpace_host.basics.units import DAY_S
from sunpace_host.link.status import alerts
from sunpace_host.profiles.loading import load_profile
from sunpace_host.watching import hook as hooks
from sunpace_host.watching.calls import CallLog
from sunpace_host.watching.changes import Changes
from sunpace_host.watching.deadlines import Deadlines
from sunpace_host.watching.hook import Hook
from tests.host.fleets import DATABASE, HOUR_S, RECORDER, every, log_calls, recorded, sound_steps
from tests.support.brokers import until
from tests.support.site import SPRING_S

CHANGE = {"event": "low", "node": "a", "name": None, "message": "a is running low"}


def reviewer(events):
    """With a list in place of a command."""
    return Changes(DATABASE, SimpleNamespace(send=lambda change: events.append(change["event"])))


class Watch:
    """Deadlines on a clock that the test turns."""

    def __init__(self, now_s):
        self.now_s, self.events = now_s, []
        self.deadlines = Deadlines(reviewer(self.events), lambda _: None, lambda: self.now_s)
        self.deadlines.add("a")

    def wait(self, span_s):
        for _ in range(round(span_s / 60)):
            self.now_s += 60
            self.deadlines.tick()
        return self.events

    def call(self, charge=0.6):
        log_calls("a", [self.now_s], charge)
        self.deadlines.take_call("a")
        return self.events


def python(code):
    return shlex.join([sys.executable, "-c", code])


def test_silence_is_said_once_also_over_a_restart(capsys):
    log_calls("a", every(HOUR_S, SPRING_S))
    watch = Watch(SPRING_S)
    assert watch.wait(2.5 * HOUR_S) == [] and watch.wait(60) == ["silent"]
    assert watch.wait(DAY_S) == ["silent"]
    watch = Watch(watch.now_s)
    assert watch.wait(DAY_S) == [] and watch.call() == ["back"]
    assert watch.wait(2.6 * HOUR_S) == ["back", "silent"]
    assert "a: has gone silent; last seen 2.5 h ago" in capsys.readouterr().out


def test_a_battery_that_hovers_makes_one_change():
    watch = Watch(SPRING_S)
    said = []
    for charge in (0.3, 0.08, 0.11, 0.07, 0.12, 0.3, 0.4, 0.05):
        watch.wait(HOUR_S)
        said.append(len(watch.call(charge)))
    assert watch.events == ["low", "recovered", "low"] and said == [0, 1, 1, 1, 1, 2, 2, 3]


@pytest.mark.parametrize("is_suspended", [False, True])
@pytest.mark.parametrize("calls", [False, True])
def test_a_node_gets_one_chance_after_nobody_listened(is_suspended, calls):
    log_calls("a", every(HOUR_S, SPRING_S))
    watch = Watch(SPRING_S if is_suspended else SPRING_S + 3 * DAY_S)
    if is_suspended:
        watch.call()
        watch.now_s += 3 * DAY_S
    assert watch.wait(HOUR_S) == []
    if calls:
        watch.call()
    assert watch.wait(HOUR_S) == ["silent"] * (not calls)


def test_nothing_is_said_of_a_retired_node(sunpace):
    log_calls("a", every(HOUR_S, SPRING_S), charge=0.01)
    assert sunpace("fleet", "--retire", "a").code == 0
    assert Watch(SPRING_S).wait(DAY_S) == []


def test_an_id_that_never_calls_is_named_after_a_day(capsys):
    watch = Watch(SPRING_S)
    assert watch.wait(DAY_S - 60) == [] and watch.wait(60) == ["silent"]
    assert "has never been heard from; check its ID" in capsys.readouterr().out


def test_a_log_that_fails_for_a_while_delays_a_change_and_loses_none(capsys):
    log_calls("a", every(HOUR_S, SPRING_S))
    whole, watch = DATABASE.read_bytes(), Watch(SPRING_S)
    watch.wait(2.4 * HOUR_S)
    DATABASE.write_bytes(b"damaged" * 999)
    assert watch.wait(600) == [] and "cannot use" in capsys.readouterr().out
    DATABASE.write_bytes(whole)
    assert watch.wait(60) == ["silent"]


@pytest.mark.long
def test_a_node_on_a_port_goes_silent_and_its_name_stays_data(sunpace, dead_port):
    name = "$(touch x); `touch x` > x \"' é"
    log_calls("a", every(HOUR_S, int(time.time()) - DAY_S), link=dead_port)
    sunpace("fleet", "--name", "a", name)
    words = "watch", "--board=virtual", "--source=clear-sky", "--once", "--wait=2"
    for count in (1, 0):
        outcome = sunpace(*words, "--port", dead_port, "--on-change", RECORDER)
        assert outcome.code == 1 and outcome.out.count(f"{name} (a): has gone silent") == count
    ((change, variables),) = recorded()
    assert (change["event"], change["name"], change["overdue"]) == ("silent", name, True)
    assert variables == {"EVENT": "silent", "NODE": "a", "NAME": name, "MESSAGE": change["message"]}
    assert not Path("x").exists()


def test_a_node_on_a_port_comes_back(sunpace, node):
    words = "watch", "--board=virtual", "--source=clear-sky", "--once", "--port", node
    assert sunpace(*words).code == 0
    (row,) = json.loads(sunpace("fleet", "--json").out)
    events = []
    reviewer(events).review(row["node"], int(time.time()) + 400 * DAY_S)
    assert "silent" in events and f"{row['node']}: is back" in sunpace(*words).out


def test_an_alert_is_printed_when_it_is_new():
    calls = CallLog(load_profile("pico"), DATABASE, "broker")
    lines = []
    for step, flags in zip(sound_steps(SPRING_S, 1), (1, 1, 0, 1), strict=False):
        status = {"power_w": 0.05, "stored_j": 50, "capacity_j": 100, "flags": ["resting"] * flags}
        lines.append(calls.add_summary("a", status, step).text)
    assert lines[1] == lines[2] == "budget 50 mW; battery 50%"
    assert lines[0] == lines[3] == f"{lines[1]}; {alerts(['resting'])[0]}"


@pytest.mark.parametrize(
    "command, word",
    [("", "quotes"), ("say 'a", "quotes"), ("cat | mail", "no shell"), ("./none", "executable")],
)
def test_a_command_that_cannot_work_is_refused_at_the_start(command, word, sunpace):
    assert sunpace("watch", "--board", "pico", "--on-change", command).refuses("--on-change", word)


def test_a_command_that_fails_is_tried_again_and_the_order_is_kept(monkeypatch, capsys):
    monkeypatch.setattr(hooks, "_PAUSES_S", (0, 0))
    code = "import os; f = open('tries', 'a'); f.write(os.environ['SUNPACE_EVENT'][0])\n"
    with closing(Hook(python(code + "exit(f.tell() < 5)"))) as hook:
        for event in ("low", "silent", "back"):
            hook.send(CHANGE | {"event": event})
        until(lambda: Path("tries").exists() and "b" in Path("tries").read_text())
    assert Path("tries").read_text() == "lllssb"
    assert capsys.readouterr().out.count("exited with 1; it was not told that") == 1


def test_a_command_that_hangs_is_stopped(monkeypatch, capsys):
    monkeypatch.setattr(hooks, "_TIMEOUT_S", 0.3)
    with closing(Hook(python("import time; time.sleep(60)"))) as hook:
        hook.send(CHANGE)
    assert "stopped after 0.3 s" in capsys.readouterr().out
