import json
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..flags.basic import add_board, add_json
from ..flags.weather import add_weather, chosen_weather, simulate_with_progress
from ..output import replacing
from ..profiles.device import device_config
from ..simulation.score import summarise
from ..simulation.trace import write_trace
from ..units import HOUR_S, iso, watts


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_weather(parser)
    add_json(parser)
    parser.add_argument("--trace", type=Path, metavar="FILE", help="write each step as CSV")


def run(arguments: Namespace) -> None:
    weather, profile = chosen_weather(arguments)
    result = simulate_with_progress(profile, weather)
    if arguments.trace:
        with replacing(arguments.trace, arguments.weather, arguments.board) as path:
            write_trace(result, path)
    figures = {
        "start": iso(weather.first_hour * HOUR_S),
        **summarise(result, device_config(profile)),
    }
    if arguments.json:
        print(json.dumps(figures))
        return
    score = "no sun to compare" if figures["score"] is None else f"{figures['score']:.2%}"
    forecasts = "with" if weather.forecast_w else "without"
    print(f"{figures['days']} days from {figures['start']}, {forecasts} forecasts")
    print(f"  share of perfect foresight  {score}")
    print(f"  outage                      {figures['outage_h']:g} h")
    print(f"  mean harvest                {watts(figures['mean_harvest_w'])}")
    print(f"  mean power                  {watts(figures['mean_power_w'])}")
    print(f"  sun wasted                  {figures['wasted_fraction']:.1%}")
    lowest = figures["lowest_stored_j"] / profile.storage.capacity_j
    print(f"  lowest battery              {lowest:.1%}")
