"""A battery between a panel and a load. Tests also run this under MicroPython."""


class Plant:
    def __init__(
        self, capacity_j: float, efficiency: float, leak_w: float, stored_j: float
    ) -> None:
        self._capacity_j = capacity_j
        self._efficiency = efficiency
        self._leak_w = leak_w
        self.stored_j = stored_j

    def run(self, span_s: float, offered_w: float, asked_w: float) -> "tuple[float, float]":
        """Return the power that the load drew, and that was taken from the panel.

        The panel feeds the load first; only the surplus pays the charging loss.
        """
        stored_j = self.stored_j - self._leak_w * span_s
        drawn_w = min(asked_w, offered_w + max(0.0, stored_j) / span_s)
        taken_w = offered_w
        if drawn_w > offered_w:
            stored_j -= (drawn_w - offered_w) * span_s
        else:
            stored_j += (offered_w - drawn_w) * self._efficiency * span_s
            taken_w -= max(0.0, stored_j - self._capacity_j) / self._efficiency / span_s
        self.stored_j = min(max(0.0, stored_j), self._capacity_j)
        return drawn_w, taken_w
