"""A shipped profile on the simulated board, under a steady share of the clear sky.

Tests see it only as a user can: through the public library, the wire and the flash.
"""

from dataclasses import replace
from itertools import pairwise
from pathlib import Path

from sunpace.control.sun.clear_sky import ClearSky
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import Y2K_S
from sunpace_host.simboard.visitor import CLOCK, Visitor
from sunpace_host.simulation.parts import real_parts

from .site import DAY_S, SPRING_S

HOUR_S = 3600
BOARDS = Path(__file__).parents[2] / "boards"
STYLES = {
    "light sleep": ("pico", {}),
    "deep sleep": ("esp32", {}),
    "timer": ("pico-gated", {"period_s": 600, "wake_every_s": 600}),
    "alarm": ("pico-gated", {"period_s": None, "wake_every_s": 900}),
}
GATED = ("timer", "alarm")


class Outdoors(Board):
    """`set_up(node)` is the application between `from_config` and the loop."""

    def __init__(self, style, set_up=id, clearness=0.5, air_c=15.0, climate=None, **sections):
        name, board = STYLES[style]
        sections["board"] = board | sections.get("board", {})
        profile = load_profile(BOARDS / f"{name}.toml")
        for section, keys in sections.items():
            profile = replace(profile, **{section: replace(getattr(profile, section), **keys)})
        parts = real_parts(replace(profile, climate=climate))
        self.config, self.style, self.set_up = parts["config"], style, set_up
        sun_w = [clearness * each for each in ClearSky(self.config).hourly_w(SPRING_S // DAY_S)]
        super().__init__(parts, SPRING_S, lambda hour: (sun_w[hour % 24], air_c))
        self.crashes, self.runs_h, self.node, self.gauge = [], {}, None, None
        self.on_crash = self.crashes.append
        self.before_node = int

    @property
    def true_s(self):
        return self.chip.now_ms // 1000

    @property
    def hour(self):
        return (self.chip.now_ms / 1000 - SPRING_S) / HOUR_S

    def application(self):
        self.before_node()
        self.node = node = self.load("sunpace").Node.from_config(gauge=self.gauge)
        self.set_up(node)
        if self.style in GATED:
            node.run_once()
        else:
            node.run()

    def live_until(self, hour):
        """Call it once, and look in between with `at_hour`."""
        self.run(self.application, round((hour - self.hour) * HOUR_S * 1000))

    def at_hour(self, hour, event):
        self.chip.at(round((SPRING_S + hour * HOUR_S) * 1000), event)

    def cut_at(self, hour, span_s=1):
        self.at_hour(hour, lambda: self.cut_power(round(span_s * 1000)))

    def add(self, name, *settings, work=int, **named):
        """Declare a task that notes when it runs."""

        def run():
            self.runs_h[name].append(self.hour)
            work()

        run.__name__ = name
        self.runs_h.setdefault(name, [])
        self.node.task(*settings, **named)(run)

    def sleep(self, span_s):
        self.load("time").sleep(span_s)

    def set_rtc(self, unix_s):
        now = self.load("time").gmtime(unix_s - (Y2K_S if self.style == "deep sleep" else 0))
        self.load("machine").RTC().datetime(now[:3] + (now[6],) + now[3:6] + (0,))

    def call_hourly(self, requests=(CLOCK, "status", "journal 536870912")):
        Visitor(self.chip, lambda hour: list(requests))

    def runs_between(self, name, from_h, to_h):
        return [each for each in self.runs_h.get(name, ()) if from_h <= each < to_h]

    def gaps_s(self, name, from_h=0):
        runs_h = self.runs_between(name, from_h, self.hour)
        return [(after - before) * HOUR_S for before, after in pairwise(runs_h)]
