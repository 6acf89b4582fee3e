"""Someone who follows a page of the manual, and what they have around them.

They start where the tutorial's step 3 ends, with a profile and an application. A page's own
examples replace or extend those. Whatever else a command needs is made just before it runs: a
weather service, a Pico on a cable, a broker, a log or a file.

The Pico is the simulated board. `flash` really copies its files there, but its trial run needs a
real raw REPL, so that is stood in for here and tested on the emulators.
"""

import json
import os
import re
import shlex
import subprocess
import sys
import time
from contextlib import ExitStack, closing
from dataclasses import replace
from datetime import UTC, date, datetime
from pathlib import Path
from types import SimpleNamespace

from sunpace_host.basics.units import iso
from sunpace_host.cli import parse
from sunpace_host.link.port import RASPBERRY_PI
from sunpace_host.link.replacement import Replacement, Trial
from sunpace_host.powerlog.database import open_log
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.launcher import virtual_node
from tests.host.fleets import every, log_calls, log_steps, sound_steps, summary_bytes

from . import typical_weather
from .bench import Bench
from .brokers import Broker, until
from .manual import blocks_on, wording, words_of
from .site import DAY_S, SPRING_S

_DAYS_OUTSIDE = 3
_FORECAST_DAYS = 7  # as sunpace asks of Open-Meteo
_SHORT_DAYS = 3  # all the weather that there is for a simulation that would otherwise take years
_PANEL_W_PER_W_M2 = 0.62 / 1000
_PICO = SimpleNamespace(device="/dev/ttyACM0", vid=RASPBERRY_PI, description="Pico")
_SUNPACE = [sys.executable, "-m", "sunpace_host"]
_PROGRAMS = {
    "sunpace": f'exec {shlex.join(_SUNPACE)} "$@"',
    "python": f'exec {shlex.quote(sys.executable)} "$@"',
    "mail": "exec cat",
}
_APPLICATION = """
from sunpace import Node
node = Node.from_config()
@node.task(cost_j=5, min_interval_s=600, max_interval_s=3600)
def measure():
    print("measured")
node.run()
"""
_TRACEBACK = 'Traceback (most recent call last):\n  File "main.py", line 3, in <module>\n'
_real_time = time.time


class Reader:
    def __init__(self, sunpace, weather_service, monkeypatch):
        self._sunpace, self._service, self._monkeypatch = sunpace, weather_service, monkeypatch
        self._stack = ExitStack()
        self._board = self._broker = None
        self._practice_ports = []
        monkeypatch.setattr(time, "time", lambda: self._board.time() if self._board else SPRING_S)
        init = next(each for each in blocks_on("first-node.md") if "sunpace init" in each.text)
        self._run(init.commands()[0])
        Path("my_app.py").write_text(_APPLICATION)
        Path("traceback.txt").write_text(_TRACEBACK)

    def close(self):
        self._stack.close()

    def follow(self, block, can_run):
        """Save an example, or run those of its commands that `can_run`."""
        if block.language == "python":
            for name, text in block.files("my_app.py").items():
                Path(name).parent.mkdir(exist_ok=True)
                Path(name).write_text(text, "utf-8")
        elif block.language == "toml":
            with open("node.toml", "w" if "[site]" in block.text else "a") as profile:
                profile.write(block.text)
        elif block.language == "bash":
            self._save_hook(block)
        commands = list(filter(can_run, block.commands()))
        printed = "".join(map(self._run, commands))
        if commands and block.shown:
            assert wording(printed) == wording(block.shown), printed

    def _run(self, command):
        """It must succeed. Returns what it has printed."""
        command = re.sub(r"/(opt|etc|var)/\S*/", "", command)  # everything is in this folder
        program, *words = words_of(command)
        if program != "sunpace":
            return self._run_in_shell(command)
        arguments = parse(words)
        if self._needs_own_process(arguments):
            return self._run_apart(words, arguments)
        self._provide_weather(arguments, time.time())
        self._provide_files(arguments)
        self._provide_board(arguments)
        outcome = self._sunpace(*words)
        needs_attention = arguments.command == "fleet" and outcome.code == 1 and not outcome.err
        assert outcome.code == 0 or needs_attention, (command, outcome.err)
        assert "Traceback" not in outcome.out  # as `simulate` shows an application's errors
        return outcome.out

    # Commands that run in real time

    def _needs_own_process(self, arguments):
        is_slow = arguments.command in ("demo", "node", "size", "watch")
        is_practice = getattr(arguments, "port", None) in self._practice_ports
        return is_slow or is_practice or getattr(arguments, "link", False)

    def _run_apart(self, words, arguments):
        self._provide_weather(arguments, _real_time())
        words = [self._on_this_machine(word, arguments) for word in words]
        if arguments.command == "node":
            self._practice_ports.append(str(arguments.port))
            return self._leave_running(words, "is running", 1)
        if arguments.command == "watch" and arguments.mqtt:
            return self._leave_running(words, ": connected\n", 1)
        if arguments.command == "watch":
            assert arguments.port or arguments.node, "name a port, or it might find a real board"
            return self._leave_running(words, "forecast until", len(arguments.node) or 1)
        time.sleep(2 if self._practice_ports else 0)  # so that the node has something to log
        done = subprocess.run([*_SUNPACE, *words], capture_output=True, text=True, timeout=600)
        assert done.returncode == 0, (words, done.stderr)
        return done.stdout

    def _on_this_machine(self, word, arguments):
        """A virtual node for a serial port, and a broker on loopback for any other."""
        if word.endswith(".toml") and not Path(word).exists():
            Path(word).write_bytes(Path("node.toml").read_bytes())
        if word.startswith("mqtt"):
            self._broker = self._broker or self._stack.enter_context(closing(Broker("amqtt")))
            return re.sub("^mqtts?://[^/]*", self._broker.url, word)
        if not word.startswith("/dev/"):
            return word
        profile = load_profile("node.toml")
        profile = replace(profile, link=replace(profile.link, every_s=8))  # to spare the wait
        node = self._stack.enter_context(virtual_node(profile))
        return node.link_port if arguments.link else node.port

    def _leave_running(self, words, sign_of_work, times):
        """In a terminal of its own. Returns what it has printed once it is seen to work."""
        output = Path(f"terminal-{time.monotonic_ns()}.txt")
        with output.open("w") as file:
            process = subprocess.Popen([*_SUNPACE, *words], stdout=file)
        self._stack.callback(process.wait)
        self._stack.callback(process.terminate)
        until(lambda: process.poll() is not None or output.read_text().count(sign_of_work) >= times)
        assert process.poll() is None, (words, output.read_text())
        if words[0] == "watch":  # no later command needs it
            process.terminate()
            assert process.wait(30) == 0
        return output.read_text()

    def _run_in_shell(self, command, **variables):
        folder = Path("bin").resolve()
        folder.mkdir(exist_ok=True)
        for name, line in _PROGRAMS.items():
            (folder / name).write_text(f"#!/bin/sh\n{line}\n")
            (folder / name).chmod(0o755)
        for database in re.findall(r"--db ([\w.]+)", command):
            Path(database).unlink(missing_ok=True)  # so that `fleet` has something to tell
            _provide_log(Path(database))
        variables |= {"PATH": f"{folder}{os.pathsep}{os.environ['PATH']}"}
        done = subprocess.run(
            command, shell=True, capture_output=True, text=True, env=os.environ | variables
        )
        assert done.returncode == 0 and done.stdout and not done.stderr, (command, done.stderr)
        return done.stdout

    def _save_hook(self, block):
        """A script for `watch --on-change`, which must pass its message on."""
        script = Path(re.search(r"Save this as `(\w+)`", block.lead)[1])
        script.write_text(block.text)
        script.chmod(0o755)
        told = self._run_in_shell(f"sh -u {script}", SUNPACE_EVENT="low", SUNPACE_MESSAGE="8% left")
        assert "8% left" in told

    # What a command needs

    def _provide_weather(self, arguments, now_s):
        hours = _hours_wanted(arguments, int(now_s))
        self._monkeypatch.setenv("SUNPACE_CACHE_DIR", f"cache-{time.monotonic_ns()}")
        if getattr(arguments, "weather", None):
            arguments.weather.write_text(typical_weather.as_table(hours))
        elif getattr(arguments, "source", None) == "pvgis":
            self._service.replies = [(200, typical_weather.as_pvgis(hours))]
        else:
            self._service.replies = [(200, typical_weather.as_open_meteo(hours))]

    def _provide_files(self, arguments):
        command = arguments.command
        if command == "init":
            arguments.file.unlink(missing_ok=True)
        elif command in ("push", "pack", "forecast") and arguments.file:
            arguments.file.write_text(json.dumps(self._service.replies[0][1]))
        elif command == "log" and arguments.summaries:
            now_s = int(time.time())
            arguments.summaries.write_text(f"{iso(now_s)},{summary_bytes(now_s, 3600).hex()}\n")
        elif command == "report" and not arguments.weather:
            _provide_log(arguments.file or Path("sunpace.db"))
        elif command == "fleet" or (command in ("status", "log") and not _asks_a_node(arguments)):
            _provide_log(arguments.db or Path("sunpace.db"))

    def _provide_board(self, arguments):
        if not _asks_a_node(arguments):
            return
        if not self._board:
            self._plug_in_a_new_pico()
        is_new = "/sunpace.json" not in self._board.flash.files
        if is_new and arguments.command not in ("check", "flash"):
            self._run("sunpace flash --board node.toml --main my_app.py")
        if arguments.command == "log":
            self._leave_outside()

    def _plug_in_a_new_pico(self):
        self._board = Bench("node.toml", self._monkeypatch, main=None, sky=_sky)
        self._stack.callback(self._board.close)
        self._board.flash.remove("/sunpace.json")
        patch = self._monkeypatch.setattr
        patch("sunpace_host.link.port._usb_ports", lambda: [_PICO])
        patch("sunpace_host.commands.flash.await_port", id)
        patch("sunpace_host.commands.flash.user_data_path", Path)
        patch(Replacement, "try_out", lambda *_: Trial(True, False, "", 0))

    def _leave_outside(self):
        board = self._board
        board.do(lambda: board.chip.plug(False), 1000 * _DAYS_OUTSIDE * DAY_S)
        board.do(lambda: board.chip.plug(True), 2000)
        board.read(board.in_waiting)


def _asks_a_node(arguments):
    if arguments.command == "status":
        return not (arguments.node or arguments.db)
    if arguments.command == "log":
        return not (arguments.no_collect or arguments.summaries)
    if arguments.command == "flash":
        return not arguments.to
    return arguments.command in ("check", "push")


def _hours_wanted(arguments, now_s):
    """Those of a forecast, or else of the past weather for this command."""
    year = datetime.fromtimestamp(now_s, UTC).year
    if not hasattr(arguments, "weather"):
        first_s, days = now_s - now_s % DAY_S, _FORECAST_DAYS
    elif arguments.command == "climate":
        first_s = _midnight_s(date(year - 10, 1, 1))
        days = (date(year, 1, 2) - date(year - 10, 1, 1)).days
    elif arguments.start:
        first_s, days = _midnight_s(arguments.start), (arguments.days or _SHORT_DAYS) + 1
    elif arguments.days:
        first_s, days = _midnight_s(date(year - 1, 1, 1)), 366
    else:
        first_s, days = _midnight_s(date(year, 1, 1)) - _SHORT_DAYS * DAY_S, _SHORT_DAYS + 1
    return range(first_s // 3600, first_s // 3600 + 24 * days)


def _midnight_s(day):
    return (day - date(1970, 1, 1)).days * DAY_S


def _sky(hour):
    sun_w_m2, air_c = typical_weather.weather(hour)
    return sun_w_m2 * _PANEL_W_PER_W_M2, air_c


def _provide_log(path):
    """Unless the page has made one: a sound node, a silent one, and one under snow."""
    if path.exists():
        return
    for node, silent_s, charge, sun in (
        ("rp2-6161aa01", 600, 0.6, 1),
        ("rp2-6161aa02", 3 * DAY_S, 0.6, 1),
        ("esp32-77ab01c3", 900, 0.08, 0),
    ):
        seen_s = int(time.time()) - silent_s
        log_steps(node, sound_steps(seen_s, 2.5, charge, sun), path)
        log_calls(node, every(3600, seen_s), charge, path=path)
    with open_log(path) as log:
        log.roster.update("rp2-6161aa01", name="Orchard")
