"""`simulate` and `size` without a weather file, against the mock."""

from datetime import UTC, datetime

import pytest

from sunpace_host.basics.units import iso
from sunpace_host.cli import parse
from sunpace_host.flags.weather import chosen_weather
from sunpace_host.simulation import sizing


def hours(first_day, end_day):
    first, end = (datetime.fromisoformat(day + "T00Z").timestamp() for day in (first_day, end_day))
    return range(int(first) // 3600, int(end) // 3600)


@pytest.fixture(autouse=True)
def today(monkeypatch):
    now_s = datetime(2026, 6, 1, tzinfo=UTC).timestamp()
    monkeypatch.setattr("sunpace_host.flags.weather.time.time", lambda: now_s)


@pytest.fixture
def archive(fair_sun):
    def reply(first_day, end_day):
        span = hours(first_day, end_day)
        block = {
            "time": [hour * 3600 for hour in span],
            "shortwave_radiation": [fair_sun(hour - 1) for hour in span],
            "temperature_2m": [12.5] * len(span),
        }
        return 200, {"latitude": 40.7, "longitude": -77.9, "utc_offset_seconds": 0, "hourly": block}

    return reply


def weather_of(*words):
    weather, _ = chosen_weather(parse([*words, "--board", "virtual"]))
    return iso(weather.first_hour * 3600), weather.days


def test_size_takes_ten_whole_years_and_simulate_the_last(mock, archive, capsys):
    mock.replies = [archive("2016-01-01", "2026-01-02"), archive("2025-01-01", "2026-01-02")]
    assert weather_of("size") == ("2016-01-01T00:00:00Z", 3653)
    assert weather_of("simulate") == weather_of("simulate") == ("2025-01-01T00:00:00Z", 365)
    (decade, _), (year, _) = mock.seen
    assert decade.startswith("/v1/archive?latitude=40.7200&longitude=-77.9300&hourly=shortwave")
    assert decade.endswith("start_date=2016-01-01&end_date=2026-01-01") and "=2025-01-01" in year
    said = capsys.readouterr().err
    assert "Open-Meteo (CC BY 4.0), from 2016-01-01 to 2025-12-31" in said and "warning" not in said


def test_fetched_weather_runs_as_the_same_reply_does_from_a_file(mock, archive, sunpace, write):
    mock.replies = [archive("2024-03-09", "2024-03-15")]
    words = ("simulate", "--board", "virtual", "--start", "2024-03-10", "--days", 3, "--json")
    fetched = sunpace(*words).json()
    assert fetched == sunpace(*words, "--weather", write(mock.replies[0][1])).json()
    assert (fetched["start"], fetched["days"]) == ("2024-03-10T05:00:00Z", 3)
    assert mock.seen[0][0].endswith("start_date=2024-03-09&end_date=2024-03-14")


def test_a_start_in_this_year_runs_as_far_as_the_archive_does(mock, archive):
    mock.replies = [archive("2026-04-30", "2026-05-26")]
    assert weather_of("simulate", "--start", "2026-05-01") == ("2026-05-01T05:00:00Z", 24)
    assert mock.seen[0][0].endswith("end_date=2026-05-25")


def test_size_needs_only_a_profile(mock, archive, sunpace, monkeypatch):
    monkeypatch.setattr(sizing, "_SIZES", 3)
    mock.replies = [archive("2025-01-01", "2026-01-02")]
    answer = sunpace("size", "--board", "virtual", "--days", 4, "--json").json()
    assert answer["sizes"] and "4 days" in answer["caveat"]


@pytest.mark.long
def test_pvgis_gives_its_own_last_years(mock, fair_sun, sunpace):
    rows = [
        f"{datetime.fromtimestamp(hour * 3600, UTC):%Y%m%d:%H}10,{fair_sun(hour)},9.0,0.0\r\n"
        for hour in hours("2021-01-01", "2024-01-01")
    ]
    head = "Latitude (decimal degrees):\t40.720\r\nLongitude (decimal degrees):\t-77.930\r\n"
    text = head + "Slope: 0 deg.\r\nAzimuth: 0 deg.\r\ntime,G(i),T2m,Int\r\n" + "".join(rows)
    mock.replies = [(200, text.encode())]
    assert weather_of("size", "--source", "pvgis", "--years", "2") == ("2022-01-01T00:00:00Z", 730)
    assert weather_of("size", "--source", "pvgis") == ("2021-01-01T00:00:00Z", 1095)
    words = ("simulate", "--board", "virtual", "--source", "pvgis", "--start")
    assert sunpace(*words, "2025-01-01").refuses("runs from 2020-12-31", "--start")
    assert [path for path, _ in mock.seen] == [
        "/api/v5_3/seriescalc?lat=40.7200&lon=-77.9300&angle=0&outputformat=csv"
    ]


@pytest.mark.parametrize(
    "flags, words, calls",
    [
        ("", ("HTTP 503", "--weather"), 3),
        ("--start 2026-05-30", ("to 2026-05-25",), 0),
        ("--days 20000", ("up to 40 years",), 0),
        ("--days 5 --years 2", ("not both",), 0),
        ("--weather w.csv --years 2", ("--years download weather",), 0),
    ],
)
def test_what_cannot_be_fetched_is_refused(mock, sunpace, flags, words, calls):
    mock.replies = [(503, b"")]
    assert sunpace("simulate", "--board", "virtual", *flags.split()).refuses(*words)
    assert len(mock.seen) == calls


def test_a_key_without_the_archive_is_not_blamed(mock, sunpace, monkeypatch):
    monkeypatch.setenv("OPEN_METEO_API_KEY", "standard-plan")
    mock.replies = [(403, {"error": True, "reason": "Requires the API Professional plan"})]
    outcome = sunpace("simulate", "--board", "virtual")
    assert outcome.refuses("HTTP 403", "unset OPEN_METEO_API_KEY", "--weather")
