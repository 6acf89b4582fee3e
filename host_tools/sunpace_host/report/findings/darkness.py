"""Days without harvest: a dead panel, or a gauge that has stopped following the battery."""

from collections.abc import Iterator
from itertools import groupby
from statistics import median

from sunpace.storage import record

from ...basics.units import DAY_S, HOUR_S, duration
from ...telemetry.steps import Step, end_s, mean_w, start_s
from ..spans import flagged, total_s
from ..sunlight import Hour, Sunlight, quantile, share_of_expected
from .finding import Cause, Finding
from .frost import may_freeze

# Shares that weather does not keep under for two days, of a forecast and of a clear sky.
_OF_FORECAST, _OF_CLEAR_SKY = 0.1, 0.04
_NOTHING = 0.02  # which it does not reach for one
_DIRTIEST, _DIRTY = 0.35, 0.7  # what a dirty panel's best days give
_JUMP = 0.12  # of the capacity, in an hour
_ADVICE = "Look for snow, a cover or a loose wire."
_IN_FROST = (
    "If it was freezing, the charger may have stopped to protect the cell. Then run sunpace "
    "climate and sunpace flash, so that the node saves up for such spells."
)

Spell = list[list[Hour]]  # whole days


def dark_spells(sun: Sunlight) -> list[Spell]:
    """Days that were to be dull neither make nor end one."""
    least = _OF_FORECAST if sun.knows_weather(sun.days) else _OF_CLEAR_SKY
    # Cloud takes a dirty panel lower than a sound one.
    shares = [share_of_expected(sun.lit(day)) for day in _sunny(sun)]
    if _DIRTIEST < (best := quantile(shares or [1.0], 0.9)) < _DIRTY:
        least *= best
    spells = []
    for is_low, group in groupby(_sunny(sun), lambda day: _is_low(sun, day, least)):
        days = list(group)
        if not (is_low and any(_had_room(sun, day) for day in days)):
            continue
        if len(days) > 1 or share_of_expected(sun.lit(days[0])) < _NOTHING:
            spells.append(days)
    return spells


def _sunny(sun: Sunlight) -> list[list[Hour]]:
    return [day for day in sun.days if len(sun.lit(day)) >= 3]


def _is_low(sun: Sunlight, day: list[Hour], least: float = _OF_FORECAST) -> bool:
    lit = sun.lit(day)
    has_shone = any(
        h.is_measured and h.harvest_w > max(h.expected_w / 2, sun.top_w / 10) for h in day
    )
    # An estimate may take an hour or two to give up on the sun that it expected.
    is_low = share_of_expected(lit) < least * (2 if median(h.ratio for h in lit) < least / 2 else 1)
    return is_low and not has_shone


def _had_room(sun: Sunlight, day: list[Hour]) -> bool:
    """Whether a full battery cannot be why so little came in."""
    # Even a full battery takes what the night has cost it.
    is_unfed = sum(hour.harvest_w for hour in day) < 0.75 * sum(hour.load_w for hour in day)
    return (is_unfed and _is_drained(day)) or len(sun.bright(day)) >= 3


def _is_drained(hours: list[Hour]) -> bool:
    return hours[0].stored_j - hours[-1].stored_j > sum(hour.load_w for hour in hours) * HOUR_S / 4


def darkness(sun: Sunlight, spells: list[Spell]) -> Iterator[Finding]:
    if not any(sun.lit(day) for day in sun.days):
        yield from _flagged_blackout(sun)
    if not spells:
        return
    history, spell = sun.history, max(spells, key=len)
    bright = [hour for day in spell for hour in sun.lit(day)]
    from_s, to_s = bright[0].start_s, bright[-1].start_s + HOUR_S
    later = [day for day in _sunny(sun) if day[0].start_s > spells[-1][-1][0].start_s]
    is_over = any(not _is_low(sun, day) for day in later)
    text = (
        f"From {history.local.when(from_s)} to {history.local.when(to_s)}, the panel gave "
        f"{share_of_expected(bright):.0%} of the expected energy."
    )
    if len(spells) > 1:
        text += f" That is the longest of {len(spells)} such spells."
    hours = [hour for day in sun.days for hour in day if from_s - DAY_S <= hour.start_s < to_s]
    causes = _causes(sun, hours, from_s)
    if not causes:
        return
    if causes == (Cause.DEAD_PANEL,):
        headline = "The panel went dark" if is_over else "The panel gives nothing"
        is_alarm = len(spell) > 1 or not is_over or bright[0].is_measured
        finding = Finding(causes, headline, f"{text} {_ADVICE}", 0.62 if is_over else 0.9, is_alarm)
        yield _or_frost(sun, finding, from_s)
        return
    text += " Yet the charge did not fall as the node used it. Check the battery gauge's wiring."
    if len(causes) == 1:
        yield Finding(
            causes, "The gauge was stuck" if is_over else "The gauge is stuck", text, 0.9, True
        )
    else:
        headline = "The panel went dark, or the gauge stuck"
        text += f" A LiFePO4 cell can also hold its voltage for days. {_ADVICE}"
        yield _or_frost(sun, Finding(causes, headline, text, 0.9, True), from_s)


def _or_frost(sun: Sunlight, dark: Finding, from_s: int) -> Finding:
    """To the node, a charger that has stopped looks just like a dark panel."""
    if not may_freeze(sun, from_s):
        return dark
    return dark._replace(
        causes=(*dark.causes, Cause.FROST),
        headline=f"{dark.headline}, or frost stopped the charger",
        text=f"{dark.text} {_IN_FROST}",
    )


def _causes(sun: Sunlight, hours: list[Hour], from_s: int) -> tuple[Cause, ...]:
    """Without sun a battery drains. `hours` start a day before the spell."""
    dark = [hour for hour in hours if hour.start_s >= from_s]
    is_drained = _is_drained(dark)
    is_empty = dark[-1].stored_j < sun.history.empty_j
    has_jumped = any(
        (hour.harvest_w - hour.gain_w) * HOUR_S > _JUMP * sun.history.capacity_j for hour in hours
    )
    if dark[0].is_measured:
        # A full battery takes just what the load does, and a dead panel gives not even that.
        is_fed = sum(h.harvest_w for h in dark) > sum(h.load_w for h in dark) / 5
        return (Cause.GAUGE,) if is_fed and not is_drained else (Cause.DEAD_PANEL,)
    if is_drained or (is_empty and not has_jumped):
        return (Cause.DEAD_PANEL,)
    if sun.is_plateau:
        return Cause.DEAD_PANEL, Cause.GAUGE
    # For its first few days, a node may not know a full battery when it has one.
    return (Cause.GAUGE,) if has_jumped or dark[-1].start_s - from_s > 3 * DAY_S else ()


def _flagged_blackout(sun: Sunlight) -> Iterator[Finding]:
    """With nothing to hold the hours against, the node's own verdict has to do."""
    history = sun.history
    groups = groupby(history.steps, lambda step: (start_s(step) - sun.midnight_s) // DAY_S)
    days = [list(group) for _, group in groups]
    good_w = max(
        quantile([mean_w(day, "harvest_w") for day in days], 0.9), mean_w(history.steps, "load_w")
    )

    def is_dark(day: list[Step]) -> bool:
        is_seen = not flagged(day, record.BATTERY_FULL | record.GAUGE_FAULT)
        return is_seen and mean_w(day, "harvest_w") < _OF_FORECAST * good_w

    spells = [sum(group, []) for dark, group in groupby(days, is_dark) if dark]
    steps = max(
        (each for each in spells if flagged(each, record.BLACKOUT)), key=total_s, default=[]
    )
    if total_s(steps) >= 2 * DAY_S:
        text = (
            f"For {duration(total_s(steps))}, up to {history.local.when(end_s(steps[-1]))}, next "
            f"to nothing came in. Unless the sky was very dark, the panel is at fault. {_ADVICE}"
        )
        is_alarm = total_s(steps) >= 4 * DAY_S
        finding = Finding((Cause.DEAD_PANEL,), "The panel went dark", text, 0.9, is_alarm, 0.7)
        yield _or_frost(sun, finding, start_s(steps[0]))
