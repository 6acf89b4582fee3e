"""`sunpace check` against the simulated board, in its time. The board has a thread of its own."""

import io
import queue
import threading
from contextlib import contextmanager
from functools import cache

from mpremote.transport import TransportError

from sunpace_host.checking import probe, program
from sunpace_host.checking.person import Person
from sunpace_host.link import flashing, replacement, session
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import END, SOFT_RESET
from sunpace_host.simulation.parts import real_parts

from .site import SPRING_S

MAIN = b"""
from sunpace import Node
node = Node.from_config()

@node.task(cost_j=0.1, min_interval_s=600, max_interval_s=600)
def work():
    node.kept.setdefault("first_run_s", node.time_s)

node.run()
"""
_MACHINES = {"esp32-c6": "ESP32C6 module with ESP32C6", "pico-w": "Pico W with RP2040"}
compiled_program = cache(program.compiled_program)


class Bench(Board):
    """It stands in for the port, the raw REPL, the host's clock and the person."""

    def __init__(self, profile, monkeypatch, main=MAIN, sky=lambda hour: (0.0, 25.0)):
        loaded = load_profile(str(profile))
        sources = {program.MODULE + ".py": program.SOURCE.read_text("utf-8")}
        guest = {"main": "", "sources": sources, "folder": "/nowhere"}
        super().__init__(real_parts(loaded), SPRING_S, sky, guest)
        self.profile, self.machine = profile, self.load("machine")
        self.implementation = self.load("sys").implementation
        self.implementation._mpy = 6
        self.implementation._machine = _MACHINES.get(
            loaded.board.kind, self.implementation._machine
        )
        if main:
            self.flash.install("/main.py", main)
        self.chip.plug(True)
        self.chip.console.on_line = self._hear
        self.on_tick = self.on_pull = self.on_plug = lambda: None
        self.is_frozen = False
        self._heard, self._is_cable_in = b"", True
        self._to_board, self._to_host = queue.SimpleQueue(), queue.SimpleQueue()
        self._patch(monkeypatch)
        self.chip.at(self.chip.now_ms, self._hand_over)
        threading.Thread(target=self._run_board, daemon=True).start()
        self._await_board()
        self.sleep(2)

    def close(self):
        self._to_board.put(lambda: self.chip.halt(END))

    def answer(self, monkeypatch, *answers):
        """Have a person at the terminal, who also sees to the cable."""
        keyboard = io.StringIO("".join(f"{each}\n" for each in answers))
        keyboard.isatty = lambda: True
        monkeypatch.setattr("sys.stdin", keyboard)

        def tell(_, text):
            if text.startswith(("Pull", "Plug")):
                self.sleep(4)
                self._is_cable_in = text.startswith("Plug")
                self.do(lambda: self.chip.plug(self._is_cable_in))
                self.do(self.on_plug if self._is_cable_in else self.on_pull)

        monkeypatch.setattr(Person, "tell", tell)

    def do(self, event, span_ms=1):
        """Have `event` happen to the board, and let time pass."""

        def job():
            self.chip.at(self.chip.now_ms + span_ms, self._hand_over)
            event()

        self._to_board.put(job)
        self._await_board()

    # As the `time` module

    def monotonic(self):
        return self.chip.now_ms / 1000 - SPRING_S

    def time(self):
        return self.chip.now_ms / 1000

    def sleep(self, span_s):
        self.do(lambda: None, max(1, round(1000 * span_s)))
        self.on_tick()

    # As a port

    @property
    def in_waiting(self):
        return len(self._heard)

    def write(self, data):
        if not self._is_cable_in:
            raise OSError("unplugged")
        self.chip.console.send(data)

    def read(self, size):
        if not self._heard:
            self.sleep(0.005)
        data, self._heard = self._heard[:size], self._heard[size:]
        return data

    # As the raw REPL

    def exec(self, code):
        if "sys.path[:]" in code:
            return b"1.2.0" if self.is_frozen else b""
        printed, complaint = self.exec_raw(code)
        if complaint:
            raise TransportError(complaint.decode())
        return printed

    def exec_raw(self, code, timeout=None):
        self._heard = b""
        try:
            exec(code, self._names)
        except OSError as error:
            return b"", f"Traceback\nOSError: {error}".encode()
        printed, self._heard = self._heard, b""
        return printed, b""

    def fs_exists(self, path):
        return path in self.flash.files

    def fs_readfile(self, path, chunk_bytes):
        return self.flash.files[path]

    def interrupt(self, *_):
        for _ in range(500):
            if not self.working:
                return not self.chip.deaf and self._is_at_prompt
            self.do(self.press_ctrl_c, 40)
        return False

    @contextmanager
    def _raw_repl(self, *_):
        self._names = self._scope()
        try:
            yield self
        finally:
            self.do(lambda: self.chip.halt(SOFT_RESET))

    def _scope(self):
        return dict(self.importer._scope, __name__="__main__", __package__="")

    def _boot(self):
        self._is_at_prompt = False
        try:
            exec(self.flash.files.get("/main.py", b""), self._scope())
        finally:
            self._is_at_prompt = not self.chip.halted

    def _patch(self, monkeypatch):
        monkeypatch.setattr(session, "open_port", lambda name: self)
        monkeypatch.setattr(session, "close_port", id)
        monkeypatch.setattr(flashing, "interrupt", self.interrupt)
        monkeypatch.setattr(flashing, "raw_repl", self._raw_repl)
        monkeypatch.setattr(replacement, "take_over", id)
        monkeypatch.setattr(program, "compiled_program", lambda: dict(compiled_program()))
        for module in (session, probe):
            monkeypatch.setattr(module, "time", self)

    def _hear(self, line):
        if self._is_cable_in:
            self._heard += line

    def _hand_over(self):
        self._to_host.put(None)
        self._to_board.get()()

    def _await_board(self):
        if error := self._to_host.get(timeout=60):
            raise error

    def _run_board(self):
        try:
            self.run(self._boot)
        except Exception as error:
            self._to_host.put(error)
