"""The forecast that a command is to give a node."""

import time
from argparse import ArgumentParser, Namespace

from ..basics.errors import warn
from ..basics.units import standard_offset_s
from ..forecasts.for_node import Packed, for_node, replayed
from ..forecasts.obtaining import obtain
from ..profiles.schema import Profile
from .files import add_forecast_input, hints_from


def add_next_forecast(parser: ArgumentParser) -> None:
    add_forecast_input(parser)
    parser.add_argument(
        "--replay", action="store_true", help="shift an old forecast's dates to today, for testing"
    )


def next_forecast(arguments: Namespace, profile: Profile) -> Packed:
    now_s = int(time.time())
    slots = obtain(arguments.file, arguments.source, profile, hints_from(arguments), now_s)
    if arguments.replay:
        slots = replayed(slots, now_s, standard_offset_s(profile.site.longitude))
    forecast = for_node(slots, profile, now_s)
    if forecast.doubt:
        warn(forecast.doubt)
    return forecast
