"""Algorithm A1 of Tutuncuoglu and Yener: the most bits by a deadline."""

from .._compat import INFINITY, TYPE_CHECKING
from .schedule import Schedule, own_list
from .tunnel import taut_string

if TYPE_CHECKING:
    from .._types import Callable, Iterable


def max_throughput(
    times: "Iterable[float]",
    energies: "Iterable[float]",
    capacity: float,
    deadline: float,
    weight: "Callable[[float], float] | Iterable[float] | None" = None,
) -> Schedule:
    """Return the plan that is best for every concave rate function.

    `energies[i]` joules arrive at `times[i]` seconds; one at time 0 is the starting
    charge. The battery holds `capacity` joules, which may be infinite. With a `weight`, the
    plan is best for the sum of weight × log(power).

        list(max_throughput([0, 2], [2, 6], 10, 4))  # [(0, 2, 1.0), (2, 4, 3.0)]
    """
    if not 0 < deadline < INFINITY:
        raise ValueError("deadline must be finite and above 0")
    times, energies = own_list(times), own_list(energies)
    if weight is None:
        ends_s, powers_w = taut_string(times, energies, capacity, deadline)
    else:
        from .weighted import weighted_string

        ends_s, powers_w = weighted_string(times, energies, capacity, deadline, weight)
    return Schedule(ends_s, powers_w, times, energies, capacity)
