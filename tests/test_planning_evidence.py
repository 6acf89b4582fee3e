"""The solver against an independent convex solve, and over a year in 32-bit floats."""

import json
import math
import random
import subprocess
import sys
from fractions import Fraction

import pytest

from sunpace import awgn, max_throughput, min_completion_time
from tests.support.convex import convex_bits
from tests.support.data import ROOT
from tests.support.float32 import to_float32
from tests.support.problems import random_problem

YEAR_S = 365 * 86400
SOLVE_IN_32_BITS = """
import json, sys
from tests.support import float32
float32.install("sunpace")
from sunpace import max_throughput
print(json.dumps([list(max_throughput(*problem)) for problem in json.load(sys.stdin)]))
"""


@pytest.mark.parametrize("seed", range(80))
def test_a1_and_a2_agree_with_cvxpy(seed):
    problem = random_problem(seed)
    bits = convex_bits(*problem)
    assert max_throughput(*problem).bits() == pytest.approx(bits, rel=1e-6, abs=1e-6)
    if bits > 0.01:
        end_s = min_completion_time(*problem[:3], 0.7 * bits, awgn()).end_s
        assert convex_bits(*problem[:3], end_s) == pytest.approx(0.7 * bits, rel=1e-6, abs=1e-6)


def year(shape, step_s, batteries, capacity_j):
    """A year of arrivals that fill the battery `batteries` times a day."""
    dice = random.Random(step_s)
    times_s = list(range(0, YEAR_S, step_s))
    clouds = [0.2 + dice.random() for _ in range(365)]

    def sun(time_s):
        return math.pi * max(0.0, -math.cos(math.tau * (time_s + step_s / 2) / 86400))

    weight = {
        "steady": lambda time_s: 1.01,
        "same days": sun,
        "weather": lambda t: (
            sun(t) * clouds[t // 86400] * (1 - 0.6 * math.cos(math.tau * t / YEAR_S))
        ),
        "rising": lambda time_s: 2 * time_s / YEAR_S,
        "any size": lambda time_s: 10 ** dice.uniform(-7, 1),
    }[shape]
    unit_j = batteries * capacity_j * step_s / 86400
    energies_j = [to_float32(unit_j * weight(time_s)) for time_s in times_s]
    return times_s, energies_j, to_float32(capacity_j), YEAR_S


def worst_overdraw(plan, times_s, energies_j, capacity_j):
    """As a share of capacity, in exact arithmetic; a debt is carried, never forgiven."""
    arrivals = dict(zip(times_s, energies_j))
    powers_w = {start_s: power_w for start_s, _, power_w in plan}
    stored_j = lowest_j = power_w = Fraction()
    before_s = 0
    for time_s in [*times_s, YEAR_S]:
        stored_j -= power_w * (time_s - before_s)
        lowest_j = min(lowest_j, stored_j)
        packet_j = min(arrivals.get(time_s, 0), capacity_j)
        stored_j = min(stored_j + Fraction(packet_j), Fraction(capacity_j))
        power_w, before_s = Fraction(powers_w.get(time_s, power_w)), time_s
    return float(-lowest_j) / capacity_j


def errors_in_32_bits(shape):
    """For each size: the overdraw, and the relative change in throughput."""
    sizes = [
        (86400 // 2, 1.3, 0.1),
        (3600, 1 / 30, 1e5),
        (3600, 1, 0.003),
        (3600, 23, 1e5),
        (900, 90, 0.7),
    ]
    problems = [year(shape, *size) for size in sizes]
    printed = subprocess.check_output(
        [sys.executable, "-c", SOLVE_IN_32_BITS], input=json.dumps(problems), text=True, cwd=ROOT
    )
    for problem, plan in zip(problems, json.loads(printed)):
        rate = awgn(1, YEAR_S / sum(problem[1]))
        bits = sum((end_s - start_s) * rate(power_w) for start_s, end_s, power_w in plan)
        yield (
            worst_overdraw(plan, *problem[:3]),
            abs(bits / max_throughput(*problem).bits(rate) - 1),
        )


@pytest.mark.parametrize("shape", ["steady", "same days", "weather", "rising", "any size"])
def test_a_year_in_32_bit_floats(shape):
    overdraws, changes = zip(*errors_in_32_bits(shape))
    print(f"overdraw {max(overdraws):.2g}, throughput {max(changes):.2g}")
    assert max(overdraws) <= 1e-3 and max(changes) <= 1e-4
