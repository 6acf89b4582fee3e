"""Real boards and their sensors: the only importer of `machine`."""

import sys

from .._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from .._types import Board, Config


def open_board(config: "Config") -> "Board":
    if sys.platform == "rp2":
        from .rp2 import Rp2Board

        return Rp2Board(config)
    if sys.platform == "esp32":
        from .esp32 import Esp32Board

        return Esp32Board(config)
    raise OSError("not an RP2040 or ESP32: try `sunpace simulate --main`")
