"""The weather benchmark; see docs/benchmarks.md. Usage: [YEAR] [POLICY ...] [weights]"""

import sys
import time
from dataclasses import asdict, replace
from datetime import date
from functools import cache, partial
from itertools import product
from multiprocessing import get_context
from statistics import mean
from types import SimpleNamespace

from tests.support import float32
from tests.support.data import DATA, SITES

SIZES_DAYS = (0.25, 1, 4, 30)
BLACKOUTS = ((0.25, 1), (1, 2), (1, 3), (1, 5), (4, 10), (4, 20), (30, 50))
CHARGE_GAINS = (1, 1.25, 1.5, 1.75, 2, 2.25, 2.5, 3, 4)  # power when full, over mean harvest
POLICIES = {
    "sunpace": "sunpace",
    "float32": "sunpace in 32-bit floats",
    "packets": "sunpace, 51-byte packets",
    "least-packets": "sunpace, 11-byte packets",
    "no-forecast": "sunpace, no forecast",
    "climate": "sunpace, with a climate",
    "climate-alone": "sunpace, a climate and no forecast",
    "cheap": "sunpace, cheap node",
    "paper": "The paper's plan, replanned",
    "on-off": "The paper's on-off policy",
    "charge": "Charge rule, tuned afterwards",
}
DEMANDS = {"nights": "Nights worth four times days", "winter": "Winter worth three times summer"}


@cache
def site_record(site):
    from sunpace_host.forecasts.series import Hints
    from sunpace_host.profiles.loading import load_profile
    from sunpace_host.profiles.schema import Site
    from sunpace_host.simulation.weather import load_weather

    folder = DATA / "weather" if (DATA / "weather").is_dir() else DATA
    profile = replace(load_profile("virtual"), site=Site(*SITES[site]))
    return profile, load_weather(folder / f"{site}.csv", Hints(), profile)[0]


@cache
def site_year(site, year):
    from sunpace_host.simulation.weather import local_midnight_hour

    profile, weather = site_record(site)
    first_hour = local_midnight_hour(date(year, 1, 1), profile.site)
    while first_hour < weather.first_hour:  # the record starts a day or two into 2017
        first_hour += 24
    return profile, weather.period(first_hour, 365)


@cache
def climate_before(site, year):
    from sunpace_host.simulation.climate import climate_of

    profile, record = site_record(site)
    days = (site_year(site, year)[1].first_hour - record.first_hour) // 24
    return climate_of(record.period(days=days), profile) if days else None


def sized(profile, weather, size_days):
    from sunpace_host.profiles.schema import Load, Storage

    mean_w = mean(weather.actual_w)
    storage, load = Storage(size_days * 86400 * mean_w), Load(0.05 * mean_w, 4 * mean_w)
    return replace(profile, storage=storage, load=load)


def blackouts_failed(size_days, dark_days, year):
    """In how many trials a dead panel under the real forecast causes an outage, and of how many."""
    from sunpace.storage.record import RESTING
    from sunpace_host.simulation.controller_run import simulate

    failures = []
    for site in SITES:
        profile, weather = site_year(site, year)
        profile = sized(profile, weather, size_days)
        for first_day in range(0, 300, 23):
            period = weather.period(weather.first_hour + 24 * first_day, 12 + dark_days)
            period.actual_w[240 : 240 + 24 * dark_days] = [0.0] * (24 * dark_days)
            failures.append(any(step.flags & RESTING for step in simulate(profile, period).steps))
    return sum(failures), len(failures)


def through_packet(profile, size, forecast, now_s):
    from sunpace.links import packet
    from sunpace.links.hours import packed
    from sunpace_host.packets.packing import forecast_packet
    from sunpace_host.profiles.device import device_config

    config = device_config(profile)
    kind, _, body = packet.opened("", forecast_packet(config, forecast, now_s, size), now_s)
    hour = now_s // 3600
    return body if kind == packet.WHOLE else packed(hour, packet.coarse_w(config, hour, body))


def weight_for(name, profile):
    from sunpace import by_night

    if name == "nights":
        return by_night(SimpleNamespace(_parts=SimpleNamespace(config=asdict(profile.site))), 4, 1)
    return lambda unix_s: 3 if time.gmtime(unix_s).tm_mon in (10, 11, 12, 1, 2, 3) else 1


def run_weighted(name, is_told, site, size_days, year):
    from sunpace_host.simulation.controller_run import simulate
    from sunpace_host.simulation.demand import Demand
    from sunpace_host.simulation.run import Outcome
    from sunpace_host.simulation.score import summarise

    profile, weather = site_year(site, year)
    profile, weight = sized(profile, weather, size_days), cache(weight_for(name, profile))
    run = simulate(profile, replace(weather, weight=weight if is_told else None))
    figures = summarise(Outcome(run, profile, demand=Demand.of_profile(profile, weight)))
    return 100 * figures["score"], figures["outage_h"]


def weights(year):
    """Returns whether every target is met."""
    print("\n| Demand | Weights | 1 | 4 | 30 | Lowest case | Outage, h |\n" + "|---" * 7 + "|")
    is_met = True
    for (name, title), is_told in product(DEMANDS.items(), (True, False)):
        cases = [(name, is_told, site, size, year) for size in SIZES_DAYS[1:] for site in SITES]
        with get_context("spawn").Pool() as pool:
            scores, outages_h = zip(*pool.starmap(run_weighted, cases))
        means = [mean(scores[at : at + len(SITES)]) for at in range(0, len(cases), len(SITES))]
        cells = " | ".join(f"{each:.2f}" for each in (*means, min(scores)))
        how = "As stated" if is_told else "Constant"
        print(f"| {title} | {how} | {cells} | {mean(outages_h):.1f} |", flush=True)
        is_met &= not is_told or (min(means) >= 98 and not any(outages_h))
    return is_met


def run_case(policy, site, size_days, year):
    """The score in percent, and the hours of outage."""
    from sunpace.control.controller import Controller
    from sunpace_host.profiles.schema import Simulation
    from sunpace_host.simulation.controller_run import simulate
    from sunpace_host.simulation.run import Outcome
    from sunpace_host.simulation.score import summarise
    from tests.benchmarks.policies import ChargeRule, OnOff, PaperReplanned

    profile, weather = site_year(site, year)
    if policy == "cheap":
        weather = replace(weather, actual_w=[0.6 * each for each in weather.actual_w])
        profile = replace(profile, simulation=Simulation(gauge_noise=0.01, harvest_sensor=False))
    if policy.startswith("climate"):
        profile = replace(profile, climate=climate_before(site, year))
    if policy in ("no-forecast", "climate-alone", "on-off", "charge"):
        weather = replace(weather, forecast_w=None)
    mean_w = mean(weather.actual_w)
    profile = sized(profile, weather, size_days)
    makers = {
        "paper": [PaperReplanned],
        "on-off": [partial(OnOff, mean_w=mean_w)],
        "charge": [partial(ChargeRule, full_w=gain * mean_w) for gain in CHARGE_GAINS],
    }.get(policy, [Controller])
    link = {}
    if policy.endswith("packets"):
        link["carry"] = partial(through_packet, profile, 51 if policy == "packets" else 11)
    runs = (simulate(profile, weather, make_controller=make, **link) for make in makers)
    figures = [summarise(Outcome(run, profile)) for run in runs]
    return max((100 * each["score"], each["outage_h"]) for each in figures)


def require_data():
    if not any((folder / "psu.csv").is_file() for folder in (DATA, DATA / "weather")):
        sys.exit("set DATA to a folder with psu.csv, fpk.csv and dra.csv; see docs/benchmarks.md")


def main(year, policies):
    require_data()
    cases = [(site, size) for site in SITES for size in SIZES_DAYS]
    print("| Policy |", " | ".join(f"{size:g}" for size in SIZES_DAYS), "| Mean | Outage, h |")
    print("|---" * 7 + "|\n| The best plan |" + " 100 |" * 5 + " |")
    results = {}
    for policy in (each for each in policies if each in POLICIES):
        setup = (
            float32.install,
            ("sunpace.control", "sunpace._compat", "sunpace.planning.first_slope"),
        )
        with get_context("spawn").Pool(None, *(setup if policy == "float32" else ())) as pool:
            outcomes = pool.starmap(run_case, [(policy, *case, year) for case in cases])
        results[policy] = row = dict(zip(cases, outcomes))
        means = [mean(row[site, size][0] for site in SITES) for size in SIZES_DAYS]
        cells = [f"{each:.2f}" for each in (*means, mean(means))]
        outage_h = mean(outage_h for _, outage_h in outcomes)
        print(f"| {POLICIES[policy]} | {' | '.join(cells)} | {outage_h:.1f} |", flush=True)
    ours = results.get("sunpace")
    if ours and "float32" in results:
        moved = max(abs(ours[case][0] - results["float32"][case][0]) for case in cases)
        print(f"\nIn 32-bit floats no score moves by more than {moved:.1g} points.")
    rivals = [policy for policy in ("paper", "on-off", "charge") if ours and policy in results]
    losses = [
        f"{site} at {size:g} days to {policy}, {results[policy][site, size][0]:.2f} "
        f"({results[policy][site, size][1]:g} h out) against {ours[site, size][0]:.2f}"
        for policy in rivals
        for site, size in cases
        if results[policy][site, size][0] > ours[site, size][0]
    ]
    if rivals:
        print("Cases lost:", "; ".join(losses) or "none")
        print("\n| Battery, in days of harvest | Days without sun | Trials with an outage |")
        print("|---|---|---|")
        for size, days in BLACKOUTS:
            print(
                "| {:g} | {} | {} of {} |".format(size, days, *blackouts_failed(size, days, year))
            )
    if ours and "packets" in results:
        lost = mean(ours[case][0] - results["packets"][case][0] for case in cases)
        print(f"\n51-byte packets lose {lost:.3f} points; the target is at most 0.05.")
        if lost > 0.05:
            sys.exit("missed: 51-byte packets")
    if "weights" in policies and not weights(year):
        sys.exit("missed: at least 98% with weights, and no outage")


if __name__ == "__main__":
    main(int(sys.argv[1]) if sys.argv[1:] else 2019, sys.argv[2:] or [*POLICIES, "weights"])
