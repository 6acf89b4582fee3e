"""Pulses on a pin at random times, the same in every run."""

import random
from collections.abc import Iterable

from ..basics.errors import UserError
from ..simboard.board import Board

_WIDTH_MS = 40
_LEAST_GAP_MS = 100
_MOST_PER_HOUR = 18000
_HIGHEST_GPIO = 48


def read_pulses(pairs: Iterable[list[str]]) -> dict[int, float]:
    """Pulses an hour, by pin."""
    rates: dict[int, float] = {}
    for pin, rate in pairs:
        try:
            gpio, per_hour = int(pin), float(rate)
        except ValueError:
            gpio, per_hour = -1, 0
        if not (0 <= gpio <= _HIGHEST_GPIO and 1e-6 <= per_hour <= _MOST_PER_HOUR):
            raise UserError(
                f"--pulse needs a GPIO number up to {_HIGHEST_GPIO}, and a rate above 0 and up to "
                f"{_MOST_PER_HOUR:,} an hour, as in --pulse 15 2.5; not {pin!r} and {rate!r}"
            )
        if gpio in rates:
            raise UserError(f"--pulse names GPIO {gpio} twice; give each pin one rate")
        rates[gpio] = per_hour
    return rates


def start_pulses(board: Board, gpio: int, per_hour: float) -> None:
    chip, dice = board.chip, random.Random(gpio)
    mean_ms = 3600000 / per_hour - _LEAST_GAP_MS

    def await_next() -> None:
        chip.at(chip.now_ms + _LEAST_GAP_MS + round(dice.expovariate(1 / mean_ms)), pulse)

    def pulse() -> None:
        await_next()
        board.wiring.pins.pulse(gpio, _WIDTH_MS)

    await_next()
