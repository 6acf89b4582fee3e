from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..basics.errors import UserError
from ..basics.output import replacing
from ..flags.application import add_main, add_mishaps, chosen_simulation
from ..flags.basic import add_board
from ..flags.weather import add_weather
from ..installing.application import gather
from ..profiles.loading import load_profile
from ..report.history import History
from ..report.reading import read_history
from ..simulation.demand import Demand
from ..simulation.run import Outcome
from ..simulation.trace import read_trace
from ..text.zones import parse_zone


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a power log or trace (sunpace.db)")
    add("--node", metavar="ID", help="which node, if the log has several")
    add_board(parser, required=False)
    add_weather(parser, required=False)
    add_main(parser, "run this application; for a log, score against its weights")
    add_mishaps(parser)
    parser.epilog = "--timezone is also the zone in which the page tells the time."
    add(
        "--out",
        type=Path,
        default="sunpace-report.html",
        metavar="FILE",
        help="default: %(default)s",
    )


def run(arguments: Namespace) -> None:
    # Plots are slow to load, and `--help` needs none.
    from ..report.page import render

    path = arguments.file or Path("sunpace.db")
    zone = parse_zone(arguments.timezone) if arguments.timezone else None
    if arguments.weather and arguments.file:
        raise UserError("give a power log, a trace or --weather, not two of them")
    if arguments.mishap and not arguments.weather:
        raise UserError("--mishap is for a simulation; add --weather and --board")
    if arguments.main and not arguments.board:
        raise UserError("--main needs the node's profile; add --board")
    if not arguments.weather and not _is_trace(path):
        profile = load_profile(arguments.board) if arguments.board else None
        history = read_history(path, arguments.node, profile)
    elif not arguments.board:
        raise UserError("a simulation's report needs its profile; add --board")
    elif arguments.weather:
        title = f"{arguments.main.name} on " if arguments.main else ""
        title += f"{arguments.board} in {arguments.weather.name}"
        history = History.from_outcome(title, chosen_simulation(arguments))
    else:
        profile = load_profile(arguments.board)
        history = History.from_outcome(path.name, Outcome(read_trace(path, profile), profile))
        history = replace(history, is_trace=True)
    if arguments.main and not arguments.weather:
        program, start_s = gather(arguments.main, stand_ins=True), history.steps[0].start_s or 0
        demand = Demand.of_program(program, load_profile(arguments.board), start_s)
        history = replace(history, demand=demand)
    with replacing(arguments.out, path, arguments.weather, arguments.board, arguments.main) as page:
        page.write_text(render(replace(history, timezone=zone)), "utf-8")
    print(f"Wrote {arguments.out}")


def _is_trace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(15) != b"SQLite format 3"
