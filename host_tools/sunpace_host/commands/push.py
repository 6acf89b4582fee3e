import time
from argparse import ArgumentParser, Namespace

from ..basics.errors import warn
from ..basics.units import iso
from ..flags.forecast import add_next_forecast, next_forecast
from ..flags.port import add_link, add_port, reach
from ..link.client import connect
from ..link.status import mismatch, read_status, summary
from ..profiles.loading import load_profile


def add_flags(parser: ArgumentParser) -> None:
    add_next_forecast(parser)
    add_port(parser)
    add_link(parser)


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    wait_s, remote = reach(profile, arguments)
    forecast = next_forecast(arguments, profile)
    with connect(arguments.port, wait_s, remote=remote) as client:
        client.set_clock(time.time)
        client.push(forecast.data)
        status = read_status(client)
    print(
        f"Pushed {forecast.energy_j:,.0f} J of sun from {iso(forecast.start_s)} to {client.node}:"
    )
    print("; ".join(summary(status)))
    for each in mismatch(status, profile):
        warn(each)
