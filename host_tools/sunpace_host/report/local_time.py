"""The zone in which a report tells the time."""

from cmath import phase, rect
from dataclasses import dataclass
from datetime import UTC, datetime, timedelta, timezone, tzinfo
from math import tau

from ..basics.units import DAY_S, HOUR_S, standard_offset_s
from ..profiles.schema import Profile
from ..telemetry.steps import Step, start_s
from .spans import is_coarse


@dataclass(frozen=True)
class LocalTime:
    zone: tzinfo
    origin: str = ""  # how the zone was found, to follow its name

    @property
    def name(self) -> str:
        return str(self.zone)

    def moment(self, unix_s: float) -> datetime:
        return datetime.fromtimestamp(unix_s, self.zone)

    def day(self, unix_s: float) -> str:
        moment = self.moment(unix_s)
        return f"{moment.day} {moment:%b %Y}"

    def clock(self, unix_s: float) -> str:
        return f"{self.moment(unix_s):%H:%M}"

    def when(self, unix_s: float) -> str:
        return f"{self.day(unix_s)}, {self.clock(unix_s)}"

    def from_iso(self, stamp: str) -> str:
        return self.when(datetime.fromisoformat(stamp).timestamp())


def site_time(chosen: tzinfo | None, profile: Profile | None, steps: list[Step]) -> LocalTime:
    if chosen:
        return LocalTime(chosen)
    if profile:
        longitude, origin = profile.site.longitude, "standard time at the site's longitude"
    elif (noon_s := solar_noon_s(steps)) is not None:
        longitude, origin = 180 - 360 * noon_s / DAY_S, "judged from the log's daylight"
    else:
        return LocalTime(UTC, "as the site is unknown")
    return LocalTime(timezone(timedelta(seconds=standard_offset_s(longitude))), origin)


def solar_noon_s(steps: list[Step]) -> float | None:
    """Past UTC midnight, or None unless each hour of the day was seen.

    The middle of the forecast's daylight does not depend on where the panel faces.
    """
    fine = [step for step in steps if not is_coarse(step)]
    for lights in (
        [(step, float(step.forecast_w > 0)) for step in fine if step.forecast_w is not None],
        [(step, step.harvest_w) for step in fine],
    ):
        hours: dict[int, list[float]] = {}
        for step, light in lights:
            hours.setdefault(start_s(step) % DAY_S // HOUR_S, []).append(light)
        pull = sum(
            rect(sum(each) / len(each), tau * (hour + 0.5) / 24) for hour, each in hours.items()
        )
        if len(hours) == 24 and abs(pull) > 1e-9:
            return phase(pull) / tau % 1 * DAY_S
    return None
