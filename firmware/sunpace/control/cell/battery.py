"""Stored energy: the node's own bookkeeping, pulled toward the gauge (a Kalman filter).

Errors are shares of the label's capacity, so that their squares stay in range in 32-bit floats.
"""

from ..._compat import TYPE_CHECKING, clamp, const
from .curve import BANDS
from .rise import LOAD_SHARE

if TYPE_CHECKING:
    from ..._types import Config, Values
    from . import cell as learning
    from . import exact_cell as exact

_FLOW_ERROR = const(0.05)  # of counted energy, where the labels are true
_FIELD_FLOW_ERROR = const(0.12)
_GUESS_ERROR = const(0.35)  # of the usual harvest, when no sensor measures it
_RISE_ERROR = const(0.3)  # a reading has the sun of its moment, not of the step
_NOISE_MEMORY_STEPS = const(200)
_PRIOR_NOISE = const(2.5e-5)  # a variance: 0.5% of the gauge's range
_OUTLIER = const(25)  # times the variance
_LEAST_EVIDENCE = const(0.3)  # of capacity
_MOST_EVIDENCE = const(5.0)


class Battery:
    LAYOUT = "<6fB2f"

    def __init__(self, config: "Config") -> None:
        self._label_j = capacity_j = config["capacity_j"]
        self._efficiency = config["charge_efficiency"]
        self._leak_w = config["leak_w"]
        gauge = config["gauge"]
        self.cell: learning.Cell | exact.ExactCell
        self.learner: learning.Cell | None = None
        if gauge and not gauge.get("exact"):
            from .cell import Cell

            self.cell = self.learner = Cell(gauge, capacity_j)
        else:
            from .exact_cell import ExactCell

            self.cell = ExactCell(gauge, capacity_j)
        self.stored_j = capacity_j / 2
        self.blind_s: float | None = None  # since the last good reading; None before the first
        self.hidden = False  # sun may have been turned away in the last step
        self.noise_j = 0.0
        self.gain_j = 0.0  # in the last step, by the gauge alone
        self.worth = 1.0  # counted joules for each that the harvest monitor measures
        self.worth_evidence = 0.0
        self._variance = 0.0
        self._noise = _PRIOR_NOISE  # the gauge's variance, learned at night
        self._noise_steps = 1.0
        self._last: float | None = None

    def save(self) -> "Values":
        blind_s = -1 if self.blind_s is None else self.blind_s
        last = -BANDS if self._last is None else self._last
        state = self._noise, self._noise_steps, self.stored_j, self._variance, blind_s, last
        return state + (self.hidden, self.worth, self.worth_evidence)

    def load(self, values: "Values", resumed: bool) -> None:
        noise, noise_steps, *charge, worth, worth_evidence = values
        self._noise, self._noise_steps = abs(noise), abs(noise_steps)
        self.worth, self.worth_evidence = clamp(worth, 0.2, 5), abs(worth_evidence)
        if resumed:
            self.stored_j, self._variance, blind_s, last, self.hidden = charge
            self.blind_s = None if blind_s < 0 else blind_s
            self._last = None if last <= -BANDS else last

    def gauged_j(self, reading: float) -> float:
        return self.cell.curve.stored_j(self.cell.level(reading))

    def assume(self, stored_j: float) -> None:
        self.stored_j = stored_j

    def start_from_gauge(self) -> None:
        """Forget the books, and learn nothing from the way to the next reading."""
        self.blind_s = self._last = None
        self.cell.lose_track()

    def noise_levels(self) -> float:
        return float(max(self._noise, 0.0) ** 0.5 * BANDS)

    def excuse_gauge(self, blind_s: float) -> None:
        """A charger hides the cell, so only `blind_s` of the time unread counts as a fault."""
        self.blind_s = blind_s
        self.cell.aim_no_higher()

    def margin_j(self) -> float:
        """What plans leave alone: the estimate's error, and what the cell may not give."""
        return float(
            2 * self._variance**0.5 * self._label_j + self.cell.floor_j + self.cell.doubt_j
        )

    def update(
        self,
        span_s: float,
        load_w: float,
        harvest_w: float,
        doubt_w: "float | None",
        reading: "float | None",
        sun_w: "float | None",
    ) -> float:
        """Advance by a step, and return its harvest in counted watts.

        `doubt_w` is None if `harvest_w` was measured. Otherwise it is the usual power
        for the hour, `harvest_w` is a guess, and the gauge corrects it. `sun_w` is for `Cell`.
        """
        cell, before_j, measured_w = self.cell, self.stored_j, harvest_w
        flow_error = _FIELD_FLOW_ERROR if self.learner else _FLOW_ERROR
        if doubt_w is None:
            harvest_w *= self.worth
        error_w = flow_error * harvest_w if doubt_w is None else _GUESS_ERROR * doubt_w
        net_w = harvest_w - load_w
        change_j = (net_w * (self._efficiency if net_w > 0 else 1) - self._leak_w) * span_s
        self.stored_j = clamp(before_j + change_j, 0.0, cell.capacity_j)
        share_per_w = span_s / self._label_j
        sun_variance = (error_w * share_per_w) ** 2
        self._variance += sun_variance + (flow_error * load_w * share_per_w) ** 2
        last, self._last, self.gain_j = self._last, None, 0.0
        if reading is None:
            cell.lose_track()
            if self.blind_s is not None:
                self.blind_s += span_s
            return harvest_w

        self._last = level = cell.level(reading)
        band_j = cell.curve.band_j(level)
        if span_s and last is not None and not (doubt_w or harvest_w):
            # In the dark, whatever the load does not explain is the gauge's own noise.
            miss = (level - last - change_j / band_j) / BANDS
            self._noise_steps = min(self._noise_steps + 1, _NOISE_MEMORY_STEPS)
            sample = min(miss * miss / 2, _OUTLIER * max(self._noise, _PRIOR_NOISE))
            self._noise += (sample - self._noise) / self._noise_steps
        noise = max(self._noise, 1e-14) * (BANDS * BANDS) + cell.error**2
        self.noise_j = noise**0.5 * band_j
        if self.blind_s is None:
            self.stored_j = cell.curve.stored_j(level)
            self._variance = (self.noise_j / self._label_j) ** 2
        else:
            # More sun than was guessed lifts the level twice: by its charge, and by its rise.
            rise, pull = cell.rise.per_w, 0.0
            if rise and sun_variance:
                sun_share = sun_variance / self._variance
                pull = rise * sun_share / share_per_w
                noise += (
                    rise * rise * (error_w**2 * (1 - sun_share) + (_RISE_ERROR * harvest_w) ** 2)
                )
            self._correct(level, level - rise * (harvest_w - LOAD_SHARE * load_w), noise, pull)
        if span_s and last is not None:
            self.gain_j = cell.curve.stored_j(level) - cell.curve.stored_j(last)
            net_w = (self.stored_j - before_j) / span_s + self._leak_w
            gained_w = load_w + (net_w / self._efficiency if net_w > 0 else net_w)
            if doubt_w is not None:
                harvest_w = gained_w
            elif self.learner and not self.hidden:
                self._weigh_monitor(measured_w * share_per_w, gained_w * share_per_w)
        self.blind_s = 0.0
        drain_w = load_w + self._leak_w
        self.stored_j = cell.observe(
            span_s, level, self.noise_levels(), drain_w, sun_w, self.stored_j
        )
        self.hidden = cell.hides_sun(self.stored_j, harvest_w >= 0.99 * load_w, self.noise_j)
        return harvest_w

    def _correct(self, level: float, rested: float, noise: float, pull: float) -> None:
        """The curve bends, so the slope is a chord: first to the reading, then to the result."""
        curve, label_j, variance = self.cell.curve, self._label_j, self._variance
        guess_j, most_j = self.stored_j, max(self.cell.capacity_j, curve.stored_j(level))
        guess, toward = curve.level(guess_j), rested
        miss = rested - guess
        # At the edge of a plateau, a slope can overshoot the reading itself.
        low_j, high_j = sorted((guess_j, min(curve.stored_j(rested), most_j)))
        for _ in range(2):
            moved_j = curve.stored_j(toward) - guess_j
            is_chord = moved_j * (toward - guess) > 0 and abs(moved_j) > 1e-4 * label_j
            slope = label_j * ((toward - guess) / moved_j if is_chord else 1 / curve.band_j(guess))
            slope += pull
            if miss * miss > _OUTLIER * (noise + slope * slope * variance):
                # Past what the errors allow, as after a battery swap: start again from the gauge.
                variance = (miss / slope) ** 2
            gain = slope * variance / (slope * slope * variance + noise)
            self.stored_j = clamp(guess_j + gain * miss * label_j, low_j, high_j)
            toward = curve.level(self.stored_j)
            if int(toward) == int(guess) == int(rested):
                break
        self._variance = variance * max(0.0, 1 - gain * slope)

    def _weigh_monitor(self, measured: float, gained: float) -> None:
        """A monitor measures true joules, so this tells what the counted ones are worth."""
        self.worth_evidence = evidence = min(self.worth_evidence + measured, _MOST_EVIDENCE)
        error = (gained - self.worth * measured) / (evidence + _LEAST_EVIDENCE)
        self.worth = clamp(self.worth + error, 0.2, 5)
