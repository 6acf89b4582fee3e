from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import UTC
from functools import partial
from pathlib import Path

from ..basics.errors import UserError
from ..basics.output import replacing
from ..flags.application import add_main, add_mishaps, chosen_simulation
from ..flags.basic import add_board
from ..flags.weather import add_weather
from ..installing.application import gather
from ..powerlog.database import open_log
from ..profiles.loading import load_profile
from ..profiles.schema import Profile
from ..report.history import History
from ..report.local_time import LocalTime
from ..report.reading import read_history
from ..simulation.demand import Demand, most_work_w, set_up
from ..simulation.run import Outcome
from ..simulation.trace import read_trace
from ..text.zones import parse_zone

_SQLITE_MAGIC = b"SQLite format 3"


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        metavar="FILE",
        help="a database from `log`, or a trace from `simulate` (default: sunpace.db)",
    )
    add("--node", metavar="ID", help="only this node, in place of an overview of all")
    add_board(parser, required=False)
    add_weather(parser)
    add_main(
        parser,
        "with --weather, simulate this application; with a log, score it against these tasks",
    )
    add_mishaps(parser)
    parser.epilog = "--timezone is also the time zone that the page uses."
    add(
        "--out",
        type=Path,
        default="sunpace-report.html",
        metavar="FILE",
        help="the page to write (default: %(default)s)",
    )


def run(arguments: Namespace) -> None:
    path = arguments.file or Path("sunpace.db")
    if arguments.timezone:
        parse_zone(arguments.timezone)  # refused before any long work
    if arguments.weather and arguments.file:
        raise UserError("give a power log, a trace or --weather, not two of them")
    if (arguments.mishap or arguments.pulse) and not arguments.weather:
        flag = "--mishap" if arguments.mishap else "--pulse"
        raise UserError(f"{flag} is for a simulation; add --weather and --board")
    if arguments.main and not arguments.board:
        raise UserError("--main needs the node's profile; add --board")
    is_log = not arguments.weather and not _is_trace(path)
    if arguments.node and not is_log:
        raise UserError("--node chooses from a power log; leave it out for a simulation")
    inputs = path, arguments.weather, arguments.board, arguments.main
    if is_log and arguments.node is None and _node_count(path) > 1:
        return _write_overview(arguments, path, inputs)
    with replacing(arguments.out, *inputs) as page:
        history = (
            _logged_history(arguments, path, arguments.node)
            if is_log
            else _simulated_history(arguments)
        )
        page.write_text(_page(arguments, history), "utf-8")
    print(f"Wrote {arguments.out}")


def _write_overview(arguments: Namespace, path: Path, inputs: tuple[Path | None, ...]) -> None:
    from ..fleet.pages import write_pages

    # What is wrong with these is wrong for every node, and should be said once.
    if arguments.board:
        load_profile(arguments.board)
    if arguments.main:
        gather(arguments.main, stand_ins=True)
    zone = parse_zone(arguments.timezone) if arguments.timezone else UTC
    node_page = partial(_node_page, arguments, path)
    folder = write_pages(path, arguments.out, node_page, LocalTime(zone), inputs)
    print(f"Wrote {arguments.out}, and each node's page in {folder}")


def _node_page(arguments: Namespace, path: Path, node: str, lead_html: str) -> str:
    return _page(arguments, _logged_history(arguments, path, node), lead_html)


def _logged_history(arguments: Namespace, path: Path, node: str | None) -> History:
    return read_history(path, node, load_profile(arguments.board) if arguments.board else None)


def _simulated_history(arguments: Namespace) -> History:
    if not arguments.board:
        raise UserError("a simulation's report needs its profile; add --board")
    if arguments.weather:
        title = f"{arguments.main.name} on " if arguments.main else ""
        title += f"{arguments.board} in {arguments.weather.name}"
        return History.from_outcome(title, chosen_simulation(arguments))
    path, profile = arguments.file or Path("sunpace.db"), load_profile(arguments.board)
    history = History.from_outcome(path.name, Outcome(read_trace(path, profile), profile))
    return replace(history, is_trace=True)


def _page(arguments: Namespace, history: History, lead_html: str = "") -> str:
    # Plots are slow to load, and `--help` needs none.
    from ..report.page import render

    if arguments.main and not arguments.weather:
        history = _with_demand(history, arguments.main, load_profile(arguments.board))
    zone = parse_zone(arguments.timezone) if arguments.timezone else None
    return render(replace(history, timezone=zone), lead_html)


def _with_demand(history: History, main: Path, profile: Profile) -> History:
    board = set_up(gather(main, stand_ins=True), profile, history.steps[0].start_s or 0)
    config, tasks = board.chip.parts["config"], board.tally.periodic().values()
    boots_w = sum(config["wake_j"] / task.shortest_s for task in tasks)
    return replace(
        history,
        demand=Demand.on_board(board, config["idle_w"], profile.load.max_w),
        asked_w=config["idle_w"] + boots_w + most_work_w(board, profile),
        rarest_s=round(max((task.shortest_s for task in tasks), default=0)),
    )


def _node_count(path: Path) -> int:
    with open_log(path, create=False) as log:
        return len(log.capacities_j())


def _is_trace(path: Path) -> bool:
    if not path.is_file():
        return False
    with path.open("rb") as file:
        return file.read(len(_SQLITE_MAGIC)) != _SQLITE_MAGIC
