"""A controller on a real cell, a step at a time, with no board between. Runs under MicroPython."""

from sunpace.control.controller import Controller
from sunpace.control.sun.forecast import Forecast
from sunpace.storage import state
from sunpace_host.profiles.real_cells import CHARGE_PERCENT, RESTING_MV
from sunpace_host.simboard.circuit import Circuit, Noise

from .desk import ideal_parts
from .site import DAY_S, SPRING_S, forecast_data, make_config, sun_w

LI_ION = [[3.4, 0], [3.5, 0.04], [3.62, 0.15], [3.72, 0.35], [3.8, 0.52], [4.0, 0.83], [4.15, 1]]
LIFEPO4 = [[3.1, 0], [3.2, 0.05], [3.25, 0.22], [3.28, 0.45], [3.31, 0.68], [3.34, 0.91], [3.45, 1]]


class Field:
    """`size` is the real capacity over the label's, and `cost` the real load over the counted."""

    def __init__(
        self, cell="lco", size=1.0, gain=1.0, cost=1.0, ohm=0.2, label_j=12000.0, monitor=False
    ):
        flat = cell == "lfp"
        gauge = {"kind": "adc", "curve": LIFEPO4 if flat else LI_ION}
        gauge["charge_v"], gauge["cut_off_v"] = (3.6, 2.5) if flat else (4.2, 3.0)
        self.config = make_config(gauge=gauge, capacity_j=label_j, min_w=0.008)
        self.gain, self.cost, self.monitor, self._noise = gain, cost, monitor, Noise()
        self.now_s, self.lowest_j, self.powers_w = SPRING_S, 1e9, []
        self.fit(cell, size, ohm)
        self.controller = None
        self.boot()

    def fit(self, cell, size, ohm=0.2):
        """Put in a cell that is 60% full."""
        full_j, gauge = size * self.config["capacity_j"], self.config["gauge"]
        curve = [[p * full_j / 100, mv / 1000] for p, mv in zip(CHARGE_PERCENT, RESTING_MV[cell])]
        real = {"curve": curve, "capacity_j": full_j, "charge_v": gauge["charge_v"]}
        parts = dict(ideal_parts(self.config, "rp2", 0.6 * full_j), series_ohm=ohm, **real)
        self.circuit = Circuit(dict(parts, polarisation_ohm=ohm / 2))

    def parts(self):
        controller, cell = self.controller, self.controller.battery.cell
        learners = (controller.outlook.learning, controller.battery, controller.reserve)
        return dict(enumerate(learners + (cell, cell.curve, cell.rise, cell.top), 1))

    def boot(self):
        sections = state.sections(self.parts(), {}) if self.controller else {}
        self.controller = Controller(self.config)
        self.cell = self.controller.battery.cell
        for tag in sections:
            state.restore(self.parts()[tag], sections[tag], False)
        self.cell.start()
        self.controller.observe(0, 0.0, 0.0, self.read_v())

    def read_v(self):
        volts = self.circuit.terminal_v(self.circuit.stored_j, 0.08)
        return volts * self.gain + 0.002 * self._noise.draw()

    def run(self, days, actual_w=sun_w, told_w=None, leak_w=0.0):
        controller, circuit = self.controller, self.circuit
        self.powers_w = []
        for _ in range(round(days * 96)):
            if self.now_s % DAY_S == 0:
                data = forecast_data(self.now_s, power_w=told_w or actual_w)
                controller.set_forecast(Forecast(data))
            power_w = controller.plan(self.now_s)
            taken_j = circuit.taken_j
            for span_s in (800, 100):  # the short one lets the charger settle before the reading
                circuit.advance(
                    span_s, actual_w(self.now_s // 3600), 25, power_w * self.cost + leak_w
                )
            taken_w = (circuit.taken_j - taken_j) / 900
            controller.observe(900, power_w, taken_w if self.monitor else None, self.read_v())
            self.now_s += 900
            self.lowest_j = min(self.lowest_j, circuit.stored_j)
            self.powers_w.append(power_w)
        return sum(self.powers_w) / len(self.powers_w) * self.cost


def changeable_w(hour):
    """Bright and dull days, 69 mW on average."""
    return sun_w(hour) * (1.3, 1.4, 0.3, 0.4, 1.2, 0.2, 1.2)[hour // 24 % 7]
