"""Flags whose values are used as they are given."""

from argparse import ArgumentParser
from pathlib import Path


def add_board(parser: ArgumentParser, required: bool = True) -> None:
    parser.add_argument(
        "--board",
        required=required,
        help="the node's profile: a TOML file from `sunpace init`, or a shipped one such as pico",
    )


def add_json(parser: ArgumentParser) -> None:
    parser.add_argument("--json", action="store_true", help="print JSON")


def add_database(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--db",
        type=Path,
        default="sunpace.db",
        metavar="FILE",
        help="the database of collected logs (default: %(default)s)",
    )


def add_decimal(parser: ArgumentParser) -> None:
    parser.add_argument("--decimal", choices=("point", "comma"), help="the file's decimal mark")


def add_date_order(parser: ArgumentParser) -> None:
    parser.add_argument(
        "--date-order",
        choices=("dmy", "mdy"),
        help="whether 01/02/2026 has the day or the month first",
    )
