"""A series that does not fit its site's sky, in time, in size or in its plane."""

import pytest

from sunpace_host.basics.units import HOUR_S, iso
from sunpace_host.forecasts.geometry.sun import clear_sky
from sunpace_host.forecasts.geometry.sun_path import SunPath
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.schema import Site
from tests.host.skies import PEAK_W, joules, seconds, sky, table, true_joules

SEASONS = ("2025-12-10", "2026-03-20", "2026-06-13")
PLACES = (Site(52.5, 13.4), Site(-33.9, 151.2), Site(1.3, 103.8), Site(61.2, -149.9))


@pytest.fixture
def placed(profile_file):
    return lambda site: profile_file(("40.72", str(site.latitude)), ("-77.93", str(site.longitude)))


@pytest.fixture
def tilted(profile_file):
    return profile_file(("tilt_deg = 0", "tilt_deg = 60"))


@pytest.mark.parametrize("site", PLACES)
@pytest.mark.parametrize("day", SEASONS)
def test_the_suns_path_rises_and_sets_with_pvlibs(placed, site, day):
    start_s = seconds(f"{day}T00:00Z")
    theirs = clear_sky(site, start_s, start_s + 24 * HOUR_S)
    ours = SunPath(load_profile(str(placed(site))), start_s, start_s + 24 * HOUR_S).clear()
    rows = zip(theirs.starts_s, theirs.ends_s, theirs.columns["value"], strict=True)
    for from_s, to_s, ghi in rows:
        assert ours.mean(from_s, to_s) == pytest.approx(ghi, rel=0.03, abs=20)


@pytest.mark.parametrize("site", (*PLACES, Site(78.2, 15.6)))
@pytest.mark.parametrize("day", SEASONS)
def test_true_weather_gets_no_warning(forecast, placed, site, day):
    outcome = forecast(table("ghi", sky(day, 7, site=site)), board=placed(site))
    assert (outcome.code, outcome.err) == (0, "")


@pytest.mark.parametrize("site", PLACES)
@pytest.mark.parametrize("day", SEASONS)
def test_values_that_end_their_hour_get_a_warning_that_cures_them(forecast, placed, site, day):
    rows, board = sky(day, 3, site=site), placed(site)
    text = table("ghi", rows, late_s=HOUR_S)
    assert "--label end" in forecast(text, board=board).err
    cured = forecast(text, "--label", "end", board=board)
    assert cured.err == "" and cured.json() == forecast(table("ghi", rows), board=board).json()


@pytest.mark.parametrize(
    "step_s, late_s, title, times, advice",
    [
        (HOUR_S, HOUR_S, "power_w", PEAK_W / 1000, "--label end"),
        (HOUR_S, HOUR_S, "ghi (kJ/m2)", 3.6, "--label end"),
        (1800, 1800, "ghi", 1, "--label end"),
        (3 * HOUR_S, 3 * HOUR_S, "ghi", 1, "--label end"),
        (HOUR_S, 0, "ghi (preceding hour)", 1, "--label start"),
        (HOUR_S, 1800, "ghi", 1, "--label middle"),
        (900, HOUR_S, "ghi", 1, "--timezone"),
        (HOUR_S, -5 * HOUR_S, "ghi", 1, "5 h early"),
    ],
)
def test_the_advice_fits_how_late_the_sun_is(forecast, step_s, late_s, title, times, advice):
    assert advice in forecast(table(title, sky("2026-03-20", 7, step_s), late_s, times)).err


def test_a_label_that_cannot_help_is_not_advised(forecast):
    rows = sky("2026-03-20", 7)
    edges = "".join(f"{iso(at + HOUR_S)},{iso(at + 2 * HOUR_S)},{ghi}\n" for at, ghi in rows)
    for outcome in (
        forecast("start,end,ghi\n" + edges),
        forecast(table("ghi", rows, late_s=2 * HOUR_S), "--label", "end"),
        forecast(table("ghi", rows, late_s=-HOUR_S)),
    ):
        assert "--timezone" in outcome.err and "--label" not in outcome.err


def test_summer_time_in_a_file_of_standard_time_is_found(forecast):
    rows = (f"{iso(at_s - 5 * HOUR_S)[:16]},{ghi}\n" for at_s, ghi in sky("2026-04-01", 28))
    text = "time,ghi\n" + "".join(rows)
    assert "60 min early" in forecast(text, "--timezone", "America/New_York").err
    assert forecast(text, "--timezone", "UTC-5").err == ""


@pytest.mark.parametrize(
    "day, days, step_s, times, unit",
    [
        ("2025-12-10", 2, HOUR_S, 3.6, "kJ/m2"),
        ("2026-06-13", 2, HOUR_S, 3.6, "kJ/m2"),
        ("2026-03-20", 30, HOUR_S, 0.36, "J/cm2"),
        ("2026-03-20", 30, 900, 0.25, "Wh/m2"),
        ("2026-03-20", 2, HOUR_S, 0.0036, "MJ/m2"),
    ],
)
def test_a_wrong_unit_gets_a_warning(forecast, day, days, step_s, times, unit):
    rows = sky(day, days, step_s)
    text = table("irradiance", rows, times=times)
    assert "check --unit" in forecast(text).err
    cured = forecast(text, "--unit", unit)
    assert cured.err == "" and joules(cured) == pytest.approx(true_joules(rows, step_s))


def test_a_dull_week_is_no_wrong_unit(forecast):
    assert forecast(table("ghi", sky("2025-12-10", 7), times=0.25)).err == ""


def test_tilted_light_under_a_level_name_gets_a_warning(forecast, slots, tilted):
    on_tilt = slots(table("ghi", sky("2025-12-10", 7, clouds=0)), board=tilted)
    rows = [(seconds(start), power_w / PEAK_W * 1000) for start, _, power_w in on_tilt]
    assert "tilted plane" in forecast(table("ghi", rows)).err
    assert forecast(table("poa", rows), board=tilted).err == ""


def both_planes(header):
    rows = sky("2025-12-10", 2)
    return header + "".join(
        f"{iso(at_s)[:13].replace('-', ',').replace('T', ',')},{ghi},{2 * ghi}\n"
        for at_s, ghi in rows
    ), true_joules(rows)


SAM = "Source,Latitude,Longitude,Time Zone\nOwn,40.72,-77.93,0\nYear,Month,Day,Hour,GHI,POA\n"
OWN = "year,month,day,hour (UTC),ghi,poa_global\n"


@pytest.mark.parametrize("header", [SAM, OWN])
def test_a_level_panel_takes_level_light_over_an_unknown_plane(forecast, header):
    text, level_j = both_planes(header)
    assert joules(forecast(text)) == pytest.approx(level_j)


def test_a_stations_tilted_plane_is_not_the_panels(forecast, tilted):
    text, _ = both_planes(SAM)
    from_level = forecast(table("ghi", sky("2025-12-10", 2)), board=tilted)
    assert forecast(text, board=tilted).json() == from_level.json()
    assert "does not state" in forecast(text, "--column", "POA", board=tilted).err


def test_ones_own_tilted_column_is_taken_with_a_note(forecast, tilted):
    text, level_j = both_planes(OWN)
    outcome = forecast(text, board=tilted)
    assert joules(outcome) == pytest.approx(2 * level_j) and "does not state" in outcome.err
    assert "does not state" in forecast(table("poa", sky("2025-12-10", 2))).err
