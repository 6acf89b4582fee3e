from math import log

from sunpace import Infeasible, RateTable, awgn, max_throughput, min_completion_time, with_costs
from sunpace._compat import EPSILON, INFINITY
from tests.support.checks import ROUNDING, close, raises
from tests.support.problems import FIGURE_5, check_optimal, random_problem


def half_log(power_w):
    return log(1 + power_w) / log(4)


def test_theorem_2_the_two_problems_share_their_plans():
    rate, solved = awgn(), 0
    for seed in range(400):
        times, energies, capacity, deadline = random_problem(seed)
        bits = max_throughput(times, energies, capacity, deadline).bits(rate)
        if bits:
            schedule = min_completion_time(times, energies, capacity, bits, rate)
            close(schedule.end_s, deadline, 20 * ROUNDING)
            close(schedule.bits(), bits)
            check_optimal(schedule, times, energies, capacity)
            solved += 1
    assert solved > 300


def test_any_callable_is_a_rate():
    bits = max_throughput(*FIGURE_5, 12).bits(half_log)
    close(min_completion_time(*FIGURE_5, bits, half_log).end_s, 12)
    close(min_completion_time([0], [4], INFINITY, 200, lambda power_w: power_w**0.5).end_s, 10000)


def test_too_many_bits_says_how_many_are_possible():
    error = raises(Infeasible, min_completion_time, [0], [2], INFINITY, 5, half_log)
    assert isinstance(error, ValueError) and "at most 1.44" in str(error)
    close(error.max_bits, 1 / log(2), 10 * EPSILON**0.5)
    min_completion_time([0], [2], INFINITY, 0.99 * error.max_bits, half_log)


def test_a_small_battery_lowers_what_is_possible():
    error = raises(Infeasible, min_completion_time, [0, 1], [3, 3], 3, 9, awgn())
    close(error.max_bits, 1 + 1.5 / log(2), 10 * EPSILON**0.5)


def test_no_energy_or_no_rate_is_infeasible():
    assert raises(Infeasible, min_completion_time, [], [], 1, 1, awgn()).max_bits == 0
    assert raises(Infeasible, min_completion_time, [0], [1], 1, 1, lambda _: 0.0).max_bits == 0


def test_no_bits_take_no_time():
    schedule = min_completion_time(*FIGURE_5, 0, awgn())
    assert (list(schedule), schedule.end_s, schedule.bits()) == ([], 0, 0)


def test_a_base_load_makes_slow_sending_useless():
    rate = with_costs(awgn(), base_w=1)  # best at e watts, for log2(e) / 2e bits a joule
    error = raises(Infeasible, min_completion_time, [0], [10], INFINITY, 3, rate)
    close(error.max_bits, 2.653689, 1e-4)
    # Reachable early, although not by the next arrival, when the power would be below base.
    close(min_completion_time([0, 50], [8, 8], INFINITY, 2, rate).end_s, 2)


def test_a_table_that_saturates():
    rate = RateTable([(1, 10), (3, 20)])
    close(min_completion_time([0], [30], INFINITY, 100, rate).end_s, 5)
    close(raises(Infeasible, min_completion_time, [0], [30], INFINITY, 301, rate).max_bits, 300)


def test_bad_input_is_refused_even_after_the_finish():
    for bits in (-1, INFINITY, float("nan")):
        assert "bits" in str(raises(ValueError, min_completion_time, *FIGURE_5, bits, awgn()))
    problem = ([0, 50, 60, 70, 1], [9] * 5, 10, 0.1, awgn())
    assert "times[4]" in str(raises(ValueError, min_completion_time, *problem))
