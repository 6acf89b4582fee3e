"""The wire on the console. Its server is loaded only when a host first speaks."""

from .._compat import TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Callable
    from ..hardware.console import Console
    from ..sleep.sleep import Sleep
    from .server import Server

_HOST_AWAKE_MS = const(10000)


class ConsoleLink:
    def __init__(
        self, console: "Console", sleep: "Sleep", open_server: "Callable[[], Server]"
    ) -> None:
        self._console = console
        self._sleep = sleep
        self._open_server = open_server
        self._server: Server | None = None

    def turn(self, now_ms: int) -> None:
        """It asks for no next turn, since input ends any wait."""
        data = self._console.read()
        if data:
            if not self._server:
                self._server = self._open_server()
            for reply in self._server.feed(data):
                self._console.write(reply)
                self._sleep.stay_awake(_HOST_AWAKE_MS)

    def close(self) -> None:
        self._server = None
