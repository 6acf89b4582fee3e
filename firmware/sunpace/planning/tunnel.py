"""The taut string through an energy tunnel, in linear time (the funnel algorithm).

A tunnel is a run of gates `(time_s, rise_j, width_j, walls)`. At each gate the
ceiling is `rise_j` higher than at the one before, and the floor is `width_j` below
it. Rises, not heights, so that the running sum can be kept small for 32-bit floats.
`walls` says which of the two corners may hold the string.

From the last settled bend, the apex, two chains lead to the newest corners: a convex
one under the ceiling and a concave one over the floor. A corner is
`(time_s, height_j, slope_w, bits)`, with the slope that leads to it. Floor corners
have their height and slope negated, so one piece of code serves both chains.
"""

from .._compat import INFINITY, TYPE_CHECKING, const

if TYPE_CHECKING:
    from .._types import Corner, Finish, Gate, Iterable, Rate

CEILING = const(1)
FLOOR = const(2)

_APEX = -INFINITY  # the slope into the apex: no corner can displace it
_REBASE_GATES = const(64)


def taut_string(
    gates: "Iterable[Gate]", rate: "Rate | None" = None, finish: "Finish | None" = None
) -> "tuple[list[float], list[float]]":
    """Return the end time and the power of each straight piece, from (0, 0).

    The string ends at the last gate's ceiling; that gate must have no other wall.

    With `rate`, corners carry the bits sent up to them, and before each gate
    `finish(ceiling, floor, floor_apex_index, time_s, height_j)` may return True
    to stop. Only the pieces up to the apex are returned then.
    """
    ends_s: list[float] = []
    powers_w: list[float] = []
    near: list[Corner] = [(0, 0.0, _APEX, 0.0)]
    far = near[:]
    near_apex = far_apex = fresh = 0
    side = CEILING  # the wall that `near` follows
    top_j = lost_j = bits = 0.0
    for time_s, rise_j, width_j, walls in gates:
        # Kahan's sum: one straight piece may span a year of equal rises.
        rise_j -= lost_j
        height_j = top_j + rise_j
        lost_j = (height_j - top_j) - rise_j
        top_j = height_j
        fresh += 1
        if finish:
            chains = (near, far, far_apex) if side == CEILING else (far, near, near_apex)
            if finish(chains[0], chains[1], chains[2], time_s, top_j):
                return ends_s, powers_w
        while walls:
            if not walls & side:
                near, far = far, near
                near_apex, far_apex = far_apex, near_apex
                side ^= 3
            walls ^= side
            height_j = top_j if side == CEILING else width_j - top_j

            from_s, from_j, before_w, from_bits = near[-1]
            slope_w = (height_j - from_j) / (time_s - from_s)
            while slope_w <= before_w:
                near.pop()
                from_s, from_j, before_w, from_bits = near[-1]
                slope_w = (height_j - from_j) / (time_s - from_s)

            if before_w is _APEX:
                # Seen straight from the apex; the other wall's corners in the way become bends.
                passed = far_apex
                while far_apex + 1 < len(far):
                    bend_s, bend_j, bend_w, bend_bits = far[far_apex + 1]
                    power_w = -bend_w
                    if slope_w >= power_w or bend_s >= time_s:
                        break
                    ends_s.append(bend_s)
                    powers_w.append(power_w if side == CEILING else bend_w)
                    far_apex += 1
                    from_s, from_j, from_bits = bend_s, bend_j, bend_bits
                    slope_w = (height_j + bend_j) / (time_s - bend_s)
                if far_apex != passed:
                    far[far_apex] = (from_s, from_j, _APEX, from_bits)
                    if fresh > _REBASE_GATES and fresh > len(far) - far_apex:
                        # Make the apex the origin; rare enough to stay linear.
                        far = _lowered(far[far_apex:], from_j)
                        top_j += from_j if side == CEILING else -from_j
                        height_j += from_j
                        from_j = 0.0
                        far_apex = fresh = 0
                    near = [(from_s, -from_j, _APEX, from_bits)]
                    near_apex = 0

            if rate:
                power_w = slope_w if side == CEILING else -slope_w
                bits = from_bits + (time_s - from_s) * rate(power_w) if power_w > 0 else from_bits
            near.append((time_s, height_j, slope_w, bits))

    for index in range(near_apex + 1, len(near)):
        ends_s.append(near[index][0])
        powers_w.append(near[index][2])
    return ends_s, powers_w


def _lowered(chain: "list[Corner]", drop_j: float) -> "list[Corner]":
    return [(time_s, height_j - drop_j, slope_w, bits) for time_s, height_j, slope_w, bits in chain]
