"""Algorithm A2 of Tutuncuoglu and Yener: a number of bits in the least time.

By the paper's Theorem 2 this is A1's plan for the least deadline that carries the
bits. The funnel holds A1's plan for every deadline up to the next gate, so one pass
finds that deadline, and only the last straight piece needs a root.
"""

from .._compat import EPSILON, INFINITY, TYPE_CHECKING, const
from .efficiency import efficient_power_w
from .schedule import Schedule, own_list
from .tunnel import taut_string

if TYPE_CHECKING:
    from .._types import Chain, Iterable, Rate

_AT_ONCE_S = const(1e-20)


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
    times, energies = own_list(times), own_list(energies)
    taut_string(times, energies, capacity, _AT_ONCE_S)  # checks arrivals after the finish too
    ends_s: list[float] = []
    powers_w: list[float] = []
    if bits:
        search = _Search(bits, rate)
        ends_s, powers_w = taut_string(times, energies, capacity, INFINITY, at_gate=search.at_gate)
        if not search.pieces:
            most = search.most_bits
            error = Infeasible("the energy carries at most %g bits, not %g" % (most, bits))
            error.max_bits = most
            raise error
        for end_s, power_w in search.pieces:
            ends_s.append(end_s)
            powers_w.append(power_w)
    return Schedule(ends_s, powers_w, times, energies, capacity, rate)


class _Search:
    def __init__(self, bits: float, rate: "Rate") -> None:
        self._goal_bits = bits
        self._enough_bits = bits * (1 - 4 * EPSILON)
        self._rate = rate
        self._slowest_w = efficient_power_w(rate)  # stretching further gains nothing
        self._gate_s: float = 0
        self._settled = 0
        self._apex_bits = 0.0
        # The bits sent up to each corner, by its index in its chain.
        self._ups_bits: list[float] = []
        self._lows_bits: list[float] = []
        self.most_bits = 0.0
        self.pieces: list[tuple[float, float]] = []  # from the apex to the finish

    def at_gate(
        self,
        ends_s: "list[float]",
        powers_w: "list[float]",
        ceiling: "Chain",
        up_apex: int,
        up: int,
        floor: "Chain",
        low_apex: int,
        low_last: int,
        gate_s: float,
        top_j: float,
    ) -> bool:
        """Look for the deadline between the last gate and this one.

        As the deadline grows, the last bend moves back along the ceiling chain to the
        apex, then forward along the floor chain.
        """
        while self._settled < len(ends_s):
            self._apex_bits += self._piece_bits(ends_s, powers_w, self._settled)
            self._settled += 1
        self._count(ceiling, self._ups_bits, up_apex, up)
        self._count(floor, self._lows_bits, low_apex, low_last)
        early_s, self._gate_s = self._gate_s, gate_s
        low, slowest_w = low_apex, self._slowest_w
        while True:
            if up > up_apex:
                bend_s, left_j, bits = ceiling[0][up], top_j - ceiling[1][up], self._ups_bits[up]
                until_w = ceiling[2][up]
            else:
                bend_s, left_j, bits = floor[0][low], top_j - floor[1][low], self._lows_bits[low]
                until_w = floor[2][low + 1] if low < low_last else 0.0
            last = until_w <= slowest_w
            span_s = left_j / (slowest_w if last else until_w)
            if span_s >= gate_s - bend_s:
                span_s, last = gate_s - bend_s, True
            if span_s > 0 and span_s >= early_s - bend_s:
                reach = bits + span_s * self._rate(left_j / span_s)
                if reach >= self._enough_bits:
                    break
                if reach > self.most_bits:
                    self.most_bits = reach
            if last:
                return False
            if up > up_apex:
                up -= 1
            else:
                low += 1

        chain, first, end = (ceiling, up_apex, up) if up > up_apex else (floor, low_apex, low)
        self.pieces = [(chain[0][index], chain[2][index]) for index in range(first + 1, end + 1)]
        end_s = self._root_s(bend_s, left_j, self._goal_bits - bits, early_s, bend_s + span_s)
        self.pieces.append((end_s, left_j / (end_s - bend_s)))
        return True

    def _count(self, chain: "Chain", bits: "list[float]", apex: int, last: int) -> None:
        """Since the last gate, only a chain's apex and its last corner can have changed."""
        while len(bits) <= last:
            bits.append(0.0)
        bits[apex] = self._apex_bits
        if last > apex:
            bits[last] = bits[last - 1] + self._piece_bits(chain[0], chain[2], last)

    def _piece_bits(self, ends_s: "list[float]", powers_w: "list[float]", index: int) -> float:
        power_w = powers_w[index]
        span_s = ends_s[index] - ends_s[index - 1] if index else ends_s[0]
        return span_s * self._rate(power_w) if power_w > 0 else 0.0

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
