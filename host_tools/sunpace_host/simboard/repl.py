"""The prompt at which a board waits, awake, once main.py has ended. It evaluates nothing."""

from .chip import HOUR_MS, SOFT_RESET
from .console import CTRL_C

TYPE_CHECKING = False
if TYPE_CHECKING:
    from .chip import Chip

_BANNER = b'\r\nMicroPython on a simulated board\r\nType "help()" for more information.\r\n'
_PROMPT = b">>> "
_CTRL_D, _ENTER = 4, 13


def run_repl(chip: "Chip", traceback: str) -> None:
    console = chip.console
    console.echo(traceback.encode() + _BANNER)
    console.echo(_PROMPT)
    while True:
        chip.work(HOUR_MS, until_input=True)
        console.listen()
        keys, console.incoming = console.incoming, b""
        for key in keys:
            if key == _CTRL_D:
                chip.halt(SOFT_RESET)
            elif key in (CTRL_C, _ENTER):
                console.echo(b"\r\n")
                console.echo(_PROMPT)
            elif 32 <= key < 127:
                console.echo(bytes([key]))
