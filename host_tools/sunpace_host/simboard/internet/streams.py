"""asyncio's streams, over a socket or a UART."""

from ..chip import NEVER
from ..console import readiness_of
from ..event_loop import Until
from ..stubs import nothing
from .internet import TLS_MS
from .sockets import Socket

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .._types import Any, Names
    from .internet import Internet

_CHUNK_BYTES = 4096


class Stream:
    def __init__(self, stream: "Any", extra: object = None) -> None:
        self.s = stream
        self.write, self.close = stream.write, getattr(stream, "close", nothing)
        self._is_ready = readiness_of(stream)

    async def read(self, size: int = -1) -> "Any":
        if size < 0:
            data = b""
            while more := await self.read(_CHUNK_BYTES):
                data += more
            return data
        await Until(NEVER, self._is_ready)
        return self.s.read(size)

    async def readexactly(self, size: int) -> bytes:
        data = b""
        while len(data) < size:
            more = await self.read(size - len(data))
            if not more:
                raise EOFError
            data += more
        return data

    async def readline(self) -> bytes:
        line = b""
        while not line.endswith(b"\n") and (more := await self.read(1)):
            line += more
        return line

    async def drain(self) -> None:
        await Until(0)

    async def awrite(self, data: "Any") -> None:
        self.write(data)

    async def wait_closed(self) -> None:
        self.close()

    aclose = wait_closed


def stream_names(internet: "Internet") -> "Names":
    async def open_connection(host: str, port: int, ssl: object = None, **_: object) -> "Any":
        socket = Socket(internet)
        socket.connect((host, port))
        socket.setblocking(False)
        if ssl:
            internet.wifi.be_busy(TLS_MS)
        stream = Stream(socket)
        return stream, stream

    return {"open_connection": open_connection, "StreamReader": Stream, "StreamWriter": Stream}
