"""What the node's own flags say about its service: outages, forecasts and gaps in the log."""

from collections import Counter
from collections.abc import Iterator

from sunpace.storage import record

from ...basics.units import DAY_S, HOUR_S, duration
from ...telemetry.steps import end_s, energy_j, start_s
from ..history import History
from ..spans import flagged, is_coarse, surely_flagged_s, total_s
from .finding import Cause, Finding

_STALE_S = 12 * HOUR_S
_LONG_GAP_S = 6 * HOUR_S  # a power cut alone can lose four


def service(history: History) -> Iterator[Finding]:
    for check in (_outages, _forecast, _gaps, _spare_sun):
        yield from check(history)


def _outages(history: History) -> Iterator[Finding]:
    steps, served = history.steps, history.stretches[0].service
    if served:  # a task that keeps failing has its own finding, and larger parts would not help
        steps = [step for step, fails in zip(steps, served.is_failing, strict=True) if not fails]
    if not (resting := flagged(steps, record.RESTING)):
        return
    extent = duration(total_s(resting))
    if any(map(is_coarse, resting)):
        extent = f"up to {extent}"
    advice = (
        "Unless another finding explains it, lower min_w in the profile, or choose a larger panel "
        "or battery with sunpace size."
    )
    if history.conduct and (history.conduct.power_cuts or history.conduct.resets):
        advice = f"Power cuts and resets count too. {advice}"
    text = f"No task ran for {extent}, first on {history.local.when(start_s(resting[0]))}."
    is_alarm = surely_flagged_s(steps, record.RESTING) > HOUR_S
    yield Finding((Cause.SIZING,), "Outages", f"{text} {advice}", 0.4, is_alarm)


def _forecast(history: History) -> Iterator[Finding]:
    # A node that does not know the time cannot use the forecast that it has.
    steps = [step for step in history.steps if not step.flags & record.TIME_UNKNOWN]
    told = [index for index, step in enumerate(steps) if not step.flags & record.NO_FORECAST]
    is_pushed = _ends_with_a_push(history)
    if not told:
        if total_s(steps) > _STALE_S and not (is_pushed or history.is_trace):
            until = history.local.when(end_s(steps[-1]))
            text = (
                f"Up to {until}, the node planned from the season's usual sun alone. Send it "
                "forecasts with sunpace push or watch. They help most when the battery is small."
            )
            yield Finding((Cause.FORECAST,), "It ran without forecasts", text, 0.25, False)
        return
    steps = steps[told[0] :]
    if (stale_s := surely_flagged_s(steps, record.NO_FORECAST)) > _STALE_S:
        first_s = start_s(flagged(steps, record.NO_FORECAST)[0])
        is_stale = bool(steps[-1].flags & record.NO_FORECAST) and not is_pushed
        yield Finding(
            (Cause.FORECAST,),
            "The forecast is stale" if is_stale else "The forecast went stale",
            f"For {duration(stale_s)}, first on {history.local.when(first_s)}, the node planned "
            "from the season's usual sun alone. Run sunpace push more often, or check that sunpace "
            "watch can reach both the forecast service and the node.",
            0.5,
            is_stale or stale_s > max(DAY_S, 0.02 * history.span_s),
        )


def _ends_with_a_push(history: History) -> bool:
    """A push cuts a step short, and its forecast shows only in the next, which is still open."""
    if history.is_simulated or is_coarse(last := history.steps[-1]):
        return False
    usual_s = Counter(step.span_s for step in history.steps).most_common(1)[0][0]
    step_s = history.profile.board.step_s if history.profile else usual_s
    return bool(last.flags & record.CLOCK_MOVED) or last.span_s < step_s - 2


def _gaps(history: History) -> Iterator[Finding]:
    if history.lost_records:
        text = f"{history.lost_records:,} were overwritten or damaged before they were collected. "
        text += "Run sunpace log more often, or raise journal_kib in the profile."
        yield Finding((Cause.LOG,), "Records were lost", text, 0.2, False)
    boots_s = {start_s(step) for step in flagged(history.steps, record.BOOTED)}
    for has_booted in (True, False):
        gaps_s = [gap for gap in history.gaps_s if (gap[1] in boots_s) == has_booted]
        if not gaps_s:
            continue
        missing_s = sum(to_s - from_s for from_s, to_s in gaps_s)
        text = f"The log lacks {duration(missing_s)}, first on {history.local.when(gaps_s[0][0])}."
        if has_booted and missing_s > _LONG_GAP_S:
            text += (
                " The node then booted, so it had no power, or reset before it could save. Check "
                "the battery and its wires."
            )
            yield Finding((Cause.RESETS,), "The node was off, or kept resetting", text, 0.6, True)
        elif has_booted:
            text += " A restart loses the records that were not yet saved. Nothing needs doing."
            yield Finding((Cause.LOG,), "Gaps at restarts", text, 0.1, False)
        else:
            text += (
                " The node did not restart, so it may still have those records. Run sunpace log "
                "to collect them."
            )
            yield Finding((Cause.LOG,), "Gaps in the log", text, 0.1, False)


def _spare_sun(history: History) -> Iterator[Finding]:
    """Tasks may follow the clock, so an unspent budget matters only where sun is lost by it."""
    steps = history.steps
    if history.conduct:
        is_unspent = energy_j(steps, "load_w") > 0.95 * history.max_w * total_s(steps)
    else:
        is_unspent = energy_j(steps, "load_w") < 0.75 * energy_j(steps, "planned_w")
    fine = [step for step in steps if not is_coarse(step)]
    if is_unspent and total_s(flagged(fine, record.BATTERY_FULL)) > 0.1 * history.span_s:
        text = "The battery is often full, and the tasks ask for no more. "
        text += "If more runs would be of use, lower a task's min_interval_s."
        yield Finding((Cause.SIZING,), "There is sun to spare", text, 0.05, False)
