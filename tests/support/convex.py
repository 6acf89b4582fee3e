"""The paper's problem as a convex program: an independent answer to compare with."""

import cvxpy
import numpy


def convex_bits(times, energies, capacity, deadline):
    """The most bits at ½ log2(1 + p). The battery may spill; nothing here knows of strings."""
    packets = {0: 0.0}
    for time, energy in zip(times, energies):
        if time < deadline:
            packets[time] = packets.get(time, 0.0) + energy
    spans = numpy.diff([*packets, deadline])
    power = cvxpy.Variable(len(spans), nonneg=True)
    charge = cvxpy.Variable(len(spans), nonneg=True)  # just after each arrival
    left = charge - cvxpy.multiply(spans, power)
    arriving = numpy.array(list(packets.values()))
    limits = [left >= 0, charge[0] <= arriving[0]]
    if len(spans) > 1:
        limits.append(charge[1:] <= left[:-1] + arriving[1:])
    if numpy.isfinite(capacity):
        limits.append(charge <= capacity)
    mean = (spans / deadline) @ cvxpy.log1p(power)
    problem = cvxpy.Problem(cvxpy.Maximize(mean), limits)
    problem.solve(cvxpy.CLARABEL)
    return problem.value * deadline / (2 * numpy.log(2))
