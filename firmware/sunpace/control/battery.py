"""Stored energy: the node's own bookkeeping, pulled toward the gauge (a Kalman filter).

Errors are shares of capacity, so that their squares stay in range in 32-bit floats.
"""

from .._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from .._types import Config, Reading, Values

_FLOW_ERROR = const(0.05)  # of counted energy
_GUESS_ERROR = const(0.35)  # of the usual harvest, when no sensor measures it
_NOISE_MEMORY_STEPS = const(200)
_PRIOR_NOISE = const(2.5e-5)  # a variance: 0.5% of capacity
_OUTLIER = const(25)  # times the variance
_FULL = const(0.998)


class Battery:
    LAYOUT = "<6fB"

    def __init__(self, config: "Config") -> None:
        self._capacity_j: float = config["capacity_j"]
        self._efficiency: float = config["charge_efficiency"]
        self._leak_w: float = config["leak_w"]
        self.stored_j: float = self._capacity_j / 2
        self.blind_s: float | None = None  # since the last good reading; None before the first
        self.hidden = False  # the last step ended full, so sun may have been turned away
        self.noise_j = 0.0
        self._variance = 0.0
        self._noise = _PRIOR_NOISE  # the gauge's variance, learned at night
        self._noise_steps = 1.0
        self._last_j: float | None = None

    def save(self) -> "Values":
        blind_s = -1 if self.blind_s is None else self.blind_s
        last_j = -1 if self._last_j is None else self._last_j
        learned = self._noise, self._noise_steps
        return learned + (self.stored_j, self._variance, blind_s, last_j, self.hidden)

    def load(self, values: "Values", resumed: bool) -> None:
        self._noise, self._noise_steps = values[:2]
        if resumed:
            self.stored_j, self._variance, blind_s, last_j, self.hidden = values[2:]
            self.blind_s = None if blind_s < 0 else blind_s
            self._last_j = None if last_j < 0 else last_j

    def margin_j(self) -> float:
        """How far the estimate may be too high."""
        return float(2 * self._variance**0.5 * self._capacity_j)

    def update(
        self,
        span_s: float,
        load_w: float,
        harvest_w: float,
        doubt_w: "float | None",
        reading: "Reading",
    ) -> float:
        """Advance by a step and return its harvest.

        `doubt_w` is None if `harvest_w` was measured. Otherwise it is the usual power
        for the hour, `harvest_w` is a guess, and the gauge corrects it.
        """
        capacity_j, before_j = self._capacity_j, self.stored_j
        net_w = harvest_w - load_w
        change_j = (net_w * (self._efficiency if net_w > 0 else 1) - self._leak_w) * span_s
        stored_j = clamp(before_j + change_j, 0.0, capacity_j)
        error_w = _FLOW_ERROR * harvest_w if doubt_w is None else _GUESS_ERROR * doubt_w
        self._variance += (error_w**2 + (_FLOW_ERROR * load_w) ** 2) * (span_s / capacity_j) ** 2
        last_j, self._last_j = self._last_j, None
        if reading is None:
            self.stored_j = stored_j
            if self.blind_s is not None:
                self.blind_s += span_s
            return harvest_w

        gauge_j, error_j = reading
        self._last_j = gauge_j
        if span_s and last_j is not None and not (doubt_w or harvest_w):
            # In the dark, whatever the load does not explain is the gauge's own noise.
            miss = (gauge_j - last_j - change_j) / capacity_j
            self._noise_steps = min(self._noise_steps + 1, _NOISE_MEMORY_STEPS)
            sample = min(miss * miss / 2, _OUTLIER * max(self._noise, _PRIOR_NOISE))
            self._noise += (sample - self._noise) / self._noise_steps
        noise = max(self._noise, (error_j / capacity_j) ** 2, 1e-14)
        if self.blind_s is None:
            stored_j, self._variance = gauge_j, noise
        else:
            drift = ((gauge_j - stored_j) / capacity_j) ** 2
            if drift > _OUTLIER * noise:
                # Past what the gauge's error allows, as after a battery swap: start again from it.
                self._variance = max(self._variance, drift)
            gain = self._variance / (self._variance + noise)
            stored_j += gain * (gauge_j - stored_j)
            self._variance *= 1 - gain
        self.stored_j = stored_j
        self.noise_j = noise**0.5 * capacity_j
        if doubt_w is not None and span_s and last_j is not None:
            net_w = (stored_j - before_j) / span_s + self._leak_w
            harvest_w = load_w + (net_w / self._efficiency if net_w > 0 else net_w)
        self.blind_s = 0.0
        full_j = capacity_j * _FULL - max(0.3 * self.noise_j, error_j)
        self.hidden = stored_j >= full_j and harvest_w >= 0.99 * load_w
        return harvest_w
