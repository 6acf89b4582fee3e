"""Passes each change to a command of the user's: as data, in order, and with no shell."""

import json
import os
import queue
import shlex
import shutil
import subprocess
import threading
from contextlib import suppress
from typing import Any

from ..basics.errors import UserError
from .output import say

_FLAG = "--on-change"
_VARIABLES = ("event", "node", "name", "message")
_OPERATORS = {"|", "||", "&", "&&", ";", ">", ">>", "<"}
_MOST_WAITING = 1000
_TIMEOUT_S = 30
_PAUSES_S = (10, 60, 600)  # before each further try


class Hook:
    """It has a thread of its own, so that a slow command holds up no node."""

    def __init__(self, command: str) -> None:
        self._words = _split(command)
        self._waiting: queue.Queue[dict[str, Any] | None] = queue.Queue()
        self._is_closing = threading.Event()
        self._thread = threading.Thread(target=self._work, daemon=True)
        self._thread.start()

    def send(self, change: dict[str, Any]) -> None:
        if self._waiting.qsize() < _MOST_WAITING:
            self._waiting.put(change)
        else:
            say(_FLAG, f"{_MOST_WAITING} changes are waiting, so this one is not passed on")

    def close(self) -> None:
        """What is waiting gets one more try, while the time limit of one run lasts."""
        self._is_closing.set()
        self._waiting.put(None)
        self._thread.join(_TIMEOUT_S + 1)
        if self._thread.is_alive():
            say(_FLAG, "it is too slow, so some changes were not passed on")

    def _work(self) -> None:
        while change := self._waiting.get():
            pauses_s = list(_PAUSES_S)
            while failure := self._run(change):
                if not pauses_s or self._is_closing.is_set():
                    say(_FLAG, f"{failure}; it was not told that {change['message']}")
                    break
                say(_FLAG, f"{failure}; trying again in {pauses_s[0]} s")
                self._is_closing.wait(pauses_s.pop(0))

    def _run(self, change: dict[str, Any]) -> str | None:
        """What went wrong, if anything."""
        values = change | {"name": change["name"] or change["node"]}
        variables = {f"SUNPACE_{key.upper()}": values[key] for key in _VARIABLES}
        line = json.dumps(change).encode() + b"\n"
        try:
            done = subprocess.run(
                self._words, input=line, env=os.environ | variables, timeout=_TIMEOUT_S
            )
        except subprocess.TimeoutExpired:
            return f"it was stopped after {_TIMEOUT_S} s"
        except (OSError, ValueError) as error:
            return f"it cannot be run ({error}); a script needs a #! line"
        return f"it exited with {done.returncode}" if done.returncode else None


def _split(command: str) -> list[str]:
    words = []
    with suppress(ValueError):  # an open quote
        # On Windows a backslash is part of a path.
        words = shlex.split(command.replace("\\", "\\\\") if os.name == "nt" else command)
    if not words:
        raise UserError(f"{_FLAG} takes a program and its arguments; check its quotes")
    if operators := _OPERATORS.intersection(words):
        raise UserError(
            f"{_FLAG} uses no shell, so {min(operators)} cannot work; put it in a script"
        )
    if not shutil.which(words[0]):
        raise UserError(
            f"{_FLAG} cannot run {words[0]!r}; give its path, and check that it is executable"
        )
    return words
