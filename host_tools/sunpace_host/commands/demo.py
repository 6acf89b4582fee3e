import math
import random
import time
from argparse import ArgumentParser, Namespace
from dataclasses import replace
from datetime import date
from importlib.resources import files
from pathlib import Path

from sunpace.storage import record

from ..basics.errors import UserError
from ..basics.output import replacing
from ..basics.units import DAY_S, HOUR_S, iso, watts
from ..flags.basic import add_board
from ..flags.files import hints_from
from ..flags.weather import add_weather
from ..forecasts.for_node import for_node
from ..forecasts.formats.reading import read_series
from ..forecasts.series import Sample, Series, Slot
from ..link.client import connect
from ..powerlog.collection import collect
from ..powerlog.database import PowerLog, open_log
from ..profiles.loading import load_profile
from ..profiles.schema import Profile, Site
from ..report.history import History
from ..simulation.launcher import has_micropython, virtual_node
from ..simulation.score import flagged_hours, score_of
from ..simulation.visits import forecast_hours
from ..simulation.weather import Weather, from_series, local_midnight_hour
from ..telemetry.steps import Step, mean_w

_SHIPPED_WEATHER = "723170TYA.CSV"  # pvlib's typical year for Greensboro, North Carolina
_SHIPPED_START = date(2019, 3, 25)
_DAYS = 7
_CATCH_UP_TIMEOUT_S = 120
_CLOCK_LAG_S = 0.5  # a clock that is set to the second runs a little late


def add_flags(parser: ArgumentParser) -> None:
    add_weather(parser)
    add_board(parser, required=False)
    parser.add_argument(
        "--out",
        type=Path,
        default="sunpace-demo",
        metavar="DIR",
        help="the folder for the plot and the log (default: %(default)s)",
    )


def run(arguments: Namespace) -> None:
    # Plots are slow to load, and `--help` needs none.
    from ..report.figures import save
    from ..report.timeline import timeline

    weather, profile, origin = _scenario(arguments)
    interpreter = "MicroPython" if has_micropython() else "CPython"
    print(f"A simulated node under {interpreter}, for {weather.days} days of {origin}.", flush=True)
    arguments.out.mkdir(parents=True, exist_ok=True)
    with replacing(arguments.out / "power.db") as path, open_log(path) as log:
        node, pushes = _run_node(profile, weather, log)
        steps = [step for _, _, step in log.rows(node)]
    history = History.from_steps(node, steps, profile.storage.capacity_j, profile.load.max_w)
    save(timeline(history), arguments.out / "demo.png")
    print(
        f"\nSent it {pushes} forecasts and collected {len(steps)} logged steps, over a serial port."
    )
    _print_summary(history, steps)
    print(f"Plot: {arguments.out / 'demo.png'}\nMore: sunpace report {arguments.out / 'power.db'}")


def _scenario(arguments: Namespace) -> tuple[Weather, Profile, str]:
    profile = load_profile(arguments.board or "virtual")
    path = arguments.weather or Path(str(files("pvlib") / "data" / _SHIPPED_WEATHER))
    series = read_series(path, hints_from(arguments))
    if series.location or not arguments.board:
        profile = replace(profile, site=_site_of(series, profile.site))
    weather = from_series(series, profile, arguments.source_peak_w)
    start = arguments.start or (None if arguments.weather else _SHIPPED_START)
    first_hour = local_midnight_hour(start, profile.site) if start else None
    weather = weather.period(first_hour, arguments.days or min(_DAYS, weather.days))
    origin = f"weather from {path.name}" if arguments.weather else "real weather from Greensboro"
    if arguments.no_forecast:
        return replace(weather, forecast_w=None), profile, origin + ", with no forecast"
    if weather.forecast_w:
        return weather, profile, origin + ", with its real forecasts"
    caveat = ".\nIts forecast is synthetic: the real sun, blurred, with a random error each day"
    return (
        replace(weather, forecast_w=_synthetic_forecast_w(weather.actual_w)),
        profile,
        origin + caveat,
    )


def _site_of(series: Series, usual: Site) -> Site:
    """The file's own site, else the longitude at which its sun peaks at noon."""
    if series.location:
        return Site(*series.location)
    east = north = 0.0
    for start_s, end_s, sample in series.slots:
        angle = math.tau * ((start_s + end_s) / 2 % DAY_S) / DAY_S
        east += (sample.value or 0) * math.sin(angle)
        north -= (sample.value or 0) * math.cos(angle)
    return Site(usual.latitude, math.degrees(math.atan2(east, north)))


def _synthetic_forecast_w(actual_w: list[float]) -> list[float | None]:
    rng = random.Random(1)
    errors = [rng.lognormvariate(0, 0.2) for _ in actual_w[::24]]
    padded_w = [0.0, *actual_w, 0.0]
    return [
        sum(padded_w[index : index + 3]) / 3 * errors[index // 24] if power_w else 0.0
        for index, power_w in enumerate(actual_w)
    ]


def _run_node(profile: Profile, weather: Weather, log: PowerLog) -> tuple[str, int]:
    """Visit the node at each push time and at the end, as a host in the field would."""
    hours, pushes = len(weather.actual_w), 0
    with virtual_node(profile, weather=weather) as node, connect(node.port, quiet=True) as client:
        client.set_clock(lambda: weather.first_hour * HOUR_S)
        for index in range(hours + 1):
            hour = weather.first_hour + index
            forecast_h = forecast_hours(hour, profile.site.longitude, index == 0)
            if not forecast_h and index < hours:
                continue
            node.run_until(hour * HOUR_S + _CLOCK_LAG_S)
            deadline = time.monotonic() + _CATCH_UP_TIMEOUT_S
            while client.status()["time_s"] < hour * HOUR_S:
                if time.monotonic() > deadline:
                    raise UserError(
                        "the simulated node is too slow for this profile; raise capacity_j"
                    )
                time.sleep(0.02)
            slots = [
                Slot((hour + lead) * HOUR_S, (hour + lead + 1) * HOUR_S, Sample(power_w))
                for lead, power_w in enumerate(
                    (weather.forecast_w or [])[index : index + forecast_h]
                )
                if power_w is not None
            ]
            if slots and index < hours:
                client.push(for_node(slots, profile, hour * HOUR_S).data)
                pushes += 1
            collect(client, log)
            status = client.status()
            print(
                f"  {iso(hour * HOUR_S)}  budget {watts(status['power_uw'] / 1e6):>8}"
                f"  battery {status['stored_mj'] / status['capacity_mj']:4.0%}",
                flush=True,
            )
        return client.node, pushes


def _print_summary(history: History, steps: list[Step]) -> None:
    share = score_of(history.stretches, history.capacity_j, history.max_w)
    print(f"  harvested  {watts(mean_w(steps, 'harvest_w'))} on average")
    print(f"  spent      {watts(mean_w(steps, 'load_w'))} on average")
    print(f"  outage     {flagged_hours(steps, record.RESTING):g} h")
    if share:
        print(f"  score      {share:.1%} of the work possible with a perfect forecast")
