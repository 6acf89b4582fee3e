from sunpace import max_throughput
from sunpace._compat import INFINITY
from sunpace.planning.first_slope import first_slope_w
from sunpace.planning.tunnel import taut_string
from tests.benchmarks.workloads import SHAPES, arrivals, printed_a1
from tests.support.checks import ROUNDING, Dice, close, raises
from tests.support.problems import FIGURE_5, check_optimal, random_problem

NAN = float("nan")


def assert_plan(schedule, wanted):
    assert [piece[:2] for piece in schedule] == [piece[:2] for piece in wanted]
    for got, piece in zip(schedule, wanted):
        close(got[2], piece[2])


def test_figure_5():
    assert_plan(max_throughput(*FIGURE_5, 12), [(0, 4, 0.75), (4, 7, 8 / 3), (7, 12, 2.2)])


def test_random_plans_are_feasible_and_meet_lemmas_1_to_5():
    for seed in range(600):
        problem = random_problem(seed)
        check_optimal(max_throughput(*problem), *problem[:3])


def test_agrees_with_the_algorithm_as_printed():
    for shape in SHAPES:
        problem = arrivals(shape, 200)
        schedule = max_throughput(*problem)
        for start_s, end_s, power_w in printed_a1(*problem):
            close(schedule.power_w((start_s + end_s) / 2), power_w, 10 * ROUNDING)


def test_arrivals_at_one_instant_are_truncated_together():
    assert_plan(max_throughput([0, 0, 2, 2], [3, 3, 9, 9], 4, 4), [(0, 4, 2)])


def test_an_empty_start_waits_for_the_first_arrival():
    assert_plan(max_throughput([1, 3], [0, 4], INFINITY, 5), [(0, 3, 0), (3, 5, 2)])
    assert_plan(max_throughput([], [], 1, 5), [(0, 5, 0)])


def test_arrivals_from_the_deadline_on_are_of_no_use():
    assert_plan(max_throughput([0, 4, 9], [2, 7, 7], 10, 4), [(0, 4, 0.5)])


def test_collinear_gates_give_one_piece():
    for capacity in (2, 3, INFINITY):
        assert_plan(max_throughput(range(50), [2] * 50, capacity, 50), [(0, 50, 2)])


def test_bad_input_is_refused_by_name():
    for word, problem in (
        ("times[2]", ([0, 20, 5], [1, 1, 1], 5, 10)),
        ("times[0]", ([-1], [1], 5, 10)),
        ("times[1]", ([0, NAN], [1, 1], 5, 10)),
        ("energies[1]", ([0, 1], [1, -1], 5, 10)),
        ("energies[0]", ([0], [NAN], 5, 10)),
        ("energies[0]", ([0], [INFINITY], INFINITY, 10)),
        ("length", ([0, 1], [1], 5, 10)),
        ("capacity", ([0], [1], 0, 10)),
        ("capacity", ([0], [1], NAN, 10)),
        ("deadline", ([0], [1], 5, 0)),
        ("deadline", ([0], [1], 5, INFINITY)),
    ):
        assert word in str(raises(ValueError, max_throughput, *problem))


def test_a_schedule_answers_for_any_time():
    times, energies = list(FIGURE_5[0]), list(FIGURE_5[1])
    schedule = max_throughput(times, energies, 10, 12)
    energies[0] = times[1] = 99  # the schedule keeps its own copy
    assert (len(schedule), schedule.end_s) == (3, 12)
    for time_s, power_w, spent_j, stored_j in (
        (-1, 0, 0, 0),
        (0, 0.75, 0, 2),
        (3, 0.75, 2.25, 0.75),
        (4, 8 / 3, 3, 6),
        (7, 2.2, 11, 10),
        (12, 0, 22, 0),
        (99, 0, 22, 0),
    ):
        close(schedule.power_w(time_s), power_w)
        close(schedule.spent_j(time_s), spent_j)
        close(schedule.stored_j(time_s), stored_j, absolute=ROUNDING)
    close(schedule.bits(), 8.6215925, 1e-6)
    close(schedule.bits(lambda power_w: 2 * power_w), 44)


def test_the_first_slope_is_the_first_piece_of_the_whole_string():
    for seed in range(200):
        dice = Dice(seed)
        energies = [dice.below(3) * dice.share() for _ in range(1 + dice.below(20))]
        capacity = 0.5 + 4 * dice.share()
        stored = capacity * dice.share()
        count = len(energies)
        gains = [sum(energies[: index + 1]) for index in range(count)]
        slope_w = first_slope_w(list(range(1, count + 1)), gains, stored, capacity, stored / 2)
        energies[0] += stored
        _, powers_w = taut_string(range(count), energies, capacity, count, True, stored / 2)
        close(slope_w, powers_w[0], absolute=ROUNDING)
