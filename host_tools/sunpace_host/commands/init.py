from argparse import ArgumentParser, Namespace
from dataclasses import replace
from pathlib import Path

from ..basics.errors import UserError, warn
from ..basics.output import replacing
from ..basics.units import DAY_S
from ..flags.values import POSITIVE, within
from ..profiles.advice import check_pins, concerns, panel_concerns
from ..profiles.cells import NOMINAL_V, joules_per_rated_unit, usable_range_v
from ..profiles.loading import load_profile, parse_profile
from ..profiles.schema import REAL_BOARDS, Storage
from ..profiles.template import Changes, rewrite

_BOARDS = (*REAL_BOARDS, "pico-gated")
_CHARGER_EFFICIENCY = 0.8
_CELL_LEAK_PER_DAY = 0.001  # 3% a month, with its protection circuit
_CAPACITOR_LEAK_PER_DAY = 0.03
_CELL_VOLTS = {"li-ion": (3.5, 4.35), "lifepo4": (3.0, 3.4)}
_CELL_NAMES = {"li-ion": "Li-ion", "lifepo4": "LiFePO4"}
_LEAST_RECHARGEABLE_V = 3.2  # on a label; cells marked 3 V are mostly primary lithium


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add(
        "file",
        nargs="?",
        type=Path,
        default="node.toml",
        metavar="FILE",
        help="the profile to write (default: node.toml)",
    )
    add("--board", choices=_BOARDS, default="pico", help="the kind of board (default: pico)")
    add("--latitude", type=within(-90, 90), required=True, help="degrees, north positive")
    add("--longitude", type=within(-180, 180), required=True, help="degrees, east positive")
    add("--panel-w", type=POSITIVE, required=True, metavar="W", help="the panel's rated watts")
    add(
        "--panel-v",
        type=POSITIVE,
        metavar="V",
        help="its rated volts; give this if your charger is a linear one",
    )
    add(
        "--tilt-deg",
        type=within(0, 90),
        help="the panel's tilt; 0 is flat (default: steep enough for winter)",
    )
    add(
        "--azimuth-deg",
        type=within(0, 360),
        help="where the panel faces; 180 is south (default: toward the equator)",
    )
    store = parser.add_mutually_exclusive_group(required=True).add_argument
    store("--mah", type=POSITIVE, help="the cell's rated capacity")
    store("--farads", type=POSITIVE, help="the supercapacitor's rated capacitance")
    add("--volts", type=POSITIVE, help="the cell's nominal volts, or the capacitor's when full")
    add(
        "--chemistry",
        choices=tuple(_CELL_NAMES),
        help="the kind of cell (default: judged by --volts, else li-ion)",
    )
    add(
        "--min-w",
        type=POSITIVE,
        metavar="W",
        help="the least average power that the node needs, sleep included",
    )
    add("--max-w", type=POSITIVE, metavar="W", help="the most average power that the node can use")
    add("--force", action="store_true", help="overwrite FILE")


def run(arguments: Namespace) -> None:
    if arguments.file.exists() and not arguments.force:
        raise UserError(f"{arguments.file} exists; choose another name, or add --force")
    storage = _storage(arguments)
    changes = _site_and_panel_changes(arguments, storage) | _storage_changes(arguments, storage)
    if arguments.min_w:
        changes["min_w"] = (arguments.min_w, "the service that must never stop, sleep included")
    max_w = arguments.max_w or max(load_profile(arguments.board).load.max_w, arguments.min_w or 0)
    changes["max_w"] = (max_w, "the most that the node can use")
    text = rewrite(arguments.board, changes)
    profile = parse_profile(text)
    check_pins(profile)
    with replacing(arguments.file) as path:
        path.write_text(text, "utf-8")
    print(f"Wrote {arguments.file}. Check its wiring, then:")
    print(
        f"  sunpace climate --board {arguments.file}   # adds the site's winters, from past weather"
    )
    print(f"  sunpace flash --board {arguments.file}")
    if profile.board.period_s:
        print(f"Set period_s in it to your timer's period; it is {profile.board.period_s:g} s now.")
    if arguments.mah:
        _explain_chemistry(arguments, storage.chemistry)
    for concern in [*concerns(profile), *panel_concerns(arguments.panel_v, storage)]:
        warn(concern)


def _explain_chemistry(arguments: Namespace, chemistry: str) -> None:
    volts, name = arguments.volts, _CELL_NAMES[chemistry]
    low_v, high_v = _CELL_VOLTS[chemistry]
    if not arguments.chemistry:
        why = f"going by --volts {volts:g}" if volts else "by default"
        print(f"The cell is taken to be {name}, {why}. If it is not, give --chemistry.")
        if volts and volts < _LEAST_RECHARGEABLE_V:
            warn(
                f"{name} cells are marked 3.2 V; one marked {volts:g} V may be a primary lithium "
                "cell, which must never be charged, so check its label"
            )
    elif volts and not low_v <= volts <= high_v:
        warn(
            f"{name} cells are marked {low_v:g} to {high_v:g} V, not {volts:g}; "
            "the profile follows --chemistry, so check the cell's label"
        )


def _storage(arguments: Namespace) -> Storage:
    volts = arguments.volts
    if arguments.farads:
        # A Pico's converter works down to 1.8 V; an ESP32 board's regulator needs over 3.3.
        empty_v = 3.5 if arguments.board.startswith("esp32") else 2.2
        if not volts or not empty_v < volts <= 5.5:
            raise UserError(
                f"--farads needs --volts: the full voltage, over {empty_v} and up to 5.5"
            )
        storage = Storage(1, chemistry="supercap", empty_v=empty_v, full_v=volts)
    else:
        fits = [name for name, (low, high) in _CELL_VOLTS.items() if low <= (volts or 3.7) <= high]
        if not (fits or arguments.chemistry) or (volts or 0) > 4.35:
            raise UserError(
                f"--volts {volts:g} is not one Li-ion or LiFePO4 cell; "
                "leave it out, then give the profile a curve and a capacity_j of its own"
            )
        storage = Storage(1, chemistry=arguments.chemistry or fits[0])
    rating = arguments.farads or arguments.mah
    return replace(storage, capacity_j=float(f"{rating * joules_per_rated_unit(storage):.4g}"))


def _site_and_panel_changes(arguments: Namespace, storage: Storage) -> Changes:
    share, why = _CHARGER_EFFICIENCY, "after the charger"
    if arguments.panel_v:
        # A linear charger passes the panel's current on at the battery's voltage.
        battery_v = NOMINAL_V.get(storage.chemistry, sum(usable_range_v(storage)) / 2)
        share, why = min(1.0, battery_v / arguments.panel_v), "after a linear charger"
    tilt_deg, azimuth_deg = arguments.tilt_deg, arguments.azimuth_deg
    if tilt_deg is None:
        tilt_deg = round(min(abs(arguments.latitude) + 10, 75))
    if azimuth_deg is None:
        azimuth_deg = 180 if arguments.latitude >= 0 else 0
    return {
        "latitude": (arguments.latitude, "north is positive"),
        "longitude": (arguments.longitude, "east is positive"),
        "peak_w": (round(arguments.panel_w * share, 6), f"a {arguments.panel_w:g} W panel, {why}"),
        "charger_share": (
            round(max(share, 0.01), 6),
            "peak_w divided by the panel's printed watts",
        ),
        "tilt_deg": (tilt_deg, "0 is flat; steep favours winter and sheds snow"),
        "azimuth_deg": (azimuth_deg, "180 is south, 0 is north"),
    }


def _storage_changes(arguments: Namespace, storage: Storage) -> Changes:
    empty_v, full_v = usable_range_v(storage)
    printed = f"{arguments.farads:g} F" if arguments.farads else f"{arguments.mah:g} mAh"
    leak = _CAPACITOR_LEAK_PER_DAY if arguments.farads else _CELL_LEAK_PER_DAY
    changes: Changes = {
        "chemistry": (storage.chemistry, "li-ion, lifepo4 or supercap"),
        "capacity_j": (storage.capacity_j, f"{printed}, usable from empty_v to full_v"),
        "empty_v": (empty_v, "work stops here, with a margin over a brown-out"),
        "full_v": (full_v, "no higher than your charger reaches"),
        "leak_w": (float(f"{storage.capacity_j * leak / DAY_S:.2g}"), "self-discharge, estimated"),
    }
    if arguments.farads:
        changes["min_charge_c"] = None
        changes["divider"] = (3, "200 kΩ over 100 kΩ; GP29 has this built in")
    return changes
