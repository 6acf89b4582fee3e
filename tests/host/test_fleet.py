"""`sunpace fleet`, and the other commands that choose a node from the log."""

import json
import shutil
import sqlite3
import time
from contextlib import closing
from pathlib import Path

import pytest

from sunpace.storage import record
from sunpace_host.basics.units import DAY_S, iso
from sunpace_host.fleet import rows as reading
from sunpace_host.fleet.rhythm import longest_silence_s, usual_silence_s
from sunpace_host.powerlog.database import PowerLog, open_log
from sunpace_host.profiles.loading import load_profile
from sunpace_host.telemetry.learned import from_wire
from tests.benchmarks.large_fleet import write_large_log
from tests.host.fleets import (
    DATABASE,
    HOUR_S,
    JOURNAL,
    every,
    log_calls,
    log_steps,
    sound_steps,
    summary_bytes,
)

STORED_LOG = Path(__file__).parent / "stored" / "1" / "power.db"


@pytest.fixture
def now_s():
    return int(time.time())


@pytest.fixture
def fleet(sunpace):
    """The rows by node, once the exit status has been held against them."""

    def read():
        outcome = sunpace("fleet", "--json")
        rows = json.loads(outcome.out)
        assert outcome.code == any(row["needs_attention"] for row in rows), outcome.err
        return {row["node"]: row for row in rows}

    return read


def test_a_row_has_the_state_of_the_last_call(fleet, now_s):
    log_steps("north", sound_steps(now_s - 900, 3))
    log_calls("north", every(HOUR_S, now_s - 600), charge=0.432)
    assert fleet()["north"] == {
        "node": "north",
        "name": None,
        "last_seen": iso(now_s - 600),
        "usual_silence_s": HOUR_S,
        "overdue": False,
        "low": False,
        "retired": False,
        "needs_attention": False,
        "battery_percent": 43,
        "stored_j": 8640,
        "power_w": 0.05,
        "days_left": 10,
        "least_w": 0.01,
        "finding": None,
    }


def test_each_node_is_overdue_by_its_own_rhythm(fleet, sunpace, now_s):
    log_calls("quick", every(600, now_s - HOUR_S))
    log_calls("hourly", every(HOUR_S, now_s - 2 * HOUR_S))  # one call was lost
    log_calls("weekly", every(7 * DAY_S, now_s - 9 * DAY_S))
    assert [(node, row["overdue"]) for node, row in fleet().items()] == [
        ("quick", True),
        ("hourly", False),
        ("weekly", False),
    ]
    lines = sunpace("fleet").out.splitlines()
    assert lines[1].split() == ["quick", "overdue", "60", "min", "ago", "60%", "50", "mW", "14"]
    assert lines[-1] == "1 of 3 needs attention."


@pytest.mark.parametrize(
    "calls_h, usual_h",
    [
        ([0], None),
        ([0, 0.1, 0.2], None),
        ([0, 168], 168),
        ([*range(100), *range(300, 303)], 1),  # an outage that is over
        ([*range(200), 204, 208], 4),  # it has slowed down
        ([hour for hour in range(24 * 6 + 17) if 8 <= hour % 24 <= 17], 15),  # never at night
    ],
)
def test_the_usual_silence(calls_h, usual_h):
    usual_s = usual_silence_s(round(hour * HOUR_S) for hour in calls_h)
    assert usual_s == (usual_h and usual_h * HOUR_S)
    assert longest_silence_s(usual_s) == (2.5 * usual_s + 20 if usual_s else DAY_S)


@pytest.mark.parametrize(
    "charge, flags, is_low",
    [(0.09, (), True), (0.12, (), False), (0.5, ("resting",), True)],
)
def test_a_low_battery_needs_attention(charge, flags, is_low, fleet, now_s):
    log_calls("a", [now_s], charge, flags)
    assert fleet()["a"]["low"] == fleet()["a"]["needs_attention"] == is_low


@pytest.mark.parametrize("charge, is_low", [(0.2, True), (0.3, False)])
def test_a_small_battery_is_low_sooner_but_not_always(charge, is_low, fleet, now_s):
    log_calls("a", [now_s], charge)
    with open_log(DATABASE) as log:
        log.roster.update("a", least_w=0.1)
    row = fleet()["a"]
    assert row["days_left"] < 1 and row["low"] == is_low


def test_the_finding_is_from_the_last_week(fleet, now_s):
    failing = [step._replace(flags=record.TASK_ERROR) for step in sound_steps(now_s, 12)]
    log_steps("failing", failing)
    log_steps("mended", failing[:300] + sound_steps(now_s, 12)[300:])
    rows = fleet()
    assert rows["failing"]["finding"]["headline"] == "A task keeps failing"
    assert rows["failing"]["needs_attention"] and rows["mended"]["finding"] is None


@pytest.mark.parametrize("earlier, is_loop", [(90, False), (1, True)])
def test_only_the_resets_of_the_last_week_count(earlier, is_loop, fleet, now_s):
    log_steps("a", sound_steps(now_s, 10))
    with open_log(DATABASE) as log:
        for number, count in ((100, earlier), (959, 91)):
            faults = {"resets": {"power": 0, "watchdog": count, "other": 0}, "failures": []}
            log.note("faults", "a", JOURNAL, number, faults)
    row = fleet()["a"]
    assert (row["finding"]["headline"] == "A reset loop") == row["needs_attention"] == is_loop


def test_a_wrong_or_unset_clock_does_not_keep_a_node_alive(fleet, now_s):
    log_steps("ahead", sound_steps(now_s + 400 * DAY_S, 1))
    log_calls("ahead", every(HOUR_S, now_s - DAY_S))
    log_steps("unset", [step._replace(start_s=None) for step in sound_steps(now_s, 1)])
    rows = fleet()
    assert rows["ahead"]["overdue"] and rows["ahead"]["last_seen"] == iso(now_s - DAY_S)
    assert rows["unset"]["overdue"] and rows["unset"]["last_seen"] is None
    assert rows["unset"]["finding"]["headline"] == "The clock is not set"


def test_summaries_from_a_file_give_a_rhythm_and_days_left(fleet, sunpace, write, now_s):
    for node, every_s in (("hourly", HOUR_S), ("daily", DAY_S)):
        times_s = every(every_s, now_s - 5 * HOUR_S)
        lines = [f"{iso(each)},{summary_bytes(each, every_s).hex()}\n" for each in times_s]
        taken = sunpace("log", "--summaries", write("".join(lines)), "--board=pico", "--node", node)
        assert taken.code == 0 and ("new node; it has hourly" in taken.out) == (node == "daily")
    rows, profile = fleet(), load_profile("pico")
    assert rows["hourly"]["overdue"] and not rows["daily"]["overdue"]
    days = profile.storage.capacity_j / 2 / (profile.load.min_w + profile.storage.leak_w) / DAY_S
    assert rows["daily"]["days_left"] == pytest.approx(days, rel=0.02)


def test_a_collection_is_a_call(fleet, sunpace, node, now_s):
    outcome = sunpace("log", "--port", node, "--board", "virtual", "--node", "another")
    assert outcome.code == 0 and "not another" in outcome.err
    (row,) = fleet().values()
    assert row["last_seen"] >= iso(now_s) and not row["overdue"]
    assert row["least_w"] == load_profile("virtual").least_w


def test_a_name_stands_for_its_node_everywhere(fleet, sunpace, now_s):
    name = "Bees'; DROP TABLE 蜂"
    for node in ("rp2-61", "rp2-62"):
        log_steps(node, sound_steps(now_s, 0.25))
    assert sunpace("fleet", "--name", "RP2-61", name).code == 0
    assert fleet()["rp2-61"]["name"] == name and f"{name} (rp2-61)  ok" in sunpace("fleet").out
    assert sunpace("status", "--node", name.lower(), "--json").json() == fleet()["rp2-61"]
    assert "battery 60%" in sunpace("status", "--db", DATABASE, "--node", "rp2-62").out
    exported = sunpace("log", "--no-collect", "--csv", "--node", name).out.splitlines()[1:]
    assert [line.partition(",")[0] for line in exported] == ["rp2-61"] * 24
    for taken in (name, "rp2-61"):
        assert sunpace("fleet", "--name", "rp2-62", taken).refuses("already", "rp2-61")
    for unfit in ("two\nlines", "\x1b[2J", "x" * 41):
        assert sunpace("fleet", "--name", "rp2-62", unfit).refuses("printable")
    assert sunpace("fleet", "--name", name, "").code == 0 and fleet()["rp2-61"]["name"] is None


@pytest.mark.parametrize(
    "words",
    [
        ("status", "--node", "rp2-1616"),
        ("report", "--node", "rp2-1616"),
        ("log", "--no-collect", "--csv", "--node", "rp2-1616"),
        ("fleet", "--retire", "rp2-1616"),
        ("fleet", "--name", "rp2-1616", "Barn"),
    ],
)
def test_a_mistyped_id_is_refused_with_the_nearest(words, sunpace, now_s):
    for node in ("rp2-6161", "esp32-aa"):
        log_calls(node, [now_s])
    assert sunpace(*words).refuses("no node 'rp2-1616'", "nearest is rp2-6161")


def test_a_retired_node_needs_nothing_until_it_calls_again(fleet, sunpace, now_s):
    log_calls("old", every(HOUR_S, now_s - 9 * DAY_S), charge=0.01)
    assert fleet()["old"]["needs_attention"] and sunpace("fleet", "--retire", "old").code == 0
    assert fleet()["old"]["retired"] and not fleet()["old"]["needs_attention"]
    log_calls("old", [now_s], charge=0.01)
    assert fleet()["old"]["low"] and not fleet()["old"]["retired"]


def test_a_missing_empty_or_foreign_log_is_refused(sunpace, write):
    assert sunpace("fleet").refuses("no power log", "sunpace log") and not DATABASE.exists()
    assert sunpace("fleet", "--db", write("time,ghi\n" * 99)).refuses("cannot use")
    with open_log(DATABASE):
        pass
    assert sunpace("fleet").refuses("is empty")
    assert sunpace("status", "--node", "a", "--port", "tty").refuses("only one")


def test_a_log_from_1_0_is_read_unchanged_and_can_take_a_name(fleet, sunpace):
    shutil.copy(STORED_LOG, DATABASE)
    before = sunpace("log", "--no-collect", "--csv").out
    node, row = next(iter(fleet().items()))
    assert row["last_seen"] and row["least_w"] is None and "~" in sunpace("fleet").out
    assert DATABASE.read_bytes() == STORED_LOG.read_bytes()
    assert sunpace("fleet", "--name", node, "Shed").code == 0
    assert fleet()[node] == row | {"name": "Shed"}
    assert sunpace("log", "--no-collect", "--csv").out == before


def test_a_log_from_1_1_has_its_rhythm_in_what_was_learned(fleet, now_s):
    log_steps("a", sound_steps(now_s - 6 * HOUR_S, 2))
    with open_log(DATABASE) as log:
        for number in range(7, 192, 8):
            log.note("learned", "a", JOURNAL, number, from_wire({}))
    with closing(sqlite3.connect(DATABASE)) as db:
        db.executescript("DROP TABLE roster; DROP TABLE calls")
    row = fleet()["a"]
    assert row["usual_silence_s"] == 2 * HOUR_S and row["overdue"]


def test_a_new_journal_replaces_the_old(fleet, now_s):
    log_steps("a", sound_steps(now_s - 5 * DAY_S, 2, charge=0.05))
    with open_log(DATABASE) as log:
        log.add("a", "j1-", dict(enumerate(sound_steps(now_s, 0.5))), [])  # which sorts first
    assert fleet()["a"]["battery_percent"] == 60 and not fleet()["a"]["overdue"]


def test_several_processes_give_the_same_rows(monkeypatch, now_s):
    write_large_log(DATABASE, 5, 1, now_s)
    alone = reading.read_rows(DATABASE, now_s)
    monkeypatch.setattr(reading, "_NODES_A_PROCESS", 2)
    monkeypatch.setattr("os.cpu_count", lambda: 2)
    assert reading.read_rows(DATABASE, now_s) == alone and len(alone) == 5


def test_a_longer_log_takes_no_more_reading(now_s):
    def database_work(days):
        path, ticks = Path(f"{days}.db"), []
        write_large_log(path, 2, days, now_s)
        with closing(sqlite3.connect(path)) as db:
            db.set_progress_handler(lambda: ticks.append(1), 100)
            reading.read_row(PowerLog(db, path), "rp2-00000001", now_s)
        return len(ticks)

    assert 0 < database_work(60) < 1.05 * database_work(9)
