"""The checks that need a person: to pull the cable, or to read a meter."""

from collections.abc import Iterator

from sunpace.hardware.resets import POWER

from ..basics.units import watts
from ..profiles.cells import usable_range_v
from ..profiles.device import device_config, steady_modem_w
from ..profiles.schema import Profile
from .person import AMPERES, VOLTS, Person
from .probe import Facts, Probe
from .result import Result, judged, skipped
from .sensors import hides_cell, judge_gauge, reading, reads_vsys
from .timing import unplanned_reset

PULL_S, METER_S = 15, 30
_WAKES_S, _MOST_WAKES = 2, 10
_SETTLING_S = 3  # for a reading and a boot
_DIVIDER_TOLERANCE = 0.01
_MOST_DIVIDER_ERROR = 0.15  # more is a wiring fault, and not the resistors' tolerance
_SLEEP_TOLERANCE = 0.2  # what `size` allows for
_MOST_V, _MOST_A = 60, 0.5


def check_usb_pin(probe: Probe, profile: Profile) -> Result:
    pin = profile.board.usb_pin
    if pin is None:
        return skipped("usb_pin", "the profile has no usb_pin")
    if probe.do(f"usb:{pin}").get("usb"):
        return judged("usb_pin", f"GPIO{pin} is high with the cable in")
    fault = "The node would sleep on USB, and a host might not reach it. Check the wires from VBUS."
    return judged("usb_pin", f"GPIO{pin} is low with the cable in", fault)


class ByHand:
    def __init__(self, probe: Probe, profile: Profile, person: Person) -> None:
        self._probe = probe
        self._profile = profile
        self._person = person
        self._unplugged: Facts = {}  # empty unless the board has slept on its battery
        self._cell_v: float | None = None

    def check_on_battery(self) -> Iterator[Result]:
        name, profile = "on_battery", self._profile
        if profile.board.power_gated:
            yield skipped(name, "its timer would cut the power")
            return
        self._person.tell(
            "The next step runs on the battery, so connect it. To measure sleep_w, also shade the "
            "panel and put an ammeter in series with the battery."
        )
        if not self._person.agrees("Will you pull the USB cable for a minute?"):
            yield skipped(name, "it needs the cable pulled")
            return
        facts = self._run_unplugged()
        if facts.get("cause") == POWER and "reset_in" in facts:
            fault = "Connect and charge the battery, and check its path to the board and any meter."
            yield judged(name, "the board lost its power", fault)
            return
        if reset := unplanned_reset(name, facts):
            yield reset
            return
        self._unplugged = facts
        yield self._judge_wakes(facts["wakes"])
        if "usb" in facts:
            yield self._judge_usb_pin(facts["usb"])
        if profile.gauge and profile.gauge.kind != "function":
            yield judge_gauge("gauge_on_battery", facts, profile)

    def check_divider(self) -> Result:
        name, profile = "divider", self._profile
        assert profile.gauge
        if reads_vsys(profile) and not self._unplugged:
            return skipped(name, "it needs the cable pulled, and a voltmeter")
        self._cell_v = self._person.reads("Volts across the battery?", VOLTS, _MOST_V)
        if not self._cell_v:
            return skipped(name, "it needs a voltmeter")
        # USB may be charging the cell, so the two readings are as close in time as can be.
        gauge_v = reading(self._unplugged if reads_vsys(profile) else self._probe.do("gauge"))
        if not gauge_v:
            return skipped(name, "the gauge gives no reading")
        if hides_cell(gauge_v, profile):
            return skipped(
                name, "the gauge seems to read the charger and not the cell; shade the panel"
            )
        error = gauge_v / self._cell_v - 1
        divider = round(profile.gauge.divider / (1 + error), 3)
        text = f"the gauge reads {gauge_v:.3f} V, and your meter {self._cell_v:.3f} V"
        fault = f"Set divider = {divider:g} under [gauge]."
        if abs(error) > _MOST_DIVIDER_ERROR or divider < 1:
            fault = f"That would make divider = {divider:g}. Check the resistors and wires first."
        return judged(
            name, text, fault if abs(error) > _DIVIDER_TOLERANCE else None, divider=divider
        )

    def check_sleep_power(self) -> Result:
        name, profile = "sleep_power", self._profile
        question = "Milliamperes while it slept?"
        if profile.board.power_gated:
            question = "Milliamperes from the battery while the timer has it off, if you know?"
        elif not self._unplugged:
            return skipped(name, "it needs the cable pulled, and an ammeter")
        current_a = self._person.reads(question, AMPERES, _MOST_A)
        if not current_a:
            return skipped(name, "it needs an ammeter")
        power_w, planned_w = current_a * self._battery_v(), device_config(profile)["sleep_w"]
        text = f"{watts(power_w)}, where the profile plans on {watts(planned_w)}"
        sleep_w = float(f"{max(0.0, power_w - steady_modem_w(profile.link)):.3g}")
        setting = f"sleep_w = {sleep_w:.7f}".rstrip("0").rstrip(".")
        if power_w <= (1 + _SLEEP_TOLERANCE) * planned_w:
            return judged(name, f"{text}; yours is {setting}", sleep_w=sleep_w)
        fault = (
            f"Look for an LED, a USB bridge or a sensor that stays on. Or set {setting} under "
            "[board], and raise min_w to match."
        )
        return judged(name, text, fault, sleep_w=sleep_w)

    def _run_unplugged(self) -> Facts:
        probe, board, gauge = self._probe, self._profile.board, self._profile.gauge
        steps = [f"wait:{1000 * PULL_S}"]
        if board.usb_pin is not None:
            steps.append(f"usb:{board.usb_pin}")
        if gauge and gauge.kind != "function":
            steps.append("gauge")
        if not board.is_esp32:
            steps.append("restart")  # as a node does, to stop the USB clocks
        steps.append(f"wakes:{1000 * _WAKES_S}")
        steps.append(f"{'deep' if board.deep_sleep else 'light'}:{1000 * METER_S}")
        probe.start(*steps)
        self._person.tell(f"Pull the cable now, within {PULL_S} s.")
        probe.pause(PULL_S + _WAKES_S + _SETTLING_S)
        self._person.tell(f"It is asleep for about {METER_S} s. Note the ammeter's reading.")
        probe.pause(METER_S)
        self._person.tell("Plug the cable in again, into the same socket.")
        return probe.facts()

    def _judge_wakes(self, wakes: int) -> Result:
        if wakes <= _MOST_WAKES:
            return judged("on_battery", "it runs, and stays asleep", wakes=wakes)
        fault = "An interrupt keeps waking it. See what boot.py starts, or try a later MicroPython."
        text = f"it woke {wakes} times in {_WAKES_S} s of sleep"
        return judged("on_battery", text, fault, wakes=wakes)

    def _judge_usb_pin(self, is_high: bool) -> Result:
        name, pin = "usb_pin_pulled", self._profile.board.usb_pin
        if not is_high:
            return judged(name, f"GPIO{pin} is low with the cable out")
        fault = (
            "If the cable was out in time, the node would never sleep. Check the resistor to "
            "ground, and that the battery or the panel does not feed VBUS."
        )
        return judged(name, f"GPIO{pin} stays high with the cable out", fault)

    def _battery_v(self) -> float:
        """By the meter, or else by a gauge that is plausible, or else the middle of its range."""
        empty_v, full_v = usable_range_v(self._profile.storage)
        gauge_v = reading(self._unplugged) if self._profile.has_adc_gauge else None
        if gauge_v and not empty_v <= gauge_v <= full_v:
            gauge_v = None
        return self._cell_v or gauge_v or (empty_v + full_v) / 2
