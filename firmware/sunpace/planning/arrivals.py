"""The paper's energy packets, checked and turned into gates."""

from .._compat import INFINITY, TYPE_CHECKING
from .tunnel import CEILING, FLOOR

if TYPE_CHECKING:
    from .._types import Gate, Iterator


def packet_gates(
    times_s: "list[float]",
    energies_j: "list[float]",
    capacity_j: float,
    deadline_s: float,
    every_corner: bool = False,
) -> "Iterator[Gate]":
    """Yield a gate at each instant that brings energy, then one at the deadline.

    A string can only bend at the ceiling where harvest speeds up, and at the floor
    where it slows down. Other corners are left out, unless `every_corner` is set.
    """
    if len(times_s) != len(energies_j):
        raise ValueError("times and energies differ in length")
    if not capacity_j > 0:
        raise ValueError("capacity must be above 0")
    floor = FLOOR if capacity_j < INFINITY else 0
    last_s: float = 0
    gate_s: float = 0  # this gate waits here until the next arrival is known
    before_s: float = 0  # its distance from the gate before
    packet_j = rise_j = 0.0
    index = -1
    for time_s in times_s:
        index += 1
        energy_j = energies_j[index]
        if not time_s >= last_s:
            raise ValueError("times[%d] must be a number, in order from 0" % index)
        last_s = time_s
        if not energy_j:
            continue
        if not 0.0 < energy_j < capacity_j:
            if not 0.0 < energy_j < INFINITY:
                raise ValueError("energies[%d] must be finite and not negative" % index)
            energy_j = capacity_j
        if time_s >= deadline_s:
            continue
        after_s = time_s - gate_s
        if not after_s:
            packet_j = min(packet_j + energy_j, capacity_j)
            continue
        if before_s:
            if every_corner:
                walls = CEILING | floor
            elif after_s == before_s:
                walls = CEILING if packet_j > rise_j else 0
                if energy_j < packet_j:
                    walls |= floor
            else:
                stretch = after_s / before_s
                walls = CEILING if packet_j > rise_j * stretch else 0
                if energy_j < packet_j * stretch:
                    walls |= floor
            yield gate_s, rise_j, capacity_j - packet_j if walls & FLOOR else 0.0, walls
        gate_s = time_s
        before_s = after_s
        rise_j = packet_j
        packet_j = energy_j
    if before_s:
        yield gate_s, rise_j, capacity_j - packet_j, CEILING | floor
    yield deadline_s, packet_j, 0.0, CEILING
