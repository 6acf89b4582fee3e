"""The taut string through an energy tunnel, in linear time (the funnel algorithm).

Each instant that brings energy is a gate, with a ceiling corner (the battery is empty
just before) and a floor corner (it is full just after). From the last settled bend,
the apex, two chains lead to the newest corners: a convex one under the ceiling and a
concave one over the floor. A corner that hides the other chain's first corners from
the apex turns those into bends.

This is one long function, with the two chains written out, because on a Pico each
call, tuple and global look-up costs as much as the arithmetic. Tuples also make
MicroPython's allocator search a fragmented heap, which is quadratic.
"""

from .._compat import EPSILON, INFINITY, TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Chain, GateHook, Sequence

_CHAIN_START = const(16)
_REBASE_GATES = const(64)
_NEVER = INFINITY - INFINITY  # not a number, so that no time reaches it, even an infinite one


def taut_string(
    times_s: "Sequence[float]",
    energies_j: "Sequence[float]",
    capacity_j: float,
    deadline_s: float,
    steady: bool = False,
    final_j: float = 0.0,
    at_gate: "GateHook | None" = None,
) -> "tuple[list[float], list[float]]":
    """Return the end time and the power of each straight piece, from (0, 0).

    An energy arrives at once, or if `steady`, evenly until the next time. The string
    ends with `final_j` stored. `at_gate` sees the chains before each gate, and may
    stop the search, which then returns only the pieces up to the apex.
    """
    if len(times_s) != len(energies_j):
        raise ValueError("times and energies differ in length")
    if not capacity_j > 0:
        raise ValueError("capacity must be above 0")
    most_j = INFINITY if steady else capacity_j
    has_floor = capacity_j < INFINITY
    prune = not (steady or at_gate)
    ends_s: list[float] = []
    powers_w: list[float] = []
    # A chain is the time, height and incoming slope of its corners from `*_apex` to `*_last`.
    ups_s, ups_j, ups_w = ceiling = _chain()
    lows_s, lows_j, lows_w = floor = _chain()
    up_apex = up_last = low_apex = low_last = 0
    countdown = _REBASE_GATES
    up_room = low_room = _CHAIN_START - 1
    last_s: float = 0
    gate_s: float = 0  # a gate waits here until the next arrival is known
    before_s: float = 0  # its distance from the gate before
    packet_j = rise_j = top_j = lost_j = 0.0
    # Below this height, the rounding of a plain sum cannot add up to 0.02% of capacity.
    drift = (len(times_s) + 1) * EPSILON
    plain_j = capacity_j * 4e-4 / drift if drift < 1.2e-4 else -INFINITY
    cutoff_s = deadline_s
    # Two made-up arrivals let out the last real one's gate, and then the deadline's.
    for stage in range(3):
        if stage:
            times_s, energies_j = (stage * deadline_s,), (1.0,)
            last_s, cutoff_s, prune = 0, _NEVER, False
        if stage == 2:
            rise_j -= final_j
            has_floor = False
        index = 0
        for time_s in times_s:
            energy_j = energies_j[index]
            index += 1
            if not time_s >= last_s:
                raise ValueError("times[%d] must be a number, in order from 0" % (index - 1))
            last_s = time_s
            if not energy_j and not steady:
                continue
            if not (energy_j >= 0.0 and energy_j < most_j):
                if not 0.0 < energy_j < INFINITY:
                    raise ValueError("energies[%d] must be finite and not negative" % (index - 1))
                energy_j = most_j
            if time_s >= cutoff_s:
                continue
            after_s = time_s - gate_s
            if not after_s:
                packet_j = min(packet_j + energy_j, most_j)
                continue

            if before_s:
                if top_j < plain_j:
                    top_j += rise_j
                else:
                    # Kahan's sum: one straight piece may span a year of equal arrivals.
                    gain_j = rise_j - lost_j
                    height_j = top_j + gain_j
                    lost_j = (height_j - top_j) - gain_j
                    top_j = height_j
                if at_gate and at_gate(
                    ends_s,
                    powers_w,
                    ceiling,
                    up_apex,
                    up_last,
                    floor,
                    low_apex,
                    low_last,
                    gate_s,
                    top_j,
                ):
                    return ends_s, powers_w

                # The string can only bend at the ceiling where harvest speeds up, and at the
                # floor where it slows down.
                if not prune:
                    at_ceiling = at_floor = True
                elif after_s == before_s:
                    at_ceiling, at_floor = packet_j > rise_j, energy_j < packet_j
                else:
                    stretch = after_s / before_s
                    at_ceiling, at_floor = (
                        packet_j > rise_j * stretch,
                        energy_j < packet_j * stretch,
                    )

                if at_ceiling:
                    slope_w = (top_j - ups_j[up_last]) / (gate_s - ups_s[up_last])
                    while up_last != up_apex:
                        if slope_w > ups_w[up_last]:
                            break
                        up_last -= 1
                        slope_w = (top_j - ups_j[up_last]) / (gate_s - ups_s[up_last])
                    else:
                        while low_apex != low_last and slope_w < lows_w[low_apex + 1]:
                            low_apex += 1
                            up_apex = up_last = 0
                            ups_s[0] = bend_s = lows_s[low_apex]
                            ups_j[0] = height_j = lows_j[low_apex]
                            ends_s.append(bend_s)
                            powers_w.append(lows_w[low_apex])
                            slope_w = (top_j - height_j) / (gate_s - bend_s)
                    up_last += 1
                    if up_last > up_room:
                        up_room = _grow(ceiling)
                    ups_s[up_last] = gate_s
                    ups_j[up_last] = top_j
                    ups_w[up_last] = slope_w

                if at_floor and has_floor:
                    bottom_j = top_j - (capacity_j if steady else capacity_j - packet_j)
                    slope_w = (bottom_j - lows_j[low_last]) / (gate_s - lows_s[low_last])
                    while low_last != low_apex:
                        if slope_w < lows_w[low_last]:
                            break
                        low_last -= 1
                        slope_w = (bottom_j - lows_j[low_last]) / (gate_s - lows_s[low_last])
                    else:
                        while (
                            up_apex != up_last
                            and slope_w > ups_w[up_apex + 1]
                            and ups_s[up_apex + 1] < gate_s
                        ):
                            up_apex += 1
                            low_apex = low_last = 0
                            lows_s[0] = bend_s = ups_s[up_apex]
                            lows_j[0] = height_j = ups_j[up_apex]
                            ends_s.append(bend_s)
                            powers_w.append(ups_w[up_apex])
                            slope_w = (bottom_j - height_j) / (gate_s - bend_s)
                    low_last += 1
                    if low_last > low_room:
                        low_room = _grow(floor)
                    lows_s[low_last] = gate_s
                    lows_j[low_last] = bottom_j
                    lows_w[low_last] = slope_w

                    countdown -= 1
                    if not countdown:
                        # Measure from the apex, so that heights stay small in 32-bit floats.
                        height_j = lows_j[low_apex]
                        top_j -= height_j
                        countdown = _REBASE_GATES
                        countdown += _lower(ups_j, up_apex, up_last, height_j)
                        countdown += _lower(lows_j, low_apex, low_last, height_j)

            gate_s = time_s
            before_s = after_s
            rise_j = packet_j
            packet_j = energy_j

    # The rest is the ceiling chain. Its lists are reused, since long ones may not fit twice.
    if len(ends_s) > up_last:
        ends_s += ups_s[up_apex + 1 : up_last + 1]
        powers_w += ups_w[up_apex + 1 : up_last + 1]
        return ends_s, powers_w
    del ups_s[up_last + 1 :], ups_w[up_last + 1 :]
    ups_s[: up_apex + 1] = ends_s
    ups_w[: up_apex + 1] = powers_w
    return ups_s, ups_w


def _chain() -> "Chain":
    return [0] * _CHAIN_START, [0.0] * _CHAIN_START, [0.0] * _CHAIN_START


def _grow(chain: "Chain") -> int:
    """Double a chain's lists, and return their last index."""
    for values in chain:
        values += values
    return len(chain[0]) - 1


def _lower(heights_j: "list[float]", first: int, last: int, drop_j: float) -> int:
    """Return the work done, which puts off the next call enough to stay linear."""
    if not drop_j:
        return 0
    for index in range(first, last + 1):
        heights_j[index] -= drop_j
    return last - first
