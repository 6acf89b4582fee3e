"""The checks that apply to a profile, in order. One that fails does not stop the next."""

from collections.abc import Callable, Iterable, Iterator
from functools import partial

from ..profiles.schema import Profile
from . import timing
from .by_hand import ByHand, check_usb_pin
from .person import Person
from .probe import BoardLost, Probe, StepFailed
from .program import Survey
from .resources import check_flash
from .result import Result, judged, skipped
from .sensors import check_gauge, check_monitor

Check = Callable[[], Result | Iterable[Result]]


def run_checks(
    probe: Probe, profile: Profile, survey: Survey, has_own_usb: bool, person: Person
) -> Iterator[Result]:
    for name, check in _checks(probe, profile, survey, has_own_usb, person).items():
        if probe.is_lost:
            yield skipped(name, "the board no longer answers")
            continue
        try:
            results = check()
            yield from [results] if isinstance(results, Result) else results
        except StepFailed as error:
            fault = (
                "Check the profile's pins and parts. If they are right, report this with --json."
            )
            yield judged(name, f"the board reports {error}", fault)
        except BoardLost:
            fault = (
                "It has hung, lost its power, or not brought its port back. Or it was left for "
                "ten minutes. Reset it and check again; --wait gives it longer."
            )
            yield judged(name, "the board did not come back", fault)


def _checks(
    probe: Probe, profile: Profile, survey: Survey, has_own_usb: bool, person: Person
) -> dict[str, Check]:
    by_hand = ByHand(probe, profile, person)
    checks: dict[str, Check] = {
        "flash": partial(check_flash, probe, survey),
        "usb_pin": partial(check_usb_pin, probe, profile),
        "gauge": partial(check_gauge, probe, profile),
    }
    for name in ("harvest_monitor", "load_monitor"):
        if getattr(profile, name):
            checks[name] = partial(check_monitor, probe, profile, name)
    checks["watchdog"] = partial(timing.check_watchdog, probe, profile)
    if profile.board.deep_sleep:
        checks["deep_sleep"] = partial(timing.check_deep_sleep, probe, profile)
    # After those, as it is the likeliest to hang the board.
    checks["light_sleep"] = partial(timing.check_light_sleep, probe, profile, has_own_usb)
    checks["on_battery"] = by_hand.check_on_battery
    if profile.has_adc_gauge:
        checks["divider"] = by_hand.check_divider
    checks["sleep_power"] = by_hand.check_sleep_power
    return checks
