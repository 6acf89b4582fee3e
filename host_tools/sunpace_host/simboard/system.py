"""The small built-in modules, and the one that stand-ins can call on."""

import random
import sys

from .chip import Y2K_S
from .console import streams
from .peripherals import Harmless, nothing

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Any, Callable, Names
    from .chip import Chip

_VERSION = (1, 28, 0, "")
_MACHINES = {"rp2": "Raspberry Pi Pico with RP2040", "esp32": "Generic ESP32 module with ESP32"}


def _same(value: "Any") -> "Any":
    return value


def system_modules(chip: "Chip", traceback: "Callable[[BaseException], str]") -> "dict[str, Names]":
    platform = chip.parts["platform"]
    implementation: Any = Harmless()
    implementation.name, implementation.version = "micropython", _VERSION
    implementation._machine = _MACHINES[platform]
    if chip.parts["is_rp2350"]:
        implementation._machine = "Raspberry Pi Pico2 with RP2350"
    dice: Any = random.Random() if hasattr(random, "Random") else random
    dice.seed(1)  # the same input gives the same run

    def print_exception(error: BaseException, file: "Any" = None) -> None:
        chip.console.print(traceback(error), file=file)

    def spend(energy_j: float, span_s: float) -> None:
        if not (energy_j >= 0 and span_s >= 0.001):
            raise ValueError("spend needs energy_j >= 0 and span_s >= 0.001")
        chip.wait(round(span_s * 1000), energy_j / span_s)
        chip.draw(0.0, energy_j / span_s)

    ports: dict[str, Names] = {"rp2": dict.fromkeys(("country", "bootsel_button"), nothing)}
    if not chip.is_rp2:
        wakes = dict.fromkeys(("wake_on_ext0", "wake_on_ext1", "gpio_deep_sleep_hold"), nothing)
        ports = {
            "esp": {"osdebug": nothing},
            "esp32": dict(wakes, WAKEUP_ALL_LOW=False, WAKEUP_ANY_HIGH=True),
        }
        if chip.parts.get("has_thermometer"):
            ports["esp32"]["mcu_temperature"] = lambda: round(
                chip.sky(chip.settled_ms // 3600000)[1]
            )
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
        "ntptime": {
            "settime": lambda: chip.set_rtc_s(chip.now_ms // 1000),
            "time": lambda: chip.now_ms // 1000 - (0 if chip.is_rp2 else Y2K_S),
        },
        "simulator": {
            "spend": spend,
            "time_s": lambda: chip.now_ms // 1000,
            "battery_v": lambda: chip.circuit.terminal_v(chip.stored_j(), chip.awake_w),
            "battery_share": lambda: chip.stored_j() / chip.parts["capacity_j"],
        },
    }
