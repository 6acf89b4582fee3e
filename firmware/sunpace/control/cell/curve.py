"""Energy against the gauge's level, learned from what each fall of the level paid for.

The gauge's range is cut into equal bands, and a level counts bands from empty. Energy is in
the node's own counted joules, so a worn cell and dear tasks are the same thing here.
"""

from array import array

from ..._compat import TYPE_CHECKING, clamp, const

if TYPE_CHECKING:
    from ..._types import Sequence, Values

BANDS = const(36)
_LABEL_WEIGHT = const(0.25)  # in crossings of a band
_MOST_WEIGHT = const(5.0)
_FULLEST_BAND = const(0.33)  # of the capacity
_LEAST_BAND = const(0.0005)
_CROSSED = const(0.3)
_LABEL_EVIDENCE = const(0.15)  # of the label's capacity


class Curve:
    LAYOUT = "<73f"

    def __init__(self, capacity_j: float) -> None:
        self._label_j = capacity_j
        self._bands_j = array("f", bytes(4 * BANDS))
        self.weights = array("f", self._bands_j)  # how often each band has been crossed
        self._floors_j = array("f", bytes(4 * BANDS + 4))
        self._band = 0
        self.ratio = 1.0  # of the label, in the bands that were never crossed

    def save(self) -> "Values":
        return (self.ratio,) + tuple(self._bands_j) + tuple(self.weights)

    def load(self, values: "Values", resumed: bool) -> None:
        if min(values[: BANDS + 1]) > 0:
            self.ratio = values[0]
            self._bands_j = array("f", values[1 : BANDS + 1])
            self.weights = array("f", values[BANDS + 1 :])
            self._add_up()

    def band_j(self, level: float) -> float:
        return self._bands_j[int(clamp(level, 0, BANDS - 1))]

    def weight(self, level: float) -> float:
        return self.weights[int(clamp(level, 0, BANDS - 1))]

    def stored_j(self, level: float) -> float:
        if not 0 < level < BANDS:
            return self._floors_j[BANDS if level > 0 else 0]
        band = int(level)
        return self._floors_j[band] + self._bands_j[band] * (level - band)

    def level(self, stored_j: float) -> float:
        floors_j, band = self._floors_j, self._band
        while band and stored_j < floors_j[band]:
            band -= 1
        while band < BANDS - 1 and stored_j > floors_j[band + 1]:
            band += 1
        self._band = band
        return band + (stored_j - floors_j[band]) / self._bands_j[band]

    def learn(self, high: float, low: float, spent_j: float) -> None:
        """The level went from `high` to `low` while `spent_j` was counted.

        Each band keeps joules over distance as a ratio of fading sums. Unlike a mean of
        slopes, that stays true on a plateau, where noise outweighs the fall.
        """
        bands_j, weights = self._bands_j, self.weights
        high, low = clamp(high, 0, BANDS - 0.001), clamp(low, 0, BANDS - 0.001)
        last = int(high)
        first = min(int(low), last)
        expected_j = self.stored_j(high) - self.stored_j(low)
        most_j = _FULLEST_BAND * clamp(self._floors_j[BANDS], self._label_j, 4 * self._label_j)
        for band in range(first, last + 1):
            crossed, band_j = min(high, band + 1) - max(low, band), bands_j[band]
            got_j = (
                spent_j * crossed * band_j / expected_j if first < last and expected_j else spent_j
            )
            weights[band] = weight = clamp(weights[band] + crossed, 0.01, _MOST_WEIGHT)
            band_j += (got_j - crossed * band_j) / (weight + _LABEL_WEIGHT)
            bands_j[band] = clamp(band_j, _LEAST_BAND * self._label_j, most_j)
        self._add_up()

    def fade(self, kept: float) -> None:
        weights = self.weights
        for band in range(BANDS):
            weights[band] *= kept

    def scale(self, factor: float) -> None:
        """Upward only a little, since too much is the worse mistake. `guess` must follow."""
        bands_j, factor = self._bands_j, clamp(factor, 0.1, 1.5)
        for band in range(BANDS):
            bands_j[band] *= factor

    def guess(self, shares: "Sequence[float]", is_flat: bool) -> None:
        """Fill the bands that were never crossed from their `shares` of the label.

        They are scaled like those that were. Beside a plateau that says nothing, since a
        little gain moves it by many bands, so there they make up the label's total.
        """
        bands_j, weights, label_j = self._bands_j, self.weights, self._label_j
        learned_j = told = 0.0
        for band in range(BANDS):
            if weights[band] > _CROSSED:
                learned_j += bands_j[band]
                told += shares[band]
        learned = learned_j / label_j
        if is_flat:
            self.ratio = clamp((1 - learned) / max(0.01, 1 - told), 0.5, 1.0)
        else:
            self.ratio = clamp((learned + _LABEL_EVIDENCE) / (told + _LABEL_EVIDENCE), 0.1, 4.0)
        label_j *= self.ratio
        for band in range(BANDS):
            if not weights[band]:
                bands_j[band] = shares[band] * label_j
        self._add_up()

    def _add_up(self) -> None:
        floors_j, bands_j, total_j = self._floors_j, self._bands_j, 0.0
        for band in range(BANDS):
            floors_j[band + 1] = total_j = total_j + bands_j[band]
