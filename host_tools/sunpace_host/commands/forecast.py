import sys
import time
from argparse import ArgumentParser, Namespace
from collections.abc import Iterator
from functools import lru_cache
from itertools import islice, repeat

from ..flags.basic import add_json
from ..flags.files import add_forecast_input, hints_from
from ..forecasts.obtaining import obtain_series
from ..forecasts.series import Series
from ..profiles.loading import load_profile
from ..text.stamps import write_stamps

_ROWS_PER_WRITE = 10_000


def add_flags(parser: ArgumentParser) -> None:
    add_forecast_input(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    profile, hints = load_profile(arguments.board), hints_from(arguments)
    series = obtain_series(arguments.file, arguments.source, profile, hints, int(time.time()))
    if arguments.json:
        _print_json(series)
    else:
        _print_table(series)


def _print_json(series: Series) -> None:
    """Not with `json`, since a dictionary for each of a million rows takes most of the time."""
    number = lru_cache(2**16)(lambda power_w: repr(float(f"{power_w:.12g}")))
    rows = (
        f'{{"start": "{start}", "end": "{end}", "power_w": {number(power_w)}'
        + ("" if low_w is None else f', "low_w": {number(low_w)}')
        + ("}" if high_w is None else f', "high_w": {number(high_w)}}}')
        for start, end, power_w, low_w, high_w in _rows(series)
    )
    sys.stdout.write('{"slots": [')
    _write(rows, ", ")
    print("]}")


def _print_table(series: Series) -> None:
    print(f"{'start':22}{'end':22}power_w")
    rows = (
        f"{start}  {end}  {power_w:.4g}"
        + ("" if low_w is None or high_w is None else f"  ({low_w:.4g} to {high_w:.4g})")
        for start, end, power_w, low_w, high_w in _rows(series)
    )
    _write(rows, "\n")
    spans = zip(series.columns["value"], series.starts_s, series.ends_s, strict=True)
    energy_j = sum(power_w * (end_s - start_s) for power_w, start_s, end_s in spans if power_w)
    print(f"\n{energy_j:,.0f} J in {len(series.starts_s)} intervals")


def _rows(series: Series) -> Iterator[tuple[str, str, float | None, float | None, float | None]]:
    low_w, high_w = (series.columns.get(field) or repeat(None) for field in ("low", "high"))
    starts, ends = write_stamps(series.starts_s), write_stamps(series.ends_s)
    return zip(starts, ends, series.columns["value"], low_w, high_w, strict=False)


def _write(rows: Iterator[str], separator: str) -> None:
    lead = ""
    while batch := separator.join(islice(rows, _ROWS_PER_WRITE)):
        sys.stdout.write(lead + batch)
        lead = separator
