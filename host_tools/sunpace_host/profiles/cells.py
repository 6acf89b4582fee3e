"""Storage chemistries: how voltage maps to usable energy."""

from decimal import ROUND_UP, Context
from itertools import pairwise

from .schema import Storage

COULOMBS_PER_MAH = 3.6
NOMINAL_V = {"li-ion": 3.7, "lifepo4": 3.2}
SAFE_C_RATE = {"li-ion": 0.5, "lifepo4": 1.0}  # the usual standard charge, in capacities an hour

# Typical resting voltage against share of rated capacity. Cells differ; a profile can give its own.
_RESTING = {
    "li-ion": (
        (3.0, 0.0),
        (3.3, 0.03),
        (3.5, 0.1),
        (3.62, 0.2),
        (3.72, 0.38),
        (3.8, 0.53),
        (3.9, 0.68),
        (4.0, 0.81),
        (4.1, 0.92),
        (4.2, 1.0),
    ),
    "lifepo4": (
        (2.5, 0.0),
        (3.0, 0.06),
        (3.2, 0.15),
        (3.25, 0.3),
        (3.28, 0.5),
        (3.31, 0.7),
        (3.34, 0.9),
        (3.45, 0.98),
        (3.65, 1.0),
    ),
}
# Empty leaves a margin over the brown-out; full is where a charger may already have stopped.
_USABLE_V = {"li-ion": (3.4, 4.15), "lifepo4": (3.1, 3.45), "supercap": (2.2, 5.0)}
_CHARGE_V = {"li-ion": 4.2, "lifepo4": 3.6}
# A protection circuit's threshold; on a supercapacitor, the least that a Pico runs on.
_CUT_OFF_V = {"li-ion": 3.0, "lifepo4": 2.5, "supercap": 1.8}
OVER_FULL = 1.04  # times the full voltage: the most that a reading may be and still be the cell
_HIGHEST_V = {"li-ion": 4.35, "lifepo4": 3.8}


def usable_range_v(storage: Storage) -> tuple[float, float]:
    if storage.curve:
        return storage.curve[0][0], storage.curve[-1][0]
    empty_v, full_v = _USABLE_V[storage.chemistry]
    return storage.empty_v or empty_v, storage.full_v or full_v


def limits_v(storage: Storage) -> tuple[float, float]:
    """Where a usual charger stops, and where the board loses its power."""
    empty_v, full_v = usable_range_v(storage)
    usual_v = full_v if storage.curve else _CHARGE_V.get(storage.chemistry, full_v)
    # A profile that is full well below that has a gentler charger.
    is_gentler = storage.full_v is not None and full_v < _USABLE_V[storage.chemistry][1]
    charge_v = full_v if is_gentler else max(usual_v, full_v)
    return charge_v, min(_CUT_OFF_V[storage.chemistry], 0.9 * empty_v)


def plausible_range_v(storage: Storage) -> tuple[float, float]:
    """A reading outside this is a sensor fault, such as a loose wire or USB's 5 V."""
    empty_v, full_v = usable_range_v(storage)
    highest_v = 0 if storage.curve else _HIGHEST_V.get(storage.chemistry, 0)
    return empty_v / 2, max(full_v * OVER_FULL, highest_v)


def usable_curve(storage: Storage) -> list[list[float]]:
    """Volts against share of usable energy, from 0 to 1."""
    if storage.curve:
        return storage.curve
    empty_v, full_v = usable_range_v(storage)
    if storage.chemistry == "supercap":
        between_v = [empty_v + (full_v - empty_v) * step / 8 for step in range(1, 8)]
    else:
        between_v = [volts for volts, _ in _RESTING[storage.chemistry] if empty_v < volts < full_v]
    empty, span = _level(storage.chemistry, empty_v), usable_level(storage)
    return [
        [round(volts, 4), round((_level(storage.chemistry, volts) - empty) / span, 4)]
        for volts in (empty_v, *between_v, full_v)
    ]


def whole_curve(storage: Storage) -> list[list[float]]:
    """The usable curve, carried on past both of its ends."""
    usable, (empty_v, full_v) = usable_curve(storage), usable_range_v(storage)
    if storage.curve:
        return [[0.8 * empty_v, -0.06], *usable, [1.05 * full_v, 1.05]]
    if storage.chemistry == "supercap":
        others_v = [0.5 * empty_v, 0.75 * empty_v, 1.1 * full_v]
    else:
        others_v = [v for v, _ in _RESTING[storage.chemistry] if not empty_v <= v <= full_v]
    empty, span = _level(storage.chemistry, empty_v), usable_level(storage)
    return sorted(usable + [[v, (_level(storage.chemistry, v) - empty) / span] for v in others_v])


def joules_per_rated_unit(storage: Storage) -> float:
    """Usable joules for each printed mAh of a cell, or each farad of a supercapacitor."""
    if storage.chemistry == "supercap":
        return usable_level(storage)
    share = 1.0 if storage.curve else usable_level(storage)
    return share * COULOMBS_PER_MAH * NOMINAL_V[storage.chemistry]


def safe_capacity_j(storage: Storage, peak_w: float) -> float:
    """The least storage of this kind that full sun charges at no more than its safe rate."""
    if storage.chemistry == "supercap":
        return 0.0
    most_ma = 1000 * peak_w / NOMINAL_V[storage.chemistry]
    return most_ma / SAFE_C_RATE[storage.chemistry] * joules_per_rated_unit(storage)


def rating_of(storage: Storage, usable_j: float) -> str:
    """As printed on storage of this kind that holds so much, rounded up to two figures."""
    rating = float(Context(2, ROUND_UP).create_decimal(usable_j / joules_per_rated_unit(storage)))
    return f"{rating:,.9g} {'F' if storage.chemistry == 'supercap' else 'mAh'}"


def usable_level(storage: Storage) -> float:
    empty_v, full_v = usable_range_v(storage)
    return _level(storage.chemistry, full_v) - _level(storage.chemistry, empty_v)


def _level(chemistry: str, volts: float) -> float:
    """A cell's share of its rating, or a supercapacitor's joules per farad."""
    if chemistry == "supercap":
        return volts**2 / 2
    for (low_v, low), (high_v, high) in pairwise(_RESTING[chemistry]):
        if volts <= high_v:
            return low + (high - low) * max(0.0, volts - low_v) / (high_v - low_v)
    return 1.0
