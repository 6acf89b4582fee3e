"""The simulated board with example parts, and handles for tests. Runs under MicroPython."""

from sunpace_host.simboard.board import Board
from sunpace_host.simboard.chip import POWER_CUT

from .site import SPRING_S, make_config, sun_w

DATA = "/sunpace-data/"


def ideal_parts(config, platform, stored_j):
    capacity_j, points = config["capacity_j"], config["gauge"].get("curve", [[3.4, 0], [4.15, 1]])
    curve = [[share * capacity_j, volts] for volts, share in points]
    return {
        "config": config,
        "platform": platform,
        "curve": [[-capacity_j, 0.8 * curve[0][1]]] + curve,
        "capacity_j": capacity_j,
        "initial_j": stored_j,
        "charge_efficiency": 1.0,
        "leak_w": 0.0,
        "series_ohm": 0.0,
        "polarisation_ohm": 0.0,
        "hysteresis_v": 0.0,
        "cold_loss_per_c": 0.0,
        "charge_v": curve[-1][1],
        "recharge_v": None,
        "end_charge_a": 0.02,
        "cut_off_v": 0.85 * curve[0][1],
        "adc_bits": 16,
        "adc_gain": 1.0,
        "adc_noise_v": 0.0,
        "gauge_noise_j": 0.0,
        "task_factor": 1.0,
        "light_sleep_w": config["sleep_w"],
        "deep_sleep_w": config["sleep_w"],
        "awake_w": config["awake_w"],
        "boot_ms": 800,
        "is_rp2350": False,
        "is_gated": False,
        "power_path_v": None,
    }


class Desk(Board):
    """It starts at the spring equinox, with its clock unset."""

    def __init__(self, config=None, platform="rp2", stored_j=3250.0, program=None, **real):
        self.config = config or make_config()
        self.sun_w, self.outgoing, self.lowest_j = sun_w, b"", stored_j
        parts = dict(ideal_parts(self.config, platform, stored_j), **real)
        super().__init__(parts, SPRING_S, self._sky, program)
        self.chip.restart(POWER_CUT)
        self.chip.console.on_line = self._heard
        self.send, self.work = self.chip.console.send, self.chip.work

    @property
    def true_s(self):
        return self.chip.now_ms // 1000

    @property
    def boots(self):
        return 1 + sum(self.stops.values())

    def set_stored_j(self, stored_j):
        self.chip.circuit.stored_j += stored_j - self.chip.stored_j()

    def adapter(self):
        """The firmware's own view of this board."""
        board = self.load("sunpace.hardware.board").Board()
        board.configure(self.config)
        board.watchdog.disarm()
        return board

    def node(self, timed=True):
        node = self.load("sunpace").Node.from_config()
        if timed and node.time_s is None:
            node.set_time(self.true_s)
        return node

    def live(self, application, span_s):
        self.run(application, round(span_s * 1000))

    def after(self, delay_s, event):
        self.chip.at(self.chip.now_ms + round(delay_s * 1000), event)

    def _sky(self, hour):
        self.lowest_j = min(self.lowest_j, self.chip.circuit.stored_j)
        return self.sun_w(hour), 25.0

    def _heard(self, line):
        self.outgoing = self.outgoing[-4000:] + line


def program(main, **others):
    """An application from its text, with modules beside it."""
    sources = {
        name.replace("__", "/").replace("/init/", "__init__") + ".py": text
        for name, text in others.items()
    }
    return {"main": "main.py", "sources": dict(sources, **{"main.py": main}), "folder": "/nowhere"}
