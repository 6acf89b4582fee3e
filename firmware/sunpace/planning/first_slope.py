"""The first piece of the taut string: all that a controller needs."""

from .._compat import INFINITY


def first_slope_w(
    ends_s: "list[int]",
    gains_j: "list[float]",
    stored_j: float,
    capacity_j: float,
    final_j: float,
    floors_j: "list[float] | None" = None,
) -> float:
    """Return the power to spend now, and stop at the first bend.

    `gains_j[i]` is the harvest from now to `ends_s[i]`, at a steady power between the
    ends. The string ends with `final_j` stored, and leaves `floors_j[i]` at the other ends.
    """
    low_w, high_w = -INFINITY, INFINITY
    room_j = capacity_j - stored_j
    for index in range(len(ends_s) - 1):
        end_s = ends_s[index]
        gain_j = gains_j[index]
        empty_w = (gain_j + stored_j - (floors_j[index] if floors_j else 0)) / end_s
        if empty_w < high_w:
            if empty_w < low_w:
                return low_w
            high_w = empty_w
        full_w = (gain_j - room_j) / end_s
        if full_w > low_w:
            if full_w > high_w:
                return high_w
            low_w = full_w
    return max(low_w, min(high_w, (gains_j[-1] + stored_j - final_j) / ends_s[-1]))
