"""Where a forecast comes from, and how to read an ambiguous file."""

from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import get_args

from ..basics.errors import UserError
from ..forecasts.series import Hints, Label
from ..forecasts.tables.titles import UNITS, read_unit
from ..profiles.schema import SOURCES
from ..text.numbers import DECIMAL_MARKS
from ..text.zones import parse_zone
from .basic import add_board, add_date_order, add_decimal
from .values import POSITIVE


def add_source(parser: ArgumentParser) -> None:
    parser.add_argument("--source", choices=SOURCES, help="fetch the forecast from this provider")


def add_forecast_input(parser: ArgumentParser) -> None:
    parser.add_argument(
        "file", nargs="?", type=Path, metavar="FILE", help="a forecast file, as CSV or JSON"
    )
    add_source(parser)
    add_board(parser)
    add_hints(parser)


def add_hints(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "--timezone",
        metavar="ZONE",
        help="the time zone of timestamps that state none, such as Europe/Berlin",
    )
    add(
        "--source-peak-w",
        type=POSITIVE,
        metavar="W",
        help="the peak watts of the PV system that the file was made for",
    )
    add("--column", metavar="NAME", help="the column with the irradiance or solar power")
    add("--unit", help=f"that column's unit: {', '.join(UNITS)}")
    add(
        "--label",
        choices=(*get_args(Label), "total"),
        help="which point of its interval each timestamp marks; total if the values are a running "
        "total",
    )
    add_date_order(parser)
    add_decimal(parser)


def hints_from(arguments: Namespace) -> Hints:
    unit = read_unit(arguments.unit) if arguments.unit else None
    if arguments.unit and not unit:
        raise UserError(f"unknown --unit {arguments.unit!r}; use one of {', '.join(UNITS)}")
    is_total = arguments.label == "total"
    return Hints(
        zone=parse_zone(arguments.timezone) if arguments.timezone else None,
        date_order=arguments.date_order,
        decimal=DECIMAL_MARKS.get(arguments.decimal),
        column=arguments.column,
        unit=unit,
        label="end" if is_total else arguments.label,
        is_total=is_total,
        source_peak_w=arguments.source_peak_w,
    )
