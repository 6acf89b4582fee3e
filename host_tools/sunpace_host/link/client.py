"""What the host can ask of a node."""

import time
from binascii import a2b_base64, b2a_base64, crc32
from collections.abc import Callable, Iterator
from contextlib import closing, contextmanager
from typing import NamedTuple

from sunpace.links.server import WIRE_FORMAT

from ..basics.errors import UserError
from ..telemetry.faults import Faults, failure_from_wire, resets_from_wire
from ..telemetry.learned import Learned, from_wire
from ..telemetry.node_ids import NODE_ID
from .port import choose_port
from .session import Refused, Remote, Session, Silent, key_values

_CHUNK_BYTES = 150
_UPLOAD_ATTEMPTS = 3
_CLOCK_ATTEMPTS = 3
_CLOCK_TOLERANCE_S = 2.0


class JournalPage(NamedTuple):
    journal: str
    first: int
    end: int
    records: bytes


def push_requests(forecast: bytes) -> list[str]:
    chunks = []
    for offset in range(0, len(forecast), _CHUNK_BYTES):
        chunk = b2a_base64(forecast[offset : offset + _CHUNK_BYTES], newline=False)
        chunks.append(f"put {offset} {chunk.decode()}")
    return [*chunks, f"commit {len(forecast)} {crc32(forecast):x}"]


class Client:
    def __init__(self, session: Session) -> None:
        self._session = session
        identity = key_values(session.greet())
        if identity.get("wire") != str(WIRE_FORMAT):
            raise UserError(
                "the node uses a newer protocol version; upgrade sunpace on this computer"
            )
        self.node = _checked_name(identity.get("node", ""))
        self.firmware = identity.get("firmware", "")

    def set_clock(self, clock: Callable[[], float]) -> None:
        # A node that was busy may have acted on a request that had long been waiting.
        session = self._session
        for _ in range(_CLOCK_ATTEMPTS):
            sent = 0.0

            def request() -> str:
                nonlocal sent
                sent = time.monotonic()
                return f"clock {round(clock() + min(session.round_s, _CLOCK_TOLERANCE_S) / 2)}"

            started = time.monotonic()
            session.request(request)
            # On a slow link, the time before the last try went to frames that were lost.
            is_slow = session.round_s > _CLOCK_TOLERANCE_S / 4
            took_s = time.monotonic() - (sent if is_slow else started)
            if took_s < _CLOCK_TOLERANCE_S + session.round_s:
                return

    def status(self) -> dict[str, int]:
        return _numbers(self._session.request("status"))

    def learned(self) -> Learned | None:
        """None from a 1.0 node, which learns nothing about its parts."""
        raw = self._numbers_if_known("learned")
        return None if raw is None else from_wire(raw)

    def faults(self) -> Faults | None:
        """None from a node that keeps no record of them."""
        raw = self._numbers_if_known("faults")
        if raw is None:
            return None
        failures = []
        for index in range(raw.get("notes", 0)):
            words = self._session.request(f"fault {index}")
            try:
                failures.append(failure_from_wire(int(words[0]), a2b_base64(words[1])))
            except (ValueError, IndexError, OverflowError):
                raise UserError("the node sent a malformed fault; run `sunpace flash`") from None
        return {"resets": resets_from_wire(raw), "failures": failures}

    def _numbers_if_known(self, verb: str) -> dict[str, int] | None:
        try:
            return _numbers(self._session.request(verb))
        except Refused as error:
            if error.reason != "unknown":
                raise
            return None

    def push(self, forecast: bytes) -> None:
        """On return the node has stored the forecast and replanned."""
        *chunks, commit = push_requests(forecast)
        for attempts_left in reversed(range(_UPLOAD_ATTEMPTS)):
            outcome = "The node keeps its previous forecast."
            try:
                for chunk in chunks:
                    self._session.request(chunk)
                outcome = "It has the old forecast or the new, whole; `sunpace status` tells which."
                self._session.request(commit)
                return
            except Silent as error:
                raise Silent(f"{error}. {outcome}") from error
            except Refused as error:
                # A node that restarts mid-push has lost the earlier chunks.
                if error.reason != "invalid" or not attempts_left:
                    raise UserError(f"{error}. The node keeps its previous forecast.") from error

    def read_journal(self, start: int) -> JournalPage:
        journal, first, end, *data = self._session.request(f"journal {start}")
        return JournalPage(_checked_name(journal), int(first), int(end), a2b_base64("".join(data)))


@contextmanager
def connect(
    port: str | None, wait_s: float | None = None, quiet: bool = False, remote: Remote | None = None
) -> Iterator[Client]:
    with closing(Session(choose_port(port), wait_s, quiet, remote)) as session:
        yield Client(session)


def _numbers(words: list[str]) -> dict[str, int]:
    pairs = key_values(words)
    return {key: int(value) for key, value in pairs.items() if value.lstrip("-").isdigit()}


def _checked_name(text: str) -> str:
    if not NODE_ID.fullmatch(text):
        raise UserError(f"the node sent the malformed name {text!r}; run `sunpace flash`")
    return text
