"""The checks of sleep and the watchdog, timed against this computer's clock."""

from collections.abc import Iterator

from sunpace.hardware.resets import POWER, RESET, WATCHDOG, WOKE

from ..profiles.schema import Profile
from .probe import ClockReading, Facts, Probe
from .result import Result, judged, skipped
from .sensors import judge_gauge_after_sleep

SLEEP_S = 20  # more than twice the watchdog's time, which must be fed in between
_WATCHDOG_S = 9
_MARK = 0x2A5C
_LATE_S, _LONGEST_BOOT_S = 0.5, 15
_RESET_ERROR_S = 1.5
_MOST_DRIFT, _MOST_ESP32_DRIFT = 0.002, 0.02  # a crystal, and an RC oscillator
_CAUSES = {
    POWER: "a loss of power",
    WATCHDOG: "the watchdog",
    RESET: "a reset by software",
    WOKE: "a wake from deep sleep",
}
_WEAK_SUPPLY = "The supply may be too weak: connect the battery, and try another cable or port."
_OTHER_IMAGE = "Try another release of MicroPython, and report this with --json."


def check_light_sleep(probe: Probe, profile: Profile, has_own_usb: bool) -> Iterator[Result]:
    """An ESP32 that `has_own_usb` may need a reset to bring that back (micropython#9414)."""
    steps = [f"light:{1000 * SLEEP_S}"]
    has_gauge = bool(profile.gauge and profile.gauge.kind != "function")
    if has_gauge:
        steps = ["gauge", *steps, "gauge_again"]
    if has_own_usb:
        steps.append("restart")
    before = probe.start_clock()
    facts = probe.do(*steps, takes_s=SLEEP_S + 1)
    if reset := unplanned_reset("light_sleep", facts):
        yield reset
        return
    # A node times light sleep by its ticks, but the host can only read the calendar clock.
    ticked_s, clocked_s = facts["ticked_ms"] / 1000, facts["clocked_ms"] / 1000
    if abs(ticked_s - SLEEP_S) > _LATE_S:
        yield judged("light_sleep", f"took {ticked_s:.1f} s instead of {SLEEP_S}", _OTHER_IMAGE)
    else:
        yield _judge_drift("light_sleep", before, probe.read_clock(), profile, ticked_s - clocked_s)
    if has_gauge:
        yield judge_gauge_after_sleep(facts, profile)


def check_deep_sleep(probe: Probe, profile: Profile) -> Result:
    name, before = "deep_sleep", probe.start_clock()
    facts = probe.do(f"deep:{1000 * SLEEP_S}", takes_s=SLEEP_S + 1)
    if reset := unplanned_reset(name, facts):
        return reset
    if "cause" not in facts:
        return judged(name, "the board stayed on", "Input on the console kept it awake. Try again.")
    if not facts["kept"]:
        fault = "See whether boot.py writes RTC memory. Otherwise set deep_sleep = false."
        return judged(name, "RTC memory lost the node's state", fault)
    if facts["cause"] != WOKE:
        return judged(name, f"it ended as {_CAUSES[facts['cause']]}", _OTHER_IMAGE)
    took_s = (facts["back_ms"] - facts["began_ms"]) / 1000
    if facts["back_ms"] and not -_LATE_S <= took_s - SLEEP_S <= _LONGEST_BOOT_S:
        fault = "See whether boot.py sets a wake pin, sets the clock, or takes long."
        return judged(name, f"took {took_s:.1f} s instead of {SLEEP_S}", fault, took_s=took_s)
    return _judge_drift(name, before, probe.read_clock(), profile)


def check_watchdog(probe: Probe, profile: Profile) -> Result:
    name = "watchdog"
    if not profile.board.watchdog:
        return skipped(name, "the profile turns it off")
    before = probe.start_clock()
    facts = probe.do(f"hang:{_MARK}", takes_s=_WATCHDOG_S)
    if "cause" not in facts:
        fault = f"A node that hangs would never recover. Detach any debugger. {_OTHER_IMAGE}"
        return judged(name, "it did not reset a board that hung", fault)
    after = probe.read_clock()
    error_s = after.ahead_s - before.ahead_s if after else None
    survived = {
        "the reset cause": facts["cause"] == WATCHDOG,
        "the task marker": facts["mark"] == _MARK,
        "the saved state": facts["kept"] or not profile.board.is_esp32,
        "the time": error_s is not None and abs(error_s) <= _RESET_ERROR_S,
    }
    figures = {} if error_s is None else {"clock_error_s": round(error_s, 3)}
    if lost := [what for what, has_survived in survived.items() if not has_survived]:
        memory = "RTC memory" if profile.board.is_esp32 else "the watchdog's scratch registers"
        fault = f"See whether boot.py or a boot loader uses {memory}, sets the clock or takes long."
        if facts["cause"] == POWER:
            fault = f"It looked like a loss of power. {_WEAK_SUPPLY}"
        return judged(name, f"it reset the board, which lost {', '.join(lost)}", fault, **figures)
    text = f"it reset the board; the reset cause, task marker and time ({error_s:+z.1f} s) survived"
    return judged(name, text, None, **figures)


def unplanned_reset(name: str, facts: Facts) -> Result | None:
    if "reset_in" not in facts:
        return None
    fault = _WEAK_SUPPLY if facts["cause"] == POWER else f"The chip hung or failed. {_OTHER_IMAGE}"
    return judged(name, f"the board restarted, after {_CAUSES[facts['cause']]}", fault)


def _judge_drift(
    name: str,
    before: ClockReading,
    after: ClockReading | None,
    profile: Profile,
    ticks_ahead_s: float = 0.0,
) -> Result:
    if not after:
        return judged(name, "the clock was lost", _OTHER_IMAGE)
    drift = (after.ahead_s - before.ahead_s + ticks_ahead_s) / SLEEP_S
    uncertainty = (after.uncertainty_s + before.uncertainty_s) / SLEEP_S
    fault = None
    if abs(drift) - uncertainty > (_MOST_ESP32_DRIFT if profile.board.is_esp32 else _MOST_DRIFT):
        fault = (
            f"The clock keeps poor time in sleep, so set it daily by radio or cable. {_OTHER_IMAGE}"
        )
    text = f"back after {SLEEP_S} s; the clock drifts {drift:+z.2%}, give or take {uncertainty:.2%}"
    return judged(name, text, fault, drift=round(drift, 5), drift_doubt=round(uncertainty, 5))
