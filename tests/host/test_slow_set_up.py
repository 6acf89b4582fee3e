"""`flash` waits for a slow set-up while it shows life. The clock here is the test's own."""

from types import SimpleNamespace

import pytest

from sunpace.links.frames import REPLY, encode
from sunpace_host.link import replacement

WAIT_S = 60


class SlowBoard:
    """Its port, and the time. It prints at `prints_s`, and its node answers at `ready_s`."""

    def __init__(self, prints_s, ready_s):
        self.now_s = 0.0
        self._output = [(at_s, b"connecting\r\n") for at_s in prints_s]
        self._output.append((ready_s, encode(REPLY, 1, "ok")))

    def monotonic(self):
        return self.now_s

    def sleep(self, span_s):
        self.now_s += span_s

    @property
    def in_waiting(self):
        return len(self._output[0][1]) if self._output and self._output[0][0] <= self.now_s else 0

    def read(self, _):
        return self._output.pop(0)[1]

    def write(self, data):
        if data == b"\x03":
            self._output = [(self.now_s, b"\x04KeyboardInterrupt\r\n\x04")]


@pytest.mark.parametrize(
    "prints_s, ready_s, has_answered, took_s",
    [
        (range(0, 600, 45), 600, True, 600),
        ([], 600, False, WAIT_S),
        ([45, 90], 600, False, 90 + WAIT_S),
        (range(0, 3600, 45), 3600, False, 1800),
    ],
    ids=["prints", "silent", "falls silent", "never ends"],
)
def test_it_waits_while_the_set_up_prints(prints_s, ready_s, has_answered, took_s, monkeypatch):
    board = SlowBoard(prints_s, ready_s)
    repl = SimpleNamespace(
        serial=board,
        enter_raw_repl=lambda: None,
        exec_raw_no_follow=lambda code: None,
        fs_exists=lambda path: False,
    )
    monkeypatch.setattr(replacement, "time", board)
    monkeypatch.setattr(replacement, "take_over", lambda repl: None)
    monkeypatch.setattr(replacement.Replacement, "_run", lambda *_: b"")
    trial = replacement.Replacement(repl, False).try_out(WAIT_S)
    assert (trial.has_answered, trial.was_reset) == (has_answered, False)
    assert trial.took_s == pytest.approx(took_s, abs=1)
