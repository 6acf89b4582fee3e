"""The check against the site's sky, on measured weather: false alarms, and misreadings caught.

Each file is cut into pieces of several lengths, and each piece is checked as a file of its own.
"""

from dataclasses import replace

from sunpace_host.basics.units import HOUR_S
from sunpace_host.forecasts.formats.reading import read_series
from sunpace_host.forecasts.geometry.panel import at_panel
from sunpace_host.forecasts.obtaining import checked_powers
from sunpace_host.forecasts.series import Hints, Series
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.schema import Site
from tests.benchmarks.targets import missed, show
from tests.support.data import DATA, SITES

DAYS = (1, 2, 7, 30, 365)
MOST_MISREAD_PIECES = 100  # of each length, at each site
# How late, how many times too large, and the flag that the warning must name.
MISREADINGS = {
    "an hour late": (HOUR_S, 1, "--label"),
    "an hour early": (-HOUR_S, 1, "--label"),
    "half an hour late": (HOUR_S // 2, 1, "--label"),
    "kJ/m2 as W/m2": (0, 3.6, "--unit"),
    "J/cm2 as W/m2": (0, 0.36, "--unit"),
}


def true_series():
    """What was measured and forecast on the ground, and what a tilted panel made of the first."""
    for name, place in SITES.items():
        level = replace(load_profile("virtual"), site=Site(*place))
        tilted = replace(level, panel=replace(level.panel, tilt_deg=50))
        series = read_series(DATA / "weather" / f"{name}.csv", Hints())
        yield "measured", series, level
        yield "forecast", replace(series, columns={"value": series.columns["forecast"]}), level
        yield "tilted", at_panel(series, tilted), tilted


def pieces(series, days, late_s=0, times=1):
    for first in range(0, len(series.starts_s) - 24 * days + 1, 24 * days):
        rows = slice(first, first + 24 * days)
        yield Series(
            series.quantity,
            [each + late_s for each in series.starts_s[rows]],
            [each + late_s for each in series.ends_s[rows]],
            {"value": [each * times for each in series.columns["value"][rows]]},
            label="end" if late_s < 0 else "start",  # whichever was wrongly assumed
        )


def warnings(series, profile):
    said = []
    checked_powers(series, profile, None, said.append)
    return " ".join(said)


def main():
    sources = list(true_series())
    for days in DAYS:
        said = [warnings(each, at) for _, series, at in sources for each in pieces(series, days)]
        show(f"false alarms in {len(said):,} files of {days} d", sum(map(bool, said)), at_most=0)
    for name, (late_s, times, flag) in MISREADINGS.items():
        for days in DAYS:
            caught = []
            for kind, series, profile in sources:
                some = list(pieces(series, days, late_s, times)) if kind == "measured" else []
                some = some[:: 1 + len(some) // MOST_MISREAD_PIECES]
                caught += [flag in warnings(each, profile) for each in some]
            show(f"{name}, caught in files of {days} d", 100 * sum(caught) / len(caught), "%")
    return bool(missed)


if __name__ == "__main__":
    raise SystemExit(main())
