"""Likely causes of what a history shows: alarms first, each kind by likelihood and weight."""

from collections.abc import Iterator

from .findings.clock import is_misplaced, mistaken_doubt, wrong_hours
from .findings.clock_events import clock_events
from .findings.darkness import dark_spells, darkness
from .findings.failures import failures
from .findings.finding import Finding
from .findings.frost import frost
from .findings.parts import parts
from .findings.sensors import false_ceiling, sensor_faults, stuck_gauge, wrong_divider
from .findings.service import service
from .findings.shade import shade
from .history import History
from .sunlight import Sunlight


def diagnose(history: History) -> list[Finding]:
    findings = [
        *failures(history),
        *sensor_faults(history),
        *clock_events(history),
        *_from_the_sun(Sunlight(history)),
        *service(history),
    ]
    findings = [each._replace(is_alarm=_needs_alarm(each, findings)) for each in findings]
    return sorted(findings, key=lambda each: (not each.is_alarm, -each.likelihood * each.weight))


def _needs_alarm(finding: Finding, findings: list[Finding]) -> bool:
    """One cause gets one alarm, and its lesser signs become notes."""
    return finding.is_alarm and not any(
        other.is_alarm and other.causes == finding.causes and other.weight > finding.weight
        for other in findings
    )


def _from_the_sun(sun: Sunlight) -> Iterator[Finding]:
    """Each cause spoils the evidence for those after it, and takes its hours away from them."""
    days = sun.days
    if finding := mistaken_doubt(sun):
        yield finding
        days = [day for day in days if not is_misplaced(day)]
    elif finding := wrong_hours(sun):
        yield finding
        return
    spells = dark_spells(sun)
    yield from darkness(sun, spells)
    dark_s = {day[0].start_s for spell in spells for day in spell}
    days = [day for day in days if day[0].start_s not in dark_s]
    if sun.history.is_simulated:  # its weather need not be from the profile's site
        days = [day for day in days if all(hour.is_forecast for hour in day)]
    finding, days = frost(sun, days)
    if finding:
        yield finding
    if finding := stuck_gauge(sun) or wrong_divider(sun) or false_ceiling(sun, days):
        yield finding
        return
    finding, shaded = shade(sun, days)
    if finding:
        yield finding
    yield from parts(sun, days, shaded)
