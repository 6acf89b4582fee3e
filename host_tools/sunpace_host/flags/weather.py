"""Recorded weather, from a file or a provider, and the period of it to run."""

import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..basics.errors import UserError, note, warn
from ..forecasts.providers.past_weather import MOST_YEARS, past_weather
from ..forecasts.providers.queries import ARCHIVES
from ..profiles.loading import load_profile
from ..profiles.schema import Profile
from ..simulation.weather import Weather, from_series, load_weather, local_midnight_hour
from .files import add_hints, hints_from
from .values import day, within

_USUAL_ARCHIVE = "open-meteo"


def add_weather_file(parser: ArgumentParser) -> None:
    parser.add_argument("--weather", type=Path, metavar="FILE", help="a file of recorded weather")
    add_hints(parser)
    parser.set_defaults(source=None, years=None, start=None, days=None)


def add_weather(parser: ArgumentParser) -> None:
    add_weather_file(parser)
    add = parser.add_argument
    add("--start", type=day, metavar="DATE", help="the first day, from local midnight")
    add("--days", type=within(1, 50000, int), metavar="N", help="how many days to run")
    add("--no-forecast", action="store_true", help="give the node no forecast")


def add_archive(parser: ArgumentParser, usual_years: int) -> None:
    """For a command that fetches its weather when it is given no file."""
    add = parser.add_argument
    add(
        "--source",
        choices=ARCHIVES,
        help=f"download past weather from this service (default: {_USUAL_ARCHIVE})",
    )
    add(
        "--years",
        type=within(1, MOST_YEARS, int),
        metavar="N",
        help=f"how many years to fetch (default: {usual_years})",
    )
    parser.set_defaults(usual_years=usual_years)


def recorded_weather(arguments: Namespace, profile: Profile) -> tuple[Weather, Profile]:
    """All of it, and the profile at the weather's site."""
    if arguments.weather is None:
        weather = _fetched(arguments, profile)
    elif arguments.source or arguments.years:
        raise UserError(
            "--source and --years download weather, and --weather reads a file; use one or the "
            "other"
        )
    else:
        weather, profile = load_weather(arguments.weather, hints_from(arguments), profile)
    if not weather.air_c:
        _warn_of_no_temperatures(profile)
    return weather, profile


def _warn_of_no_temperatures(profile: Profile) -> None:
    real = profile.simulation
    stated = {
        "min_charge_c": profile.storage.min_charge_c is not None,
        "snow": real.snow,
        "box_warming_c": real.box_warming_c,
        "cold_loss_per_c": real.cold_loss_per_c,
    }
    if keys := [key for key, is_set in stated.items() if is_set]:
        warn(
            f"the weather has no temperatures to apply {' and '.join(keys)} to, so winter will "
            "look easier than it is; use a file with a column such as temp_air"
        )


def chosen_weather(arguments: Namespace) -> tuple[Weather, Profile]:
    weather, profile = recorded_weather(arguments, load_profile(arguments.board))
    first_hour = local_midnight_hour(arguments.start, profile.site) if arguments.start else None
    weather = weather.period(first_hour, arguments.days)
    if arguments.no_forecast:
        weather = replace(weather, forecast_w=None)
    elif not weather.forecast_w:
        note("the weather has no forecast column, so the node runs without forecasts")
    return weather, profile


def _fetched(arguments: Namespace, profile: Profile) -> Weather:
    if arguments.years and arguments.days:
        raise UserError("give --years or --days, not both")
    source, years = arguments.source or _USUAL_ARCHIVE, arguments.years or arguments.usual_years
    series = past_weather(source, profile, years, arguments.start, arguments.days, int(time.time()))
    return from_series(series, profile)
