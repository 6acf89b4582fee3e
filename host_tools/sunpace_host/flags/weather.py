"""Recorded weather, and the period of it to run."""

from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..errors import note
from ..profiles.loading import load_profile
from ..profiles.schema import Profile
from ..simulation.weather import Weather, load_weather, local_midnight_hour
from .files import add_hints, hints_from
from .values import day, within


def add_weather(parser: ArgumentParser, required: bool = True) -> None:
    add = parser.add_argument
    add("--weather", type=Path, required=required, metavar="FILE", help="recorded weather")
    add("--start", type=day, metavar="DATE", help="the first day, from local midnight")
    add("--days", type=within(1, 50000, int), metavar="N", help="how many days to run")
    add("--no-forecast", action="store_true", help="give the node no forecast")
    add_hints(parser)


def chosen_weather(arguments: Namespace) -> tuple[Weather, Profile]:
    profile = load_profile(arguments.board)
    weather, profile = load_weather(arguments.weather, hints_from(arguments), profile)
    first_hour = local_midnight_hour(arguments.start, profile.site) if arguments.start else None
    weather = weather.period(first_hour, arguments.days)
    if arguments.no_forecast:
        weather = replace(weather, forecast_w=None)
    elif not weather.forecast_w:
        note("the weather has no forecast column, so the node runs without forecasts")
    return weather, profile
