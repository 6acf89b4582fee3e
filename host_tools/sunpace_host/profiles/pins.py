"""Which pins each chip has, and a profile's pins that cannot work on it."""

import re
from collections.abc import Iterator
from typing import NamedTuple

from .schema import Profile


class Chip(NamedTuple):
    name: str
    pins: set[int]
    adc: range
    shared_adc: tuple[int, ...] = ()  # ADC2, which WiFi takes
    taken: tuple[tuple[tuple[int, ...], str], ...] = ()
    inputs_only: tuple[int, ...] = ()


def _pins(last: int, *missing: int) -> set[int]:
    return set(range(last + 1)) - set(missing)


def _flash(first: int, last: int) -> tuple[tuple[int, ...], str]:
    return tuple(range(first, last + 1)), "the flash"


_INPUTS = ("[gauge] pin", "usb_pin", "rx_pin")
# ADC pins are from MicroPython's ports/esp32/machine_adc.c.
_S_ADC2 = tuple(range(11, 21))
_WIFI = (23, 24, 25, 29), "its WiFi chip"
# Reserved pins are from ports/esp32/machine_pin.h. The generic images have a REPL on UART 0.
_USB, _CONSOLE = "its USB port", "the console"
CHIPS = {
    "pico": Chip("a Pico", _pins(29), range(26, 30)),
    "pico-w": Chip("a Pico W", _pins(29), range(26, 29), (), (_WIFI,)),
    "pico2": Chip("a Pico 2", _pins(29), range(26, 30)),
    "pico2-w": Chip("a Pico 2 W", _pins(29), range(26, 29), (), (_WIFI,)),
    "esp32": Chip(
        "an ESP32",
        _pins(39, 24, 28, 29, 30, 31),
        range(32, 40),
        (0, 2, 4, 12, 13, 14, 15, 25, 26, 27),
        # Most modules also give 7 to 10 to the flash, but an ESP32-PICO leaves them free.
        (((6, 11), "the flash"), ((1, 3), _CONSOLE)),
        tuple(range(34, 40)),
    ),
    "esp32-s2": Chip(
        "an ESP32-S2", _pins(46, 22, 23, 24, 25), range(1, 11), _S_ADC2, (_flash(27, 32),), (46,)
    ),
    "esp32-s3": Chip(
        "an ESP32-S3",
        _pins(48, 22, 23, 24, 25),
        range(1, 11),
        _S_ADC2,
        (_flash(26, 32), ((19, 20), _USB), ((43, 44), _CONSOLE)),
    ),
    "esp32-c3": Chip(
        "an ESP32-C3",
        _pins(21),
        range(5),
        (5,),
        (_flash(14, 17), ((18, 19), _USB), ((20, 21), _CONSOLE)),
    ),
    "esp32-c6": Chip(
        "an ESP32-C6",
        _pins(30),
        range(7),
        (),
        (_flash(24, 30), ((12, 13), _USB), ((16, 17), _CONSOLE)),
    ),
}


def chip_of(machine: str) -> str | None:
    """From `sys.implementation._machine`; None for a chip whose pins are not known here."""
    board, _, chip = machine.upper().replace("-", "").rpartition(" WITH ")
    if chip.startswith("RP2"):
        is_wireless = bool(re.search(r"PICO ?2? ?W\b", board))
        pico = "pico2" if chip.startswith("RP2350") else "pico"
        return f"{pico}-w" if is_wireless else pico
    variant = re.match(r"ESP32([SCPH]\d)?", chip)
    if not variant:
        return None
    name = f"esp32-{variant[1].lower()}" if variant[1] else "esp32"
    return name if name in CHIPS else None


def rp2_uart(pin: int) -> int:
    return (pin + 4) // 8 % 2


def pin_faults(profile: Profile, chip_name: str) -> Iterator[str]:
    chip = CHIPS[chip_name]
    users: dict[int, str] = {}
    for key, pin in _used(profile).items():
        owner = next((owner for pins, owner in chip.taken if pin in pins), None)
        if pin in users:
            yield f"{users[pin]} and {key} are both GPIO{pin}; give each a pin of its own"
        elif pin not in chip.pins:
            yield f"{key} is {pin}, and {chip.name} has no such GPIO; give its GPIO number"
        elif owner:
            yield f"{key} is GPIO{pin}, which on {chip.name} belongs to {owner}; use another"
        elif key == "[gauge] pin" and pin not in (*chip.adc, *chip.shared_adc):
            yield f"{key} {pin} has no ADC on {chip.name}; use {_span(chip.adc)}"
        elif not key.endswith(_INPUTS) and pin in chip.inputs_only:
            yield f"{key} is GPIO{pin}, which on {chip.name} is only an input; use another"
        users[pin] = key


def pin_concerns(profile: Profile, chip_name: str) -> Iterator[str]:
    chip, pin = CHIPS[chip_name], _used(profile).get("[gauge] pin")
    if pin in chip.shared_adc:
        yield f"on {chip.name}, GPIO{pin} cannot be read while WiFi runs; use {_span(chip.adc)}"


def _used(profile: Profile) -> dict[str, int]:
    gauge, bus = profile.gauge, profile.i2c
    pins = {
        "[gauge] pin": gauge.pin if gauge and gauge.kind == "adc" else None,
        "[gauge] enable_pin": gauge.enable_pin if gauge else None,
        "[board] usb_pin": profile.board.usb_pin,
        "[i2c] sda": bus.sda if bus else None,
        "[i2c] scl": bus.scl if bus else None,
        "[link] tx_pin": profile.link.tx_pin,
        "[link] rx_pin": profile.link.rx_pin,
        "[link] enable_pin": profile.link.enable_pin,
    }
    return {key: pin for key, pin in pins.items() if pin is not None}


def _span(pins: range) -> str:
    return f"GPIO{pins[0]} to {pins[-1]}"
