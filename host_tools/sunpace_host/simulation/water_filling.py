"""The clairvoyant plan for weights that vary, with a least and a most power at each time.

The taut string knows no such limits, and once weights differ it cannot simply be clipped to them.
The best power is the weight times a level, less the knee. So this follows the battery forward
under a range of levels at once, and then reads off backwards which level held when.
"""

import numpy

from .demand import Want

_LEVELS = 200


def best_powers_w(
    pieces: list[tuple[float, float, Want]],
    initial_j: float,
    final_j: float,
    capacity_j: float,
    knee_w: float,
) -> list[float]:
    """Each piece has its seconds, its harvest in watts, and what is wanted then."""
    wanted = [want for *_, want in pieces if want.weight] or [Want(1.0, 0.0, knee_w)]
    lowest = min((want.least_w + knee_w) / want.weight for want in wanted)
    highest = max((min(want.most_w, 1e4 * knee_w) + knee_w) / want.weight for want in wanted)
    levels = numpy.geomspace(lowest, 1.001 * highest, _LEVELS)

    def powers_w(span_s: float, harvest_w: float, want: Want) -> numpy.ndarray:
        """The last one is for a battery that overflows."""
        row_w = numpy.clip(want.weight * levels - knee_w, want.least_w, want.most_w)
        return numpy.append(row_w, row_w[-1] + abs(harvest_w) + capacity_j / span_s)

    stores_j = [numpy.full(_LEVELS + 1, initial_j)]
    for span_s, harvest_w, want in pieces[:-1]:
        after_j = stores_j[-1] + (harvest_w - powers_w(span_s, harvest_w, want)) * span_s
        stores_j.append(after_j.clip(0, capacity_j))
    plan_w = []
    for piece, before_j in zip(reversed(pieces), reversed(stores_j), strict=True):
        span_s, harvest_w, want = piece
        row_w = powers_w(span_s, harvest_w, want)
        owed_j = (row_w - harvest_w) * span_s - before_j
        plan_w.append(min(float(numpy.interp(-final_j, owed_j, row_w)), want.most_w))
        final_j = float(numpy.interp(-final_j, owed_j, before_j))
    return plan_w[::-1]
