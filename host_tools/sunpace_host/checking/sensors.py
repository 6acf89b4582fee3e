"""The checks of the gauge and the I²C parts."""

from ..basics.units import watts
from ..profiles.cells import plausible_range_v
from ..profiles.device import device_config
from ..profiles.schema import Profile
from .probe import Facts, Probe
from .result import Result, judged, skipped

_GAUGE_ADDRESSES = {"max17048": 0x36, "lc709203f": 0x0B, "lc709204f": 0x0B}
_VSYS_PIN = 29
_USB_V = (4.0, 5.5)  # at VSYS, past the Pico's diode
_OPEN_PIN_V = 0.2  # an ESP32 reads ground a little above zero
_STEADY_SHARE, _SAME_SHARE = 0.01, 0.02  # of the highest reading that a cell can give
_POWER_PATH_FACTOR = 1.05  # as in hardware/sensors.py


def gauge_address(profile: Profile) -> int | None:
    return _GAUGE_ADDRESSES.get(profile.gauge.kind) if profile.gauge else None


def reads_vsys(profile: Profile) -> bool:
    """Such a gauge sees USB in place of the cell, while the cable is in."""
    is_pico = profile.board.kind.startswith("pico")
    return bool(
        is_pico and profile.has_adc_gauge and profile.gauge and profile.gauge.pin == _VSYS_PIN
    )


def reading(facts: Facts, name: str = "gauge") -> float | None:
    """Volts, or a fuel gauge's share of the charge."""
    return facts[name] / 1e6 if name in facts else None


def hides_cell(volts: float, profile: Profile) -> bool:
    """Whether a node would take this for the output of a power-path charger."""
    gauge = device_config(profile)["gauge"]
    assert gauge
    return gauge["high_v"] < volts < (gauge.get("path_v") or _POWER_PATH_FACTOR * gauge["high_v"])


def check_monitor(probe: Probe, profile: Profile, name: str) -> Result:
    monitor = getattr(profile, name)
    if absent := _absence(probe, profile, name, monitor.kind, monitor.address):
        return absent
    facts = probe.do(f"monitor:{int(name == 'load_monitor')}")
    part = f"the {monitor.kind.upper()} at 0x{monitor.address:02x}"
    if "power_uw" in facts:
        power_w = facts["power_uw"] / 1e6
        return judged(name, f"{part} reads {watts(power_w)}", power_w=power_w)
    fault = (
        "IN+ and IN- may be swapped, the shunt too large for the current, or the part of the "
        "other kind. Check them against the profile."
    )
    return judged(name, f"{part} answers, but gives no valid reading", fault)


def check_gauge(probe: Probe, profile: Profile) -> Result:
    assert profile.gauge
    if profile.gauge.kind == "function":
        return skipped("gauge", "only your application can read it")
    address = gauge_address(profile)
    if address and (absent := _absence(probe, profile, "gauge", profile.gauge.kind, address)):
        return absent
    facts = probe.do("gauge")
    volts = reading(facts)
    if _sees_usb(volts, profile):
        return skipped("gauge", f"it sees USB ({volts:.2f} V), so it needs the cable pulled")
    return judge_gauge("gauge", facts, profile)


def judge_gauge(name: str, facts: Facts, profile: Profile) -> Result:
    value = reading(facts)
    if value is None:
        advice = "Its pin may be on the ADC that WiFi takes. Stop WiFi in boot.py, or use another."
        if not profile.has_adc_gauge:
            advice = "It sees no cell, or its replies are damaged. Connect one; shorten the wires."
        return judged(name, "gives no valid reading", advice)
    spread = facts["gauge_spread"] / 1e6
    text = f"{_shown(value, profile)}, steady within {_shown(spread, profile, 3)}"
    fault = _implausible_advice(value, profile) if profile.has_adc_gauge else None
    if not fault and spread > _STEADY_SHARE * _highest_reading(profile):
        text = f"{_shown(value, profile)}, but it wanders by {_shown(spread, profile, 3)}"
        fault = (
            "A loose wire, a missing cell or a noisy divider. Check the joints, and fit 100 nF "
            "from an ADC pin to ground."
        )
    return judged(name, text, fault, reading=value, spread=spread)


def judge_gauge_after_sleep(facts: Facts, profile: Profile) -> Result:
    name, before, after = "gauge_after_sleep", reading(facts), reading(facts, "gauge_again")
    is_sound = _sees_usb(before, profile) or not judge_gauge(name, facts, profile).advice
    if before is None or not is_sound:
        return skipped(name, "it needs a valid reading from before the sleep")
    fault = (
        "The gauge does not recover from light sleep, as on an ESP32-C6 with MicroPython 1.26. "
        "Try another release, or another kind of gauge."
    )
    if after is None:
        return judged(name, "gives no valid reading", fault, before=before)
    is_same = abs(after - before) <= _SAME_SHARE * _highest_reading(profile)
    text = f"{_shown(after, profile)}, and {_shown(before, profile)} before"
    return judged(name, text, None if is_same else fault, before=before, after=after)


def _absence(probe: Probe, profile: Profile, name: str, kind: str, address: int) -> Result | None:
    facts = probe.do(f"i2c:{address}")
    if "others" not in facts:
        return None
    assert profile.i2c
    fault = (
        f"Nothing answers on the bus. Check the part's power, that SDA is GPIO{profile.i2c.sda} "
        f"and SCL GPIO{profile.i2c.scl}, and their pull-ups."
    )
    if facts["others"]:
        fault = (
            f"The bus works, and has {facts['others'].replace(',', ', ')}. Check this part's "
            "power and address, and that a fuel gauge has its cell."
        )
    return judged(name, f"no {kind.upper()} answers at 0x{address:02x}", fault)


def _sees_usb(volts: float | None, profile: Profile) -> bool:
    return reads_vsys(profile) and volts is not None and _USB_V[0] <= volts <= _USB_V[1]


def _implausible_advice(volts: float, profile: Profile) -> str | None:
    gauge = device_config(profile)["gauge"]
    assert gauge
    if gauge["low_v"] <= volts <= gauge["high_v"] or hides_cell(volts, profile):
        return None
    if volts / gauge["divider"] < _OPEN_PIN_V:
        switch = ", enable_pin and enable_level" if "enable" in gauge else ""
        return f"GPIO{gauge['pin']} is near 0 V. Connect the battery, and check the wires{switch}."
    return (
        f"This storage gives {gauge['low_v']:.2f} to {gauge['high_v']:.2f} V. Check that the "
        f"resistors make divider = {gauge['divider']:g}, and that they are connected to the "
        "battery."
    )


def _highest_reading(profile: Profile) -> float:
    return plausible_range_v(profile.storage)[1] if profile.has_adc_gauge else 1.0


def _shown(value: float, profile: Profile, digits: int = 2) -> str:
    return f"{value:.{digits}f} V" if profile.has_adc_gauge else f"{value:.{digits - 2}%}"
