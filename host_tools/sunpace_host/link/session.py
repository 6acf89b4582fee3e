"""Requests and their replies over a port that may lose, repeat or garble them, or vanish.

The port may lead through a half-duplex modem, on which a host that repeats itself too soon drowns
the reply. So the first greetings are far apart, and the time that one takes sets the pace.
"""

import os
import random
import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass
from itertools import chain, count, repeat
from typing import Any

import serial

from sunpace.links.frames import MAX_FRAME_BYTES, REPLY, REQUEST, Decoder, encode
from sunpace.links.seal import frame_check

from ..basics.errors import UserError, note
from ..basics.units import BITS_PER_BYTE
from .port import ESPRESSIF, RASPBERRY_PI, close_port, open_port, usb_vendor

_REPEAT_EVERY_S = 0.04  # several times in the console's shortest listening window
_HALF_DUPLEX_PAUSES_S = (0.25, 3.0, 3.5, 4.0, 4.5, 4.75)
_RETRY_EVERY_S = 0.3
_QUIET_WAIT_S = 1.5  # before saying why nothing happens
_AWAKE_WAIT_S = 20.0  # longer than a task may block without saying that it is busy
_ASLEEP_WAIT_S = 915.0  # longer than a shipped profile's time between listening windows
_BUSY_NUMBER, _DAMAGED_NUMBER = -1, 0  # in replies that answer no request
_BUSY_RETRY_S = 2.0
_LONGEST_BUSY_S = 3660.0  # the longest timeout_s
_LONGEST_ROUND_S = 8.0  # a later reply tells of a node that was busy, and not of the link
_SLOW_TRIES = 20
_SHORT_REPLY_BYTES = 25


class Refused(UserError):
    def __init__(self, message: str, reason: str) -> None:
        super().__init__(message)
        self.reason = reason


class Silent(UserError):
    """No reply came in time."""


class Ended(Silent):
    """The link has closed, so no reply can come."""


@dataclass(frozen=True)
class Remote:
    """A link other than the console, on which a node listens only in windows."""

    key: str
    greet_every_s: float
    baud: int = 115200
    air_bps: int = 2400
    opener: Callable[[], Any] | None = None  # for one that is no serial port


def key_values(words: list[str]) -> dict[str, str]:
    return {key: value for key, _, value in (word.partition("=") for word in words)}


class Session:
    def __init__(
        self,
        name: str,
        wait_s: float | None = None,
        quiet: bool = False,
        remote: Remote | None = None,
    ) -> None:
        self.name = name
        self.round_s = 0.0  # the quickest that a request has been answered
        self._wait_s = wait_s
        self._quiet = quiet
        self._remote = remote
        self._port: serial.Serial | None = self._open()
        self._use_nonce("")
        # A random start, so that a reply left over from another run matches nothing.
        self._number = int.from_bytes(os.urandom(3 if remote else 2)) + 1
        self._damaged_frames = 0
        self._last_input = b""

    def close(self) -> None:
        if self._port:
            if self._remote and self.round_s:
                with suppress(OSError):  # the node can go back to sleep at once
                    self._port.write(encode(REQUEST, self._number + 1, "bye", self._check))
                    self._port.flush()
            close_port(self._port)
        self._port = None

    def greet(self) -> list[str]:
        """Say hello until a node that may be asleep answers."""
        vendor = usb_vendor(self.name)
        if self._wait_s is None:
            self._wait_s = _AWAKE_WAIT_S if vendor in (None, RASPBERRY_PI) else _ASLEEP_WAIT_S
        wait_s = self._wait_s
        pauses_s: Iterable[float] = repeat(_REPEAT_EVERY_S)
        if remote := self._remote:
            pauses_s = (remote.greet_every_s * random.uniform(0.8, 1.2) for _ in count())
        elif vendor not in (RASPBERRY_PI, ESPRESSIF):  # which are the chips' own USB
            pauses_s = chain(_HALF_DUPLEX_PAUSES_S, pauses_s)
            if wait_s > _AWAKE_WAIT_S:
                wait_s += sum(_HALF_DUPLEX_PAUSES_S)
        words = self._exchange(lambda: "hello", pauses_s, wait_s, is_greeting=True)
        pairs = key_values(words)
        if pairs.get("last", "").isdecimal():
            self._use_nonce(pairs.get("nonce", ""))
            self._number = max(self._number, int(pairs["last"]))
        return words

    def probe(self, every_s: float, wait_s: float) -> bool:
        """Whether a node answers. It gives up early on a REPL."""
        with suppress(Silent):
            self._exchange(lambda: "hello", repeat(every_s), wait_s, self.is_at_repl)
            return True
        return False

    def is_at_repl(self) -> bool:
        return b">>> " in self._last_input or b"#>" in self._last_input  # its prompt, or its echo

    def request(self, text: str | Callable[[], str]) -> list[str]:
        """The words after `ok`. A callable is asked anew for each attempt."""
        make = text if callable(text) else lambda: text
        pause_s = self.pause_s(make())
        wait_s = self._wait_s if self._wait_s and not self._remote else _AWAKE_WAIT_S
        if pause_s <= _RETRY_EVERY_S:
            return self._exchange(make, repeat(pause_s), wait_s)
        pauses_s = (pause_s * (1 + 0.05 * tries) for tries in count())
        return self._exchange(make, pauses_s, max(wait_s, 1.5 * _SLOW_TRIES * pause_s))

    def pause_s(self, text: str) -> float:
        """How long the reply to a request may take."""
        if self.round_s < _RETRY_EVERY_S:
            return _RETRY_EVERY_S
        is_short = text.startswith(("put", "commit", "clock"))
        size = len(text) + (_SHORT_REPLY_BYTES if is_short else MAX_FRAME_BYTES)
        air_bps = self._remote.air_bps if self._remote else Remote.air_bps
        return 1.1 * self.round_s + size * BITS_PER_BYTE / air_bps

    def _open(self) -> Any:
        remote = self._remote
        if remote and remote.opener:
            return remote.opener()
        return open_port(self.name, remote.baud) if remote else open_port(self.name)

    def _use_nonce(self, nonce: str) -> None:
        self._check = frame_check(self._remote.key if self._remote else "", nonce)
        self._decoder = Decoder(REPLY, self._check)

    def _exchange(
        self,
        make: Callable[[], str],
        pauses_s: Iterable[float],
        wait_s: float,
        gives_up: Callable[[], bool] = lambda: False,
        is_greeting: bool = False,
    ) -> list[str]:
        pauses_s, text = iter(pauses_s), ""
        may_explain_wait = is_greeting and not self._quiet
        sent: dict[int, float] = {}  # when each number first went out
        started = resend_at = time.monotonic()
        deadline, is_busy = started + wait_s, False
        while (now := time.monotonic()) < deadline and not gives_up():
            if may_explain_wait and now > started + _QUIET_WAIT_S:
                note(f"waiting up to {wait_s:.0f} s for the node, which may be asleep or busy")
                may_explain_wait = False
            try:
                self._port = self._port or self._open()
                if now >= resend_at:
                    # Each greeting has its own number, so that its reply can be timed.
                    last_text, text = text, make()
                    if is_greeting or text != last_text:
                        self._number += 1
                    sent.setdefault(self._number, now)
                    with suppress(serial.SerialTimeoutException):  # a busy node reads nothing
                        self._port.write(encode(REQUEST, self._number, text, self._check))
                    resend_at = now + next(pauses_s)
                data = self._port.read(max(1, self._port.in_waiting))
            except Ended:
                raise
            except (OSError, UserError):
                # Native USB drops off the bus across a reset or a sleep, and may come back.
                if self._port:
                    close_port(self._port)
                self._port = None
                time.sleep(0.1)
                continue
            self._last_input = (self._last_input + data)[-200:]
            if is_greeting and b"rst:" in self._last_input and not self._remote:
                # An ESP32 is booting, and will listen only briefly.
                pauses_s, resend_at = repeat(_REPEAT_EVERY_S), min(resend_at, now + _REPEAT_EVERY_S)
            if data and self.round_s >= _RETRY_EVERY_S:
                resend_at = max(resend_at, now + self.round_s / 2)  # more packets may follow
            for frame in self._decoder.feed(data):
                number, words = frame or (_DAMAGED_NUMBER, [])
                if number == _DAMAGED_NUMBER:
                    self._damaged_frames += 1
                    if not self._remote:
                        resend_at = min(resend_at, now + _REPEAT_EVERY_S)
                elif number == _BUSY_NUMBER:
                    if not (is_busy or self._quiet):
                        note("the node is in a long task, and will answer after it")
                    pauses_s, is_busy = repeat(_BUSY_RETRY_S), True
                    deadline = max(deadline, min(now + _AWAKE_WAIT_S, started + _LONGEST_BUSY_S))
                elif number in sent:
                    self._damaged_frames, self._last_input = 0, b""
                    round_s = 0.001 if is_busy else time.monotonic() - sent[number]
                    self.round_s = min(round_s, self.round_s or _LONGEST_ROUND_S)
                    return self._accepted(words)
        raise Silent(self._why_silent())

    def _accepted(self, words: list[str]) -> list[str]:
        if words[0] == "ok":
            return words[1:]
        reason = words[-1]
        message = {
            "storage": "the node could not use its flash; free some space on it with mpremote",
            "memory": "the node has too little RAM for this; see Freezing in docs/boards.md",
            "unknown": "the node's firmware is too old for this; run `sunpace flash`",
            "limit": "this link accepts only six forecasts or clock settings an hour; try later",
        }.get(reason, "the node refused the request; run `sunpace flash` to match its firmware")
        raise Refused(message, reason)

    def _why_silent(self) -> str:
        if self._port is None:
            return (
                f"{self.name} went away and did not come back; check the cable, or reset the board"
            )
        if self._remote:
            return (
                f"no answer on {self.name}; check the link, and that the node has this profile's "
                "key. A node with a low battery does not listen"
            )
        if self._damaged_frames:
            return f"messages on {self.name} arrive corrupt or overlong; check the cable"
        if self.is_at_repl():
            return (
                f"the board on {self.name} is at the REPL, not running a node; "
                "reset it, or run `sunpace flash`"
            )
        return (
            f"no answer from {self.name}; check that the node runs (`sunpace flash`), "
            "give a sleeping one longer with --wait, or add --link for its modem"
        )
