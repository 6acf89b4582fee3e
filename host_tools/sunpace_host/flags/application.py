"""The user's own application, and the mishaps to put it through."""

from argparse import ArgumentParser, Namespace
from collections.abc import Callable
from pathlib import Path

from tqdm import tqdm

from ..basics.errors import UserError, warn
from ..installing.application import gather, memory_concern
from ..simulation.board_run import run_on_board
from ..simulation.controller_run import simulate
from ..simulation.mishaps import KINDS, read_mishap
from ..simulation.pulses import read_pulses
from ..simulation.run import Outcome
from .weather import chosen_weather


def add_main(
    parser: ArgumentParser,
    use: str = "run this MicroPython application, with the modules that it imports",
) -> None:
    parser.add_argument("--main", type=Path, metavar="FILE", help=use)


def add_mishaps(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--mishap",
        nargs=3,
        action="append",
        default=[],
        metavar=("KIND", "FROM", "TO"),
        help=f"simulate a fault between two dates: {', '.join(KINDS)}; may be repeated",
    )
    parser.add_argument(
        "--pulse",
        nargs=2,
        action="append",
        default=[],
        metavar=("GPIO", "PER_HOUR"),
        help="pulse a pin at random times, the same in each run; may be repeated",
    )


def chosen_simulation(
    arguments: Namespace, on_line: Callable[[bytes], object] = lambda line: None
) -> Outcome:
    """The controller alone, unless something was asked for that only the board has."""
    pulses = read_pulses(arguments.pulse)
    if pulses and not arguments.main:
        raise UserError("--pulse needs an application that reads the pin; add --main")
    program = gather(arguments.main, stand_ins=True) if arguments.main else None
    weather, profile = chosen_weather(arguments)
    mishaps = [read_mishap(words, profile.site, weather) for words in arguments.mishap]
    sources = [each.encode() for each in program["sources"].values()] if program else []
    if concern := memory_concern(sources, profile.board.kind):
        warn(concern)
    with tqdm(total=weather.days, unit=" days", disable=None, leave=False) as bar:
        if program or mishaps or profile.simulation.needs_board:
            return run_on_board(
                profile, weather, program, mishaps, bar.update, on_line, pulses_per_hour=pulses
            )
        return Outcome(simulate(profile, weather, bar.update), profile)
