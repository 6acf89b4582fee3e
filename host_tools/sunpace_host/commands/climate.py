import shutil
from argparse import ArgumentParser, Namespace
from calendar import month_abbr
from dataclasses import replace
from pathlib import Path

from ..basics.errors import UserError, warn
from ..basics.output import replacing
from ..basics.units import DAY_S, watts
from ..flags.basic import add_board
from ..flags.weather import add_archive, add_weather_file, recorded_weather
from ..profiles.climate import climate_concerns, rule_curve_j, setting_of
from ..profiles.climate_text import with_climate
from ..profiles.loading import load_profile, shipped_names
from ..profiles.schema import Climate, Profile
from ..simulation.climate import Allowance, climate_of
from ..simulation.weather import Weather

_USUAL_YEARS = 10


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_weather_file(parser)
    add_archive(parser, _USUAL_YEARS)


def run(arguments: Namespace) -> None:
    if arguments.board in shipped_names():
        raise UserError("a shipped profile cannot be changed; `sunpace init` writes your own")
    profile = load_profile(arguments.board, without="climate")  # so that a broken one is replaced
    weather, at_weather_site = recorded_weather(arguments, profile)
    if not any(weather.suns or ()):
        raise UserError("this weather has no sun; check its column, or give another file")
    if at_weather_site.site != profile.site:
        warn("the weather is from another place than the profile; use it only if they are alike")
    climate = replace(climate_of(weather, at_weather_site), made_for=setting_of(profile))
    path = Path(arguments.board).resolve()
    data = with_climate(path.read_bytes(), climate)
    with replacing(path) as scratch:
        scratch.write_bytes(data)
        shutil.copymode(path, scratch)  # it may hold a key
        profile = load_profile(str(scratch))
    _print_year(profile, climate)
    print(_basis(weather, climate))
    print(f"Wrote [climate] to {arguments.board}. Next: sunpace flash --board {arguments.board}")
    for concern in climate_concerns(profile):
        warn(concern)


def _print_year(profile: Profile, climate: Climate) -> None:
    layout = "{:5} {:>13} {:>14} {:>16}"
    print(layout.format("month", "usual harvest", "days of min_w", "of the storage"))
    months = zip(month_abbr[1:], climate.usual_h, rule_curve_j(profile), strict=True)
    for month, usual_h, need_j in months:
        share = need_j / profile.storage.capacity_j
        print(
            layout.format(
                month,
                watts(usual_h / 24 * profile.panel.peak_w),
                f"{need_j / profile.least_w / DAY_S:.1f}",
                f"{share:.0%}" if share <= 1 else "more than all",
            )
        )


def _basis(weather: Weather, climate: Climate) -> str:
    allowance = Allowance.after(climate.years)
    record = "a typical year" if weather.typical_year else f"the worst of {weather.days} days"
    colder = f"{allowance.colder_c:.1f} °C colder and " if weather.air_c else ""
    return (
        "\nThe last two columns are the charge that the node keeps in reserve. It is enough for\n"
        f"min_w through {record}, made {colder}{allowance.duller:.0%} duller."
    )
