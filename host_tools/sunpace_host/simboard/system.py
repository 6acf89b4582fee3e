"""The small built-in modules."""

import random
import sys

from .console import streams
from .pins import Pins, wake_functions
from .stubs import Harmless, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

_VERSION = (1, 28, 0, "")


def _same(value: "Any") -> "Any":
    return value


def system_modules(
    chip: "Chip", pins: Pins, traceback: "Callable[[BaseException], str]"
) -> "dict[str, Names]":
    platform = chip.parts["platform"]
    implementation: Any = Harmless()
    implementation.name, implementation.version = "micropython", _VERSION
    implementation._machine = "Raspberry Pi Pico with RP2040"
    if chip.parts["is_rp2350"]:
        implementation._machine = "Raspberry Pi Pico2 with RP2350"
    dice: Any = random.Random() if hasattr(random, "Random") else random
    dice.seed(1)  # the same input gives the same run

    def print_exception(error: BaseException, file: "Any" = None) -> None:
        chip.console.print(traceback(error), file=file)

    ports: dict[str, Names] = {"rp2": dict.fromkeys(("country", "bootsel_button"), nothing)}
    if not chip.is_rp2:
        kind = chip.parts.get("kind", platform)
        implementation._machine = "Generic module with " + kind.replace("-", "").upper()
        wakes = dict(wake_functions(pins, kind), gpio_deep_sleep_hold=nothing)
        ports = {
            "esp": {"osdebug": nothing},
            "esp32": dict(wakes, WAKEUP_ALL_LOW=False, WAKEUP_ANY_HIGH=True),
        }
        if chip.parts.get("has_thermometer"):
            ports["esp32"]["mcu_temperature"] = lambda: round(chip.air_c())
    return ports | {
        "sys": dict(
            streams(chip),
            platform=platform,
            implementation=implementation,
            version="3.4.0; MicroPython v%d.%d.%d" % _VERSION[:3],
            byteorder="little",
            maxsize=2**31 - 1,
            path=["", ".frozen", "/lib"],
            argv=[],
            exit=sys.exit,
            print_exception=print_exception,
        ),
        "gc": dict(
            dict.fromkeys(("collect", "enable", "disable", "threshold"), nothing),
            mem_free=lambda: 150000,
            mem_alloc=lambda: 60000,
        ),
        "micropython": dict(
            dict.fromkeys(("mem_info", "alloc_emergency_exception_buf"), nothing),
            kbd_intr=chip.console.kbd_intr,
            const=_same,
            native=_same,
            viper=_same,
            schedule=lambda function, value: function(value),
        ),
        "random": {
            name: getattr(dice, name)
            for name in (
                "seed",
                "random",
                "uniform",
                "randint",
                "randrange",
                "getrandbits",
                "choice",
            )
        },
    }
