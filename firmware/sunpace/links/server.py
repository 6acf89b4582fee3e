"""The node's end of the conversation. Every request is safe to repeat."""

from binascii import a2b_base64, b2a_base64, crc32

from .. import __version__
from .._compat import TYPE_CHECKING, const
from ..control.sun.forecast import MAX_BYTES
from .frames import REPLY, REQUEST, Decoder, encode

if TYPE_CHECKING:
    from .service import Service

WIRE_FORMAT = const(1)
_RECORDS_PER_REPLY = const(4)  # as many as fit a frame


class Server:
    def __init__(self, service: "Service") -> None:
        self._service = service
        self._decoder = Decoder(REQUEST)
        self._upload = b""
        self._committed: int | None = None

    def feed(self, data: bytes) -> "list[bytes]":
        """Act on the requests that `data` ends, and return their replies."""
        replies = []
        for frame in self._decoder.feed(data):
            if frame:
                number, words = frame
                replies.append(encode(REPLY, number, self.answer(words)))
            else:
                replies.append(encode(REPLY, 0, "error damaged"))
        return replies

    def answer(self, words: "list[str]") -> str:
        try:
            with self._service.heap:
                return "ok" + self._results(words[0], words[1:])
        except (ValueError, IndexError, OverflowError):
            return "error invalid"
        except OSError:
            return "error storage"
        except MemoryError:  # a request that does not fit must not end the node
            self._upload = b""
            return "error memory"
        except NotImplementedError:
            return "error unknown"

    def _results(self, verb: str, words: "list[str]") -> str:
        service = self._service
        if verb == "hello":
            return " wire=%d node=%s firmware=%s" % (WIRE_FORMAT, service.node_id, __version__)
        tell = {"status": service.status, "learned": service.learned, "faults": service.faults}
        if verb in tell:
            pairs = tell[verb]()
            return "".join(" %s=%d" % (key, value) for key, value in pairs if value is not None)
        if verb == "fault":
            wait_s, line = service.fault(int(words[0]))
            return " %d %s" % (wait_s, b2a_base64(line.encode()).decode().strip())
        if verb == "journal":
            name, first, end, records = service.read_journal(int(words[0]), _RECORDS_PER_REPLY)
            return " %s %d %d %s" % (name, first, end, b2a_base64(records).decode().strip())
        if verb == "clock":
            service.set_time(int(words[0]))
        elif verb == "put":
            offset, chunk = int(words[0]), a2b_base64(words[1])
            if not (0 <= offset <= len(self._upload) and offset + len(chunk) <= MAX_BYTES):
                raise ValueError
            # A late repeat of an earlier chunk must not cut off those after it.
            self._upload = self._upload[:offset] + chunk + self._upload[offset + len(chunk) :]
        elif verb == "commit":
            forecast, checksum = self._upload[: int(words[0])], int(words[1], 16)
            if crc32(forecast) == checksum:
                self._upload = forecast  # so that only one copy is held
                service.install_forecast(forecast)
                self._committed, self._upload = checksum, b""
            elif checksum != self._committed:
                raise ValueError
        else:
            raise NotImplementedError
        return ""
