from types import SimpleNamespace

import pytest

from sunpace_host.errors import UserError
from sunpace_host.link.flashing import check_board


def board(platform="rp2", name="micropython", version=(1, 28, 0), mpy=4870, chip="RP2040"):
    facts = (platform, name, version, mpy, f"A board with {chip}")
    return SimpleNamespace(exec=lambda code: repr(facts).encode())


def test_a_fitting_board_gives_its_version():
    assert check_board(board(), "pico-w") == "1.28.0"
    assert check_board(board("esp32", version=(1, 24, 1), chip="ESP32"), "esp32") == "1.24.1"


@pytest.mark.parametrize(
    "repl, kind, words",
    [
        (board(version=(1, 23, 0)), "pico", "1.24 or a later(.|\n)*BOOTSEL"),
        (board(name="circuitpython", version=(9, 2, 0)), "pico", "circuitpython 9.2.0"),
        (board(mpy=7), "pico", "needs MicroPython"),
        (board(chip="RP2350"), "pico", "RP2350"),
        (board(), "esp32", "check --board"),
    ],
)
def test_any_other_is_refused_before_anything_is_copied(repl, kind, words):
    with pytest.raises(UserError, match=words):
        check_board(repl, kind)
