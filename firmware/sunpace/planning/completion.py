"""Algorithm A2 of Tutuncuoglu and Yener: a number of bits in the least time.

By the paper's Theorem 2 this is A1's plan for the least deadline that carries the
bits. The funnel holds A1's plan for every deadline up to the next gate, so one pass
finds that deadline, and only the last straight piece needs a root.
"""

from .._compat import EPSILON, INFINITY, TYPE_CHECKING
from .arrivals import packet_gates
from .efficiency import efficient_power_w
from .schedule import Schedule
from .tunnel import taut_string

if TYPE_CHECKING:
    from .._types import Corner, Iterable, Rate


class Infeasible(ValueError):
    """The energy can never carry the bits; `max_bits` is what it can approach."""

    max_bits = 0.0


def min_completion_time(
    times: "Iterable[float]",
    energies: "Iterable[float]",
    capacity: float,
    bits: float,
    rate: "Rate",
) -> Schedule:
    """Return the plan that has sent `bits` soonest, or raise `Infeasible`.

    `rate(power)` gives bits per second and is concave; the rest is as for
    `max_throughput`. The completion time is the schedule's `end_s`.
    """
    if not 0 <= bits < INFINITY:
        raise ValueError("bits must be finite and not negative")
    times, energies = list(times), list(energies)
    gates = packet_gates(times, energies, capacity, INFINITY, True)
    search = _Search(bits, rate)
    ends_s, powers_w = taut_string(gates, rate, search.finish) if bits else ([], [])
    for _ in gates:  # arrivals after the finish are checked too
        pass
    if bits and not search.pieces:
        error = Infeasible("the energy carries at most %g bits, not %g" % (search.most_bits, bits))
        error.max_bits = search.most_bits
        raise error
    for end_s, power_w in search.pieces:
        ends_s.append(end_s)
        powers_w.append(power_w)
    return Schedule(ends_s, powers_w, times, energies, capacity, rate)


class _Search:
    def __init__(self, bits: float, rate: "Rate") -> None:
        self._goal_bits = bits
        self._rate = rate
        self._slowest_w = efficient_power_w(rate)  # stretching further gains nothing
        self._gate_s: float = 0
        self.most_bits = 0.0
        self.pieces: list[tuple[float, float]] = []  # from the apex to the finish

    def finish(
        self, ceiling: "list[Corner]", floor: "list[Corner]", apex: int, gate_s: float, top_j: float
    ) -> bool:
        """Look for the deadline between the last gate and this one.

        As the deadline grows, the last bend moves back along the ceiling chain to the
        apex, then forward along the floor chain.
        """
        early_s = self._gate_s
        self._gate_s = gate_s
        upper, lower = len(ceiling) - 1, apex
        while True:
            bend_s, bend_j, until_w, bits = ceiling[upper]
            on_floor = until_w == -INFINITY
            if on_floor:
                bend_s, bend_j, _, bits = floor[lower]
                bend_j = -bend_j
                until_w = -floor[lower + 1][2] if lower + 1 < len(floor) else 0.0
            left_j = top_j - bend_j
            span_s = left_j / max(until_w, self._slowest_w)
            last = until_w <= self._slowest_w or span_s >= gate_s - bend_s
            span_s = min(span_s, gate_s - bend_s)
            if span_s > 0 and span_s >= early_s - bend_s:
                reach = bits + span_s * self._rate(left_j / span_s)
                if reach >= self._goal_bits * (1 - 4 * EPSILON):
                    break
                if reach > self.most_bits:
                    self.most_bits = reach
            if last:
                return False
            if on_floor:
                lower += 1
            else:
                upper -= 1

        pieces = [(corner[0], -corner[2]) for corner in floor[apex + 1 : lower + 1]]
        while ceiling[upper][2] > -INFINITY:
            pieces.append((ceiling[upper][0], ceiling[upper][2]))
            upper -= 1
        pieces.sort()
        end_s = self._root_s(bend_s, left_j, self._goal_bits - bits, early_s, bend_s + span_s)
        self.pieces = pieces + [(end_s, left_j / (end_s - bend_s))]
        return True

    def _root_s(
        self, bend_s: float, left_j: float, bits: float, early_s: float, late_s: float
    ) -> float:
        """The least time after `early_s` by which `left_j`, spent from `bend_s`, carries `bits`."""
        # Far from time 0 a short piece can round to nothing; it gets one step of the float.
        late_s = max(late_s, early_s * (1 + 2 * EPSILON))
        for _ in range(128):
            middle_s = (early_s + late_s) / 2
            span_s = middle_s - bend_s
            if not (early_s < middle_s < late_s and span_s > 0):
                break
            if span_s * self._rate(left_j / span_s) < bits:
                early_s = middle_s
            else:
                late_s = middle_s
        return late_s
