"""What an unattended watch prints."""

import threading
import time

from ..basics.errors import UserError
from ..basics.units import iso

_LOCK = threading.Lock()


def say(who: str, text: str, time_s: float | None = None) -> None:
    with _LOCK:
        print(f"{iso(int(time_s or time.time()))} {who}: {text}", flush=True)


def described(error: Exception) -> str:
    if isinstance(error, UserError):
        return str(error)
    return f"unexpected {type(error).__name__}; please report it"  # its text might hold a key
