"""Every subcommand's flags. Nothing heavy is imported here, so `--help` starts at once."""

from argparse import ArgumentParser, ArgumentTypeError
from collections.abc import Callable
from datetime import date
from pathlib import Path

from sunpace import __version__

from .choices import CHEMISTRIES, REAL_BOARDS, SOURCES


def _within(low: float, high: float, kind: type = float) -> Callable[[str], float]:
    def number(text: str) -> float:
        value: float = kind(text)
        if not low <= value <= high:
            raise ArgumentTypeError(f"{text} is not from {low:g} to {high:g}")
        return value

    number.__name__ = "whole number" if kind is int else "number"
    return number


_POSITIVE = _within(1e-12, 1e15)


def _day(text: str) -> date:
    try:
        return date.fromisoformat(text)
    except ValueError:
        raise ArgumentTypeError(f"{text!r} is not a date such as 2019-01-01") from None


def _board(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--board", required=required, help="a shipped profile's name or a TOML file"
    )


def _port(parser: ArgumentParser) -> None:
    parser.add_argument("--port", help="a device or pyserial URL (default: the only board)")
    parser.add_argument(
        "--wait", type=_within(2, 7200), metavar="S", help="seconds to wait for a sleeping node"
    )


def _json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def _database(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--db", type=Path, default="sunpace.db", help="the power log (default: %(default)s)"
    )


def _decimal(parser: ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=("point", "comma"), help="the file's decimal mark")


def _hints(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("--timezone", metavar="ZONE", help="the zone of stamps that have no offset")
    add("--source-peak-w", type=_POSITIVE, metavar="W", help="the array a PV forecast is for")
    add("--column", metavar="NAME", help="the column that holds the sun")
    add("--unit", help="its unit: W, mW, kW, J, Wh, kWh, W/m2, kW/m2, Wh/m2 or J/m2")
    add("--label", choices=("start", "end", "instant"), help="what a plain CSV's stamp marks")
    add("--date-order", choices=("dmy", "mdy"), help="how to read 01/02/2026")
    _decimal(parser)


def _weather(parser: ArgumentParser, required: bool = True) -> None:
    add = parser.add_argument
    add("--weather", type=Path, required=required, metavar="FILE", help="recorded weather")
    add("--start", type=_day, metavar="DATE", help="the first day, from local midnight")
    add("--days", type=_within(1, 50000, int), metavar="N", help="how many days to run")
    add("--no-forecast", action="store_true", help="give the node no forecast")
    _hints(parser)


def _source(parser: ArgumentParser) -> None:
    parser.add_argument("--source", choices=SOURCES, help="fetch the forecast from this provider")


def _forecast_input(parser: ArgumentParser) -> None:
    parser.add_argument("file", nargs="?", type=Path, metavar="FILE", help="a saved forecast")
    _source(parser)
    _board(parser)
    _hints(parser)


def _demo(parser: ArgumentParser) -> None:
    _weather(parser, required=False)
    _board(parser, required=False)
    parser.add_argument(
        "--out", type=Path, default="sunpace-demo", metavar="DIR", help="default: %(default)s"
    )


def _init(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file", nargs="?", type=Path, default="node.toml", metavar="FILE", help="default: node.toml"
    )
    add("--board", choices=REAL_BOARDS, default="pico", help="default: pico")
    add("--latitude", type=_within(-90, 90), required=True, help="degrees, north positive")
    add("--longitude", type=_within(-180, 180), required=True, help="degrees, east positive")
    add("--panel-w", type=_POSITIVE, required=True, metavar="W", help="the panel's printed watts")
    add("--panel-v", type=_POSITIVE, metavar="V", help="its printed volts, for a linear charger")
    add("--tilt-deg", type=_within(0, 90), help="default: steep enough for winter")
    add("--azimuth-deg", type=_within(0, 360), help="180 is south (default: toward the equator)")
    store = parser.add_mutually_exclusive_group(required=True).add_argument
    store("--mah", type=_POSITIVE, help="the cell's printed capacity")
    store("--farads", type=_POSITIVE, help="the supercapacitor's printed capacitance")
    add("--volts", type=_POSITIVE, help="the cell's printed volts, or the capacitor's when full")
    add("--chemistry", choices=CHEMISTRIES[:2], help="default: by --volts, else li-ion")
    add("--min-w", type=_POSITIVE, metavar="W", help="the load that must never stop, with sleep")
    add("--max-w", type=_POSITIVE, metavar="W", help="the most that the node can use")
    add("--force", action="store_true", help="overwrite FILE")


def _flash(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _board(parser)
    _port(parser)
    add("--main", type=Path, metavar="FILE", help="install this as main.py, replacing the board's")
    add("--erase-state", action="store_true", help="delete learned state, forecast and journal")
    add("--to", type=Path, metavar="DIR", help="write the files here instead of to a board")


def _push(parser: ArgumentParser) -> None:
    _forecast_input(parser)
    _port(parser)
    parser.add_argument("--replay", action="store_true", help="move the forecast to today")


def _forecast(parser: ArgumentParser) -> None:
    _forecast_input(parser)
    _json(parser)


def _status(parser: ArgumentParser) -> None:
    _port(parser)
    _json(parser)


def _log(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _port(parser)
    _database(parser)
    add("--csv", nargs="?", const="-", metavar="FILE", help="export the log (default: print it)")
    add("--no-collect", action="store_true", help="only export; use no port")


def _watch(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _board(parser, required=False)
    _port(parser)
    add("--node", nargs=2, action="append", metavar=("BOARD", "PORT"), help="one of several nodes")
    _source(parser)
    _database(parser)
    add("--every", type=_within(1, 86400), default=3600, metavar="S", help="default: 3600 seconds")
    add("--once", action="store_true", help="visit each node once, then exit")


def _node(parser: ArgumentParser) -> None:
    add = parser.add_argument
    _board(parser)
    add("--port", type=Path, required=True, metavar="PATH", help="where to link the pty")
    add("--state", type=Path, metavar="DIR", help="keep its flash here between runs")
    add("--speed", type=_within(0.01, 1e5), default=1, help="node seconds per real second")


def _simulate(parser: ArgumentParser) -> None:
    _board(parser)
    _weather(parser)
    _json(parser)
    parser.add_argument("--trace", type=Path, metavar="FILE", help="write each step as CSV")


def _size(parser: ArgumentParser) -> None:
    _board(parser)
    _weather(parser)
    _json(parser)
    parser.add_argument(
        "--plot", type=Path, default="sunpace-size.png", metavar="FILE", help="default: %(default)s"
    )


def _report(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", nargs="?", type=Path, metavar="FILE", help="a power log or trace (sunpace.db)")
    add("--node", metavar="ID", help="which node, if the log has several")
    _board(parser, required=False)
    _weather(parser, required=False)
    add(
        "--out",
        type=Path,
        default="sunpace-report.html",
        metavar="FILE",
        help="default: %(default)s",
    )


def _solve(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add("file", type=Path, metavar="FILE", help="a CSV of time_s,energy_j")
    add("--capacity", type=_within(1e-12, float("inf")), default="inf", metavar="J", help="or inf")
    goal = parser.add_mutually_exclusive_group(required=True).add_argument
    goal("--deadline", type=_POSITIVE, metavar="S", help="send the most bits by this time")
    goal("--bits", type=_POSITIVE, help="send this many bits soonest")
    add("--bandwidth-hz", type=_POSITIVE, default=0.5, help="of the AWGN channel (default: 0.5)")
    add("--gain", type=_POSITIVE, default=1.0, help="its power gain (default: 1)")
    add("--noise-w", type=_POSITIVE, default=1.0, help="its noise power (default: 1)")
    add("--plot", type=Path, metavar="FILE", help="draw the tunnel and the string")
    _decimal(parser)
    _json(parser)


COMMANDS: dict[str, tuple[str, Callable[[ArgumentParser], None]]] = {
    "demo": ("run a virtual node through a week of real weather", _demo),
    "init": ("write a profile for your site, panel and battery", _init),
    "size": ("find the smallest panel and battery that never stop", _size),
    "flash": ("install the firmware and a profile on a board", _flash),
    "push": ("set a node's clock and give it a forecast", _push),
    "status": ("show a node's budget, battery and forecast", _status),
    "log": ("collect realised power from a node", _log),
    "watch": ("keep fetching, pushing and collecting", _watch),
    "report": ("make an HTML report from a log or a simulation", _report),
    "forecast": ("show a forecast as power at the panel", _forecast),
    "simulate": ("run the controller against recorded weather", _simulate),
    "node": ("run a virtual node behind a pty", _node),
    "solve": ("plan known energy arrivals offline", _solve),
}


def build_parser() -> ArgumentParser:
    # No abbreviations: a later flag would make a script's short form ambiguous.
    parser = ArgumentParser(
        "sunpace", description="An energy scheduler for solar sensor nodes.", allow_abbrev=False
    )
    parser.add_argument("--version", action="version", version=f"sunpace {__version__}")
    commands = parser.add_subparsers(dest="command", metavar="COMMAND", required=True)
    for name, (summary, add_flags) in COMMANDS.items():
        add_flags(commands.add_parser(name, help=summary, description=summary, allow_abbrev=False))
    return parser
