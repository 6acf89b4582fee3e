"""The frost benchmark; see docs/benchmarks.md."""

from dataclasses import replace
from datetime import date
from itertools import product
from multiprocessing import get_context
from statistics import mean

from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles.cells import joules_per_rated_unit
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.schema import Load, Panel, Simulation, Site, Storage
from sunpace_host.simulation.board_run import run_on_board
from sunpace_host.simulation.climate import climate_of
from sunpace_host.simulation.score import summarise
from sunpace_host.simulation.weather import load_weather, local_midnight_hour
from tests.benchmarks.wild import require_winters
from tests.support.data import DATA, SITES

CELLS_MAH = {"psu": 2000, "fpk": 6000}
YEARS = (2018, 2019)
CLIMATE, THERMOMETER, UNAWARE = "A climate", "`min_charge_c` alone", "Nothing of frost"
FLOOR = "`max_w` at `min_w`"
PARTS = Simulation(
    initial_fraction=0.6,
    snow=True,
    box_warming_c=8,
    cell="nca",
    series_ohm=0.2,
    hysteresis_v=0.01,
    cold_loss_per_c=0.003,
    adc_noise_v=0.008,
)


def run_case(told, site, year):
    pico = load_profile("pico")
    capacity_j = CELLS_MAH[site] * joules_per_rated_unit(pico.storage)
    profile = replace(
        pico,
        site=Site(*SITES[site]),
        panel=Panel(0.3),
        storage=Storage(capacity_j, 0.95, min_charge_c=0),
        load=Load(0.008, 0.2),
        board=replace(pico.board, wake_every_s=900, watchdog=False, usb_pin=None),
        simulation=PARTS,
    )
    record, _ = load_weather(DATA / "winters" / f"{site}.csv", Hints(), profile)
    first_hour = local_midnight_hour(date(year, 8, 1), profile.site)
    if told == CLIMATE:
        before = record.period(days=(first_hour - record.first_hour) // 24)
        profile = replace(profile, climate=climate_of(before, profile))
    elif told == UNAWARE:
        profile = replace(profile, storage=replace(profile.storage, min_charge_c=None))
    elif told == FLOOR:
        profile = replace(profile, load=Load(0.008, 0.00801))
    figures = summarise(run_on_board(profile, record.period(first_hour, 365), runs_a_step=1))
    return 100 * figures["score"], figures["outage_h"], figures["brown_outs"]


def main():
    require_winters()
    cases = list(product(CELLS_MAH, YEARS))
    print("| The profile has |", *(f"{site} {year} |" for site, year in cases), "Mean score |")
    print("|---" * (len(cases) + 2) + "|")
    for told in (CLIMATE, THERMOMETER, UNAWARE, FLOOR):
        with get_context("spawn").Pool() as pool:
            rows = pool.starmap(run_case, [(told, *case) for case in cases])
        cells = ("{:.1f} / {:.0f} / {} |".format(*row) for row in rows)
        print(f"| {told} |", *cells, f"{mean(row[0] for row in rows):.1f} |", flush=True)


if __name__ == "__main__":
    main()
