import json
import time
from argparse import ArgumentParser, Namespace

from ..flags.basic import add_json
from ..flags.files import add_forecast_input, hints_from
from ..forecasts.obtaining import obtain
from ..profiles.loading import load_profile
from ..units import iso


def add_flags(parser: ArgumentParser) -> None:
    add_forecast_input(parser)
    add_json(parser)


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    slots = obtain(
        arguments.file, arguments.source, profile, hints_from(arguments), int(time.time())
    )
    rows = []
    for start_s, end_s, sample in slots:
        powers_w = {"power_w": sample.value, "low_w": sample.low, "high_w": sample.high}
        known_w = {key: float(f"{each:.12g}") for key, each in powers_w.items() if each is not None}
        rows.append({"start": iso(start_s), "end": iso(end_s), **known_w})
    if arguments.json:
        print(json.dumps({"slots": rows}))
        return
    print(f"{'start':22}{'end':22}power_w")
    for row in rows:
        band = f"  ({row['low_w']:.4g} to {row['high_w']:.4g})" if len(row) == 5 else ""
        print(f"{row['start']:22}{row['end']:22}{row['power_w']:.4g}{band}")
    energy_j = sum((slot.sample.value or 0) * (slot.end_s - slot.start_s) for slot in slots)
    print(f"{energy_j:,.0f} J in {len(slots)} intervals")
