"""A panel, a charger and a cell, in volts and amperes.

The cell is a resting voltage behind a resistance and a polarisation that follows the
current slowly. The charger passes on the panel's current up to its voltage limit.
The resting voltage is higher after charge than after discharge. Cold puts the last of the
charge out of reach, until the cell warms again.
"""

from math import cos, exp, log, pi, sqrt

TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._types import Parts

_POLARISATION_S = 600
ROOM_C = 25.0  # at which resistances are stated
_DOUBLING_C = 25  # they double for each such fall
_HYSTERESIS_SHARE = 0.03  # of capacity, which takes the voltage most of the way to its other side
_MOST_COLD_LOSS = 0.8
_MULTIPLIER, _MODULUS = 48271, 2147483647  # Park and Miller's generator


class Circuit:
    def __init__(self, parts: "Parts") -> None:
        self._parts = parts
        self._curve = parts["curve"]
        self._piece = 0
        self.stored_j = parts["initial_j"]  # above the profile's empty voltage, so it can be < 0
        self.charger_w = 0.0  # in the last span
        self.drawn_j = self.taken_j = self.refused_j = 0.0
        self._series_ohm = parts["series_ohm"]
        self._polarisation_v = 0.0
        self._is_charge_ended = False
        self._hysteresis_v = 0.0
        self._cold_stretch = 0.0  # each joule below full counts as this much more

    def resting_v(self, stored_j: float) -> float:
        curve, piece = self._curve, self._piece
        if self._cold_stretch:
            stored_j -= self._cold_stretch * (self._parts["capacity_j"] - stored_j)
        while piece and stored_j < curve[piece][0]:
            piece -= 1
        while stored_j > curve[piece + 1][0] and piece < len(curve) - 2:
            piece += 1
        self._piece = piece
        (low_j, low_v), (high_j, high_v) = curve[piece], curve[piece + 1]
        resting_v = low_v + (high_v - low_v) * (stored_j - low_j) / (high_j - low_j)
        return max(0.01, resting_v + self._hysteresis_v)

    def terminal_v(self, stored_j: float, load_w: float) -> float:
        resting_v = self.resting_v(stored_j)
        cell_a = (self.charger_w - load_w) / resting_v
        return resting_v + self._polarisation_v + cell_a * self._series_ohm

    def advance(self, span_s: float, sun_w: float, air_c: float, load_w: float) -> None:
        """The panel feeds the load first; only the surplus pays the charging loss."""
        parts = self._parts
        stored_j = self.stored_j - parts["leak_w"] * span_s
        if parts["cold_loss_per_c"]:
            lost = min(parts["cold_loss_per_c"] * max(0.0, ROOM_C - air_c), _MOST_COLD_LOSS)
            self._cold_stretch = lost / (1 - lost)
        resting_v = self.resting_v(stored_j)
        cold = 2 ** ((ROOM_C - air_c) / _DOUBLING_C)
        self._series_ohm = parts["series_ohm"] * cold
        settled = span_s / (span_s + _POLARISATION_S)
        old_v = self._polarisation_v * (1 - settled)
        new_ohm = parts["polarisation_ohm"] * cold * settled
        self.charger_w = charger_w = sun_w
        if sun_w:
            ohm = self._series_ohm + new_ohm
            most_w = max(0.0, parts["capacity_j"] - stored_j) / parts["charge_efficiency"] / span_s
            if ohm:
                taper_a = max(0.0, parts["charge_v"] - resting_v - old_v) / ohm
                most_w = min(most_w, taper_a * resting_v)
            if parts["recharge_v"] is not None:
                if self._is_charge_ended:
                    self._is_charge_ended = resting_v + old_v >= parts["recharge_v"]
                else:
                    self._is_charge_ended = most_w < min(
                        sun_w - load_w, parts["end_charge_a"] * resting_v
                    )
            self.charger_w = charger_w = (
                0.0 if self._is_charge_ended else min(sun_w, load_w + most_w)
            )
        else:
            self._is_charge_ended = False  # the panel powers the charger, so it starts anew at dawn
        cell_w = charger_w - load_w
        stored_j += cell_w * span_s * (parts["charge_efficiency"] if cell_w > 0 else 1)
        self.stored_j = max(stored_j, self._curve[0][0])
        self._polarisation_v = old_v + new_ohm * cell_w / resting_v
        if parts["hysteresis_v"]:
            moved = cell_w * span_s / (_HYSTERESIS_SHARE * parts["capacity_j"])
            side_v = parts["hysteresis_v"] if moved > 0 else -parts["hysteresis_v"]
            self._hysteresis_v += (side_v - self._hysteresis_v) * (1 - exp(-abs(moved)))
        self.drawn_j += load_w * span_s
        self.taken_j += charger_w * span_s
        self.refused_j += (sun_w - charger_w) * span_s


class Noise:
    """Normal deviates that are the same on every run and interpreter."""

    def __init__(self) -> None:
        self._state = 1

    def draw(self) -> float:
        first = self._state * _MULTIPLIER % _MODULUS
        self._state = first * _MULTIPLIER % _MODULUS
        return sqrt(-2 * log(first / _MODULUS)) * cos(2 * pi * self._state / _MODULUS)
