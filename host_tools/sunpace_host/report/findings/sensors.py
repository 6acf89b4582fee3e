"""A gauge or a monitor that gives no reading, or a wrong one."""

from collections.abc import Iterator
from statistics import median

from sunpace.storage import record

from ...basics.units import HOUR_S, duration
from ...profiles.cells import limits_v
from ...profiles.schema import Storage
from ...telemetry.steps import start_s
from ..history import History
from ..spans import flagged, surely_flagged_s, total_s
from ..sunlight import Hour, Sunlight, share_of_expected
from .finding import Cause, Finding

_LASTING_S = 6 * HOUR_S
_MOST_GAIN_ERROR = 0.05
_MOST_DIVIDER_ERROR = 0.125
_USUAL_GAIN_ERROR = 0.025  # of an ADC with its divider, which the node allows for
_DAYS = 14
_STUCK_NIGHTS = 3
_UNPAID = 0.25  # of the load; the node trusts its own count for most of the rest
_SAME_LEVEL = 0.06
_NEAR_TOP = 0.85  # of the capacity: a ceiling here is just a full battery


def sensor_faults(history: History) -> Iterator[Finding]:
    steps = history.steps
    if (blind_s := surely_flagged_s(steps, record.GAUGE_FAULT)) > HOUR_S:
        yield _blind_gauge(history, blind_s)
    if (faulty_s := surely_flagged_s(steps, record.MONITOR_FAULT)) > HOUR_S:
        first = history.local.when(start_s(flagged(steps, record.MONITOR_FAULT)[0]))
        text = (
            f"For {duration(faulty_s)}, first on {first}. Check its wiring, and its address and "
            "shunt in the profile."
        )
        headline = "A current monitor gave no plausible reading"
        yield Finding((Cause.MONITOR,), headline, text, 0.45, faulty_s > _LASTING_S)
    yield from _gain_error(history)


def _blind_gauge(history: History, blind_s: int) -> Finding:
    blind = flagged(history.steps, record.GAUGE_FAULT)
    when = f"For {duration(blind_s)}, first on {history.local.when(start_s(blind[0]))}"
    # Blind, a node soon falls to its least power. On USB it takes its most, and logs no sun.
    most_w = max(step.planned_w for step in history.steps)
    on_usb = [step for step in blind if step.planned_w == most_w and not step.harvest_w]
    if total_s(on_usb) > 0.9 * total_s(blind):
        text = (
            f"{when}, the gauge saw no battery and the node ran at max_w, as it does on USB. "
            "Nothing needs doing."
        )
        return Finding((Cause.LOG,), "It was probably on USB power", text, 0.1, False)
    advice = "Check the gauge's wiring, and divider in the profile."
    if blind[0].flags & record.BATTERY_FULL:
        advice += " It failed with the battery full, which suggests that it reads too high."
    text = (
        f"{when}. Without a battery reading, the node spends only what it could afford with next "
        f"to no sun. {advice}"
    )
    headline = "The gauge was stuck, or gave no plausible reading"
    return Finding((Cause.GAUGE,), headline, text, 0.85, blind_s > _LASTING_S)


def _gain_error(history: History) -> Iterator[Finding]:
    full_v = history.learned and history.learned["full_v"]
    # Without a profile only Li-ion is known by its voltage, and LiFePO4's tip is easily missed.
    storage = history.profile.storage if history.profile else Storage(1)
    charge_v = limits_v(storage)[0]
    if not full_v or storage.chemistry != "li-ion" or abs(full_v / charge_v - 1) > _MOST_GAIN_ERROR:
        return
    if abs(error := full_v / charge_v - 1) > _USUAL_GAIN_ERROR:
        yield Finding(
            (Cause.GAUGE,),
            f"The gauge reads {abs(error):.0%} {'high' if error > 0 else 'low'}",
            f"It shows {full_v:.2f} V when the battery is full, where a usual charger stops at "
            f"{charge_v:.2f} V. The node allows for it. To tell whether the gauge or the charger "
            "is off, measure the full battery with a voltmeter.",
            0.35,
            False,
        )


def wrong_divider(sun: Sunlight) -> Finding | None:
    """The node has found the battery full at a voltage at which no charger stops."""
    history = sun.history
    full_v = history.learned and history.learned["full_v"]
    storage = history.profile.storage if history.profile else Storage(1)
    charge_v = limits_v(storage)[0]
    if not full_v or storage.chemistry != "li-ion":
        return None
    error = full_v / charge_v - 1
    if not _MOST_GAIN_ERROR < abs(error) < _MOST_DIVIDER_ERROR:
        return None
    if error < 0 and _charges_when_full(sun):
        return None
    text = (
        f"Day after day, charging stopped at about {full_v:.2f} V, where a usual charger stops at "
        f"{charge_v:.2f} V. The node allows for it. Measure the cell when it is full, and correct "
        "divider in the profile if the gauge is wrong."
    )
    headline = (
        "The gauge reads high" if error > 0 else "The gauge reads low, or the charger stops early"
    )
    return Finding((Cause.GAUGE,), headline, text, 0.7, True)


def _charges_when_full(sun: Sunlight) -> bool:
    """A weak panel in steady weather lifts the battery to one level each day, as a charger does."""
    lit = [hour for day in sun.days for hour in sun.lit(day)]
    full = [hour for hour in lit if not hour.is_open]
    with_room = [hour for hour in lit if hour.is_open]
    return bool(full and with_room) and share_of_expected(full) > 0.8 * share_of_expected(with_room)


def stuck_gauge(sun: Sunlight) -> Finding | None:
    """Once a node has learned its cell, each night takes from the charge what the load drew."""
    learned, days = sun.history.learned, sun.days[-_STUCK_NIGHTS - 1 :]
    nights = [
        night
        for day in days
        if len(night := [h for h in day if h.is_night and not h.harvest_w]) > 4
        and night[-1].stored_j > sun.history.empty_j
    ]
    if (
        sun.is_plateau
        or not sun.top_w
        or not learned
        or (learned["nights"] or 0) < 2 * _STUCK_NIGHTS
    ):
        return None
    unpaid = [
        median(h.gain_w for h in night) / (median(h.load_w for h in night) or 1) for night in nights
    ]
    if len(nights) < _STUCK_NIGHTS or min(unpaid) < _UNPAID:
        return None
    text = (
        "Night after night, the battery's reading falls far less than the node uses. Check the "
        "gauge's wiring, and that nothing but the panel charges the battery."
    )
    return Finding((Cause.GAUGE,), "The gauge does not follow the battery", text, 0.8, True)


def false_ceiling(sun: Sunlight, days: list[list[Hour]]) -> Finding | None:
    """A full battery that the node takes for part empty stops at one level, at any hour."""
    history, days = sun.history, days[-_DAYS:]
    stalls = [stall for day in days if (stall := _stall(sun.bright(day), day))]
    if history.is_simulated or len(stalls) < 3 or (history.learned and history.learned["full_v"]):
        return None
    level_j = median(stall.stored_j for stall in stalls)
    stalls = [each for each in stalls if abs(each.stored_j / level_j - 1) < _SAME_LEVEL]
    near_j = (1 - _SAME_LEVEL / 2) * level_j
    reached = [day for day in days if any(h.stored_j > near_j for h in sun.bright(day)[:-2])]
    passed = [day for day in days if max(h.stored_j for h in day) > (1 + 2 * _SAME_LEVEL) * level_j]
    if (
        len(stalls) < max(3, len(reached) / 2)
        or len(passed) > len(days) / 5
        or level_j > _NEAR_TOP * history.capacity_j
    ):
        return None
    since_midnight_h = [(stall.start_s - sun.midnight_s) // HOUR_S % 24 for stall in stalls]
    text = (
        f"On {len(stalls)} sunny days, charging stopped at about {level_j / history.capacity_j:.0%}"
        ", as it would on a full battery. Measure the cell then: if it is full, correct "
        "divider in the profile, and if not, check the charger."
    )
    if max(since_midnight_h) - min(since_midnight_h) > 1:
        headline = "The gauge reads low, or the charger stops early"
        return Finding((Cause.GAUGE,), headline, text, 0.7, True)
    text += f" It was always near {history.local.clock(stalls[0].start_s)}, as a shadow would be."
    headline = "The panel is shaded, or the gauge reads low"
    return Finding((Cause.SHADE, Cause.GAUGE), headline, text, 0.7, True)


def _stall(bright: list[Hour], day: list[Hour]) -> Hour | None:
    """The hour from which a day's charging stopped under a sky that was to stay bright."""
    peak_j = max((hour.stored_j for hour in bright), default=0.0)
    for index in range(1, len(bright) - 1):
        before, after = bright[:index], bright[index : index + 2]
        is_idle = all(h.harvest_w < 1.5 * h.load_w + 0.06 * h.expected_w for h in after)
        has_fallen = share_of_expected(after) < max(hour.ratio for hour in before) / 2.5
        if is_idle and has_fallen and bright[index].stored_j > (1 - _SAME_LEVEL / 2) * peak_j:
            later = [hour for hour in day if hour.start_s > after[-1].start_s]
            goes_on = any(h.harvest_w > max(0.8 * h.expected_w, 1.5 * h.load_w) for h in later)
            return None if goes_on else bright[index]
    return None
