"""The wire for one stay on a link that strangers can reach.

With a key, frames are checked with it and with a nonce that is new for each stay, and their
numbers must rise. So one that was recorded is of no use, then or later.
"""

from binascii import hexlify
from os import urandom

from .._compat import TYPE_CHECKING
from ..clock import SLACK_S
from .frames import REPLY, REQUEST, Decoder, encode
from .seal import frame_check
from .server import Server

if TYPE_CHECKING:
    from ..clock import Clock
    from .limits import Limits
    from .service import Service


class Conversation:
    def __init__(
        self,
        service: "Service",
        limits: "Limits",
        clock: "Clock",
        listen_ms: int,
        patience_ms: int,
        power_w: float,
    ) -> None:
        """It lasts `listen_ms`, and `patience_ms` past each request while credit pays `power_w`."""
        self._clock = clock
        self._server = Server(service)
        key = service.config.get("key", "")
        self._nonce = hexlify(urandom(6)).decode() if key else ""
        self._check = frame_check(key, self._nonce)
        self._decoder = Decoder(REQUEST, self._check)
        self._last: tuple[int, list[str]] = (0, [])
        self._reply = ""
        self.limits = limits
        self.limits.top_up()
        self._patience_ms, self._power_w = patience_ms, power_w
        self._paid_ms = self._until_ms = clock.uptime_ms() + listen_ms
        self.was_asked = False

    def goes_on(self) -> bool:
        now_ms = self._clock.uptime_ms()
        if self.limits.is_free():
            self._paid_ms = max(self._paid_ms, now_ms)
        elif now_ms > self._paid_ms:
            self.limits.pay(self._power_w * (min(now_ms, self._until_ms) - self._paid_ms) / 1000)
            self._paid_ms = now_ms
            if self.limits.credit_j <= 0:
                return False
        return now_ms < self._until_ms

    def feed(self, data: bytes) -> bytes:
        """The reply to the last request that `data` ends. Damage gets none, which saves air."""
        reply = b""
        for frame in self._decoder.feed(data):
            if not (frame and self.limits.credit_j > 0):
                continue
            number, words = frame
            text = self._answer(frame)
            if text:
                self.was_asked = True
                self._until_ms = self._clock.uptime_ms()
                if words != ["bye"]:
                    self._until_ms += self._patience_ms
                    reply = encode(REPLY, number, text, self._check)
        return reply

    def _answer(self, frame: "tuple[int, list[str]]") -> str:
        number, words = frame
        last_number, _ = self._last
        if words == ["hello"]:
            pairs = " nonce=%s last=%d" % (self._nonce, last_number) if self._nonce else ""
            return self._server.answer(words) + pairs
        if self._nonce and number <= last_number and frame != self._last:
            return ""
        if frame != self._last:
            is_refused = self._is_write(words) and not self.limits.may_write()
            self._last = frame
            self._reply = "error limit" if is_refused else self._server.answer(words)
        return self._reply

    def _is_write(self, words: "list[str]") -> bool:
        if words[0] == "clock" and words[-1].isdigit():
            return abs(int(words[-1]) - (self._clock.time_s() or 0)) > SLACK_S
        return words[0] in ("commit", "clock")
