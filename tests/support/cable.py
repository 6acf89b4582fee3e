"""A serial port object with a node at its far end, and faults in between."""

import random
import time

from .talking import idle_node, server

_NO_FAULT = 3  # after dropped, repeated and corrupted


class Cable:
    def __init__(self, node=None, fault_rate=0.0):
        self.node = node or idle_node()
        self.faults = 0
        self.before_write = lambda frame: None
        self.lines = []  # modem line changes, in order
        self._dice, self._fault_rate = random.Random(1), fault_rate
        self.waiting = b""

    def __setattr__(self, name, value):
        if name in ("dtr", "rts"):
            self.lines.append((name, value))
        super().__setattr__(name, value)

    @property
    def in_waiting(self):
        return len(self.waiting)

    def write(self, frame):
        self.before_write(frame)
        for reply in server(self.node).feed(self._with_faults(frame)):
            self.waiting += self._with_faults(reply)

    def read(self, size):
        data, self.waiting = self.waiting[:size], self.waiting[size:]
        if not data:
            time.sleep(0.002)
        return data

    def open(self):
        pass

    close = open

    def _with_faults(self, frame):
        """Dropped, repeated or corrupted, each at the fault rate."""
        fault = int(self._dice.random() / self._fault_rate) if self._fault_rate else _NO_FAULT
        if fault < _NO_FAULT:
            self.faults += 1
        at = self._dice.randrange(len(frame))
        corrupted = frame[:at] + bytes([frame[at] ^ 1 << self._dice.randrange(8)]) + frame[at + 1 :]
        return (b"", frame * 2, corrupted, frame)[min(fault, _NO_FAULT)]
