"""`sunpace climate`, and what the other commands make of a winter."""

import json
import math
import stat
import tomllib
from dataclasses import replace
from pathlib import Path

import pytest

from sunpace.control.sun.rule_curve import at_hour
from sunpace_host.basics.bundle import BOARDS
from sunpace_host.forecasts.series import Hints
from sunpace_host.profiles.climate import climate_concerns, hardest_spell, rule_curve_j
from sunpace_host.profiles.climate_text import with_climate
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile, parse_profile
from sunpace_host.profiles.schema import Climate, Panel, Site, Storage
from sunpace_host.simulation import sizing
from sunpace_host.simulation.climate import climate_of
from sunpace_host.simulation.exposure import past_snow
from sunpace_host.simulation.size_limits import limits
from sunpace_host.simulation.spells import hardest_season
from sunpace_host.simulation.weather import Weather, load_weather

JULY_HOUR = 433_877  # 2019-07-01, at the example site's midnight
FROST = ("[load]", "min_charge_c = 0\n[load]")
PLAIN = Climate([3.0] * 12, [0.1, 1.0], [[2] * 12, [4] * 12], "here")
INIT = ("init", "--latitude", 40.72, "--longitude", -77.93, "--panel-w", 1, "--panel-v", 6)


def frozen_for(days, first_day=184):
    return lambda hour: -10 if first_day <= hour // 24 % 365 < first_day + days else 10


def year(air_c=None, days=365, dimming=lambda day: 1.0):
    """Four hours of full sun a day on the virtual board's panel, and the same in frost."""
    suns = [0.5 * (8 <= hour % 24 < 16) * dimming(hour // 24) for hour in range(24 * days)]
    airs_c = air_c and [air_c(hour) for hour in range(24 * days)]
    actual_w = [0.5 * sun * (not air_c or air_c(hour) >= 0) for hour, sun in enumerate(suns)]
    return Weather(JULY_HOUR, actual_w, None, air_c=airs_c, suns=suns)


def frosty(capacity_j=20000):
    return replace(load_profile("virtual"), storage=Storage(capacity_j, min_charge_c=0))


def with_climate_of(weather, profile):
    return replace(profile, climate=climate_of(weather, profile))


@pytest.mark.parametrize("first_day", [5, 170, 184, 199, 340])
def test_the_curve_covers_each_day_of_a_frost_and_asks_nothing_half_a_year_on(first_day):
    profile = with_climate_of(year(frozen_for(20, first_day)), frosty())
    days = [need_j / 0.004 / 86400 for need_j in rule_curve_j(profile)]
    for day in range(20):
        assert at_hour(days, JULY_HOUR + 24 * (first_day + day)) >= 20 - day
    assert max(days) < 32 and at_hour(days, JULY_HOUR + 24 * (first_day + 180)) == 0


def test_a_winter_that_the_record_cuts_in_two_is_joined():
    both_ends = year(lambda hour: 10 if 15 <= hour // 24 < 350 else -10)
    assert hardest_spell(with_climate_of(both_ends, frosty())).days >= 29


def test_a_short_record_is_allowed_a_colder_winter_than_a_long_one():
    def just_above_freezing(hour):
        return 12 + 10.5 * math.cos(hour / 8766 * 2 * math.pi)

    short, long = (
        hardest_spell(with_climate_of(year(just_above_freezing, days), frosty())).days
        for days in (365, 4 * 365)
    )
    assert short > 45 and long == 0


def test_a_monsoon_needs_storage_only_for_a_load_that_it_cannot_feed():
    monsoon = year(dimming=lambda day: 0.2 if 30 <= day < 90 else 1)
    profile = with_climate_of(monsoon, load_profile("virtual"))
    assert hardest_spell(profile).days == 0 and min(profile.climate.usual_h) < 2.2
    spell = hardest_spell(replace(profile, panel=Panel(0.05)))
    assert 38 < spell.days < 55 and spell.month in ("July", "August")
    starved = replace(profile, panel=Panel(0.02))
    assert "no battery is enough" in climate_concerns(starved)[0]


def test_a_polar_night_is_a_spell_like_any_other():
    profile = replace(load_profile("virtual"), site=Site(78, -77.93))
    profile = with_climate_of(year(dimming=lambda day: not 115 <= day < 230), profile)
    assert hardest_spell(profile).days >= 115 and profile.climate.usual_h[11] == 0


def test_snow_lies_until_a_thaw_but_slides_off_a_steep_panel():
    suns = year(days=12, dimming=lambda day: 0.2 if day == 3 else 1).suns
    air_c = [-4 if hour < 24 * 8 else 4 for hour in range(24 * 12)]
    flat, steep = (past_snow(suns, air_c, tilt)[12::24] for tilt in (0, 60))
    assert flat[2] == 1 and flat[4:8] == [0] * 4 and flat[8] == 1 and steep[5] == 1
    assert set(past_snow(suns, [5] * len(suns), 0)) == {1}


def test_snow_and_a_warm_box_change_the_harvest_but_not_the_forecast(weather_file, profile_file):
    path = weather_file(8, lambda hour: 0.2 if hour // 24 == 3 else 1, air_c=lambda hour: -3)

    def weather(keys):
        board = profile_file(FROST, ("[load]", f"[simulation]\n{keys}\n[load]"))
        return load_weather(path, Hints(), load_profile(board))[0]

    cold, boxed = weather(""), weather("box_warming_c = 10")
    snowy = weather("box_warming_c = 10\nsnow = true")
    assert not any(cold.actual_w) and not any(boxed.forecast_w)
    assert sum(snowy.actual_w[96:]) < 0.1 * sum(boxed.actual_w[96:])
    assert boxed.sky(boxed.first_hour + 12) == pytest.approx((0.348, 3.96), abs=0.01)


@pytest.mark.parametrize("line_end", [b"\n", b"\r\n"])
@pytest.mark.parametrize("start", [b"", b"\xef\xbb\xbf", b"# caf\xe9 \x85\n"])
def test_the_rest_of_a_profile_keeps_every_byte(start, line_end):
    before = (start + (BOARDS / "pico.toml").read_bytes()).replace(b"\n", line_end)
    first = with_climate(before, PLAIN)
    assert first.startswith(before) and first.count(b"\n") == first.count(line_end)
    own = b"# mine\n[simulation]  # and this\nsnow=true\n".replace(b"\n", line_end)
    noted = first.replace(b"years =", b"# from the airport" + line_end + b"years =") + own
    second = with_climate(noted, replace(PLAIN, years=7))
    assert second == noted.replace(b"years = 1", b"years = 7")


def test_a_profile_that_is_not_standard_toml_is_left_alone(sunpace, profile_file, monkeypatch):
    board = profile_file(("= 0.5", "= 0,5"))
    before = board.read_bytes()
    monkeypatch.setattr("sunpace_host.commands.climate.recorded_weather", lambda _, p: (year(), p))
    assert sunpace("climate", "--board", board).refuses("decimal points")
    assert board.read_bytes() == before


@pytest.mark.parametrize(
    "old, new, word",
    [
        ("usual_h = [3, ", "usual_h = [", "12 numbers"),
        ("usual_h = [3", "usual_h = [nan", "usual_h"),
        ("[0.1, 1]", "[1, 1.001]", "load_h"),
        ("[0.1, 1]", '[0.1, "1"]', "load_h"),
        ("[0.1, 1]", "[0.1, 1, 2]", "each load_h"),
        ("[  2,", "[ -2,", "store_days"),
    ],
)
def test_a_damaged_climate_is_refused_and_can_be_made_again(
    sunpace, write, monkeypatch, old, new, word
):
    text = with_climate((BOARDS / "pico.toml").read_bytes(), PLAIN).decode()
    board = write(text.replace(old, new, 1), "node.toml")
    assert sunpace("flash", "--board", board, "--to", "out").refuses(word, "sunpace climate")
    monkeypatch.setattr("sunpace_host.commands.climate.recorded_weather", lambda _, p: (year(), p))
    assert sunpace("climate", "--board", board).code == 0
    assert len(load_profile(board).climate.store_days) == 8


def test_what_cannot_make_a_climate_is_refused(sunpace, profile_file, weather_file):
    weather = ("--weather", weather_file(5))
    assert sunpace("climate", "--board", "pico", *weather).refuses("sunpace init")
    assert sunpace("climate", "--board", profile_file(), *weather).refuses("whole year", "5 days")


@pytest.mark.long
def test_from_init_to_flash(sunpace, weather_file):
    assert "sunpace climate --board node.toml" in sunpace(*INIT, "--mah", 1000).out
    board, flash = Path("node.toml"), ("flash", "--board", "node.toml", "--to", "out")
    board.write_text(board.read_text("utf-8").replace("tilt_deg = 51", "tilt_deg = 0"), "utf-8")
    board.chmod(0o600)
    assert "no [climate]" in climate_concerns(load_profile(board))[0]
    weather = weather_file(365, first_hour=JULY_HOUR, air_c=frozen_for(30))
    made = sunpace("climate", "--board", board, "--weather", weather)
    assert (
        made.code == 0 and "more than all" in made.out and "charge it fully beforehand" in made.err
    )
    assert stat.S_IMODE(board.stat().st_mode) == 0o600
    assert "charge it fully beforehand" in sunpace(*flash).err
    config = json.loads(Path("out/sunpace.json").read_text())
    stated = tomllib.loads(board.read_text("utf-8"))["climate"]
    assert config["climate"]["store_h"][0][11] == 24 * stated["store_days"][0][11] >= 24 * 30
    assert not config["watch_frost"]

    profile = load_profile(board)
    larger = replace(profile, storage=replace(profile.storage, capacity_j=60000))
    assert climate_concerns(larger) == []
    assert "again" in climate_concerns(replace(larger, panel=Panel(1, 60)))[0]


def test_a_climate_without_temperatures_leaves_the_thermometer_on():
    profile = with_climate_of(year(), frosty())
    assert "no temperatures" in climate_concerns(profile)[0]
    assert device_config(profile)["watch_frost"]
    text = with_climate((BOARDS / "pico.toml").read_bytes(), profile.climate).decode()
    assert parse_profile(text).climate == profile.climate


def test_simulate_says_when_it_cannot_apply_frost(sunpace, weather_file, profile_file):
    words = ("simulate", "--board", profile_file(FROST), "--weather")
    assert "no temperatures to apply min_charge_c" in sunpace(*words, weather_file(1)).err
    assert "temperatures" not in sunpace(*words, weather_file(1, air_c=lambda hour: 9)).err


@pytest.mark.long
def test_a_climate_carries_the_node_through_a_frost_that_stops_it_without(
    sunpace, weather_file, profile_file
):
    board = profile_file(FROST, ("6500", "14000"))
    weather = ("--weather", weather_file(365, first_hour=JULY_HOUR, air_c=frozen_for(25)))
    run = ("simulate", "--board", board, *weather, "--start", "2019-11-01", "--days", 100, "--json")
    board.write_text(board.read_text().replace("min_charge_c = 0", "min_charge_c = -9.5"))
    assert sunpace(*run).json()["outage_h"] > 48
    assert sunpace("climate", "--board", board, *weather).code == 0
    assert sunpace(*run).json()["outage_h"] == 0


def test_size_offers_printed_panels_at_a_safe_rate_with_room_for_the_climate(sunpace):
    assert "0.5 C" in sunpace(*INIT, "--mah", 100).err
    profile, weather = load_profile("node.toml"), year(frozen_for(10), 30)
    weather = weather.scaled(profile.panel.peak_w / 0.5)
    for climate, least_mah in ((None, 0), (replace(PLAIN, store_days=[[40] * 12] * 2), 2400)):
        sizes = sizing.smallest(sizing.candidates(profile, weather, climate))
        assert sizes and all(each.rating > least_mah for each in sizes)
        for each in sizes:
            assert f"{each.panel_w * 6 / 3.7:.3e}"[:5] in ("1.000", "2.000", "5.000")
            assert each.panel_w / 3.7 <= 0.5 * each.rating / 1000


def test_the_hardest_season_holds_the_darkest_months_and_the_deepest_spell():
    weather = year(frozen_for(8, 250), dimming=lambda day: 0.5 if 130 <= day < 220 else 1)
    season = hardest_season(weather, 0.004)
    assert (season.first_hour - JULY_HOUR) // 24 == 130 and 128 <= season.days < 135


@pytest.mark.parametrize(
    "weather, peak_w, words",
    [
        (year(frozen_for(20)), 0.5, "Frost, which stops the charger, sets the storage"),
        (year(dimming=lambda day: day > 9), 0.5, "next to no sun"),
        (year(dimming=lambda day: 0.2 if day < 60 else 1), 0.1, "The dull season"),
        (year(), 0.5, "The nights"),
        (year(), 0.02, "No battery makes up"),
    ],
)
def test_size_names_what_limits_the_node(weather, peak_w, words):
    profile = replace(frosty(), panel=Panel(peak_w))
    own = replace(sizing.own_size(profile), mean_w=0.01)
    assert words in limits(own, profile, weather.scaled(peak_w / 0.5), None)[0]
