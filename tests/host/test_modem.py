"""The real commands through a slow, lossy, half-duplex modem, in real time."""

import json
import subprocess
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from contextlib import closing
from pathlib import Path

import pytest

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.link.client import connect
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.launcher import virtual_node
from tests.support.data import ROOT
from tests.support.modem import Modem

KEY = "a key for the tests alone"
LINK = f'\n[link]\ntx_pin = 0\nrx_pin = 1\nenable_pin = 2\nevery_s = 15\nkey = "{KEY}"\n'
PUSH, LOG = (str(ROOT / "host_tools" / name) for name in ("push_forecast.py", "log_power.py"))
SUNPACE = ("-m", "sunpace_host")


def run(*words):
    done = subprocess.run([sys.executable, *map(str, words)], capture_output=True, text=True)
    assert done.returncode == 0 and KEY not in done.stdout + done.stderr, done.stderr
    return done.stdout


@pytest.mark.long
def test_every_command_gets_through(upcoming, write):
    """Each has its own node, so that they can all wait at once."""
    forecast, end = upcoming(168)
    linked = write((BOARDS / "pico.toml").read_text("utf-8") + LINK, "linked.toml")

    def push(flags, board):
        assert f"forecast until {end}" in run(PUSH, forecast, "--board", board, *flags)

    def status(flags, board):
        assert json.loads(run(*SUNPACE, "status", *flags, "--json"))["power_w"] > 0

    def log(flags, board):
        rows = run(LOG, *flags, "--db", Path(flags[1]).name, "--csv").splitlines()
        assert [row.split(",")[2] for row in rows[:3]] == ["record", "0", "1"]

    def watch(flags, board):
        words = ("watch", "--board", board, "--source", "clear-sky", "--once")
        assert "forecast until" in run(*SUNPACE, *words, *flags, "--db", Path(flags[1]).name)

    def through_modem(case):
        seed, (command, board) = case
        with virtual_node(load_profile(str(board))) as node:
            with connect(node.port, 60, quiet=True) as client:
                while client.read_journal(0).end < 2:  # each new time closes a step
                    time.sleep(1)
                    client.set_clock(lambda: client.status()["time_s"] + 4)
            flags = ("--link", "--board", board, "--wait", 120) if node.link_port else ()
            with closing(Modem(node.link_port or node.port, seed=seed)) as modem:
                command(("--port", modem.port, *flags), board)
        return modem.lost

    cases = [(each, board) for each in (push, status, log, watch) for board in ("pico", linked)]
    with ThreadPoolExecutor(len(cases)) as pool:
        assert sum(pool.map(through_modem, enumerate(cases))) >= 5


def test_link_needs_a_profile_that_has_one(sunpace, dead_port):
    assert sunpace("status", "--port", dead_port, "--link").refuses("--board", "tx_pin")


def test_a_link_that_cannot_work_is_refused_and_its_key_is_never_shown(sunpace, write):
    shipped = (BOARDS / "pico.toml").read_text("utf-8") + "\n[link]\n"
    for lines, word in (
        ("tx_pin = 0", "both tx_pin and rx_pin"),
        ("tx_pin = 0\nrx_pin = 5", "not one UART"),
        ("tx_pin = 0\nrx_pin = 1\nenable_pin = 24", "both GPIO24"),
        ('key = "hunter2"', "16 to 128"),
        ('key = "é depends on the encoding"', "ASCII"),
        ("key = 1234567890123456789", "quoted text"),
    ):
        outcome = sunpace("flash", "--board", write(shipped + lines, "p.toml"), "--to", "out")
        assert outcome.refuses(word) and "hunter2" not in outcome.err and "1234" not in outcome.err
