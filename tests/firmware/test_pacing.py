from sunpace.control.sharing import Consumer, share_out
from sunpace.tasks.task import Task
from tests.support.checks import ROUNDING, Dice, close, raises
from tests.support.desk import Desk


def shares_w(power_w, *limits):
    consumers = [Consumer(None, *each[:2]) for each in limits]
    for consumer, each in zip(consumers, limits):
        consumer.weight = each[2]
    share_out(consumers, power_w)
    return [each.power_w for each in consumers]


def test_power_follows_weight_and_limits_pass_it_on():
    assert shares_w(8, (0, 9, 1), (0, 9, 3)) == [2, 6]
    assert shares_w(8, (0, 9, 1), (0, 3, 3)) == [5, 3]
    assert shares_w(8, (5, 9, 1), (0, 9, 3)) == [5, 3]
    assert shares_w(-1, (2, 9, 1), (0, 9, 3)) == [2, 0]
    assert shares_w(8, (1, 9, 0), (0, 3, 3)) == [1, 3]


def test_any_mix_spends_the_budget_exactly_when_its_limits_allow():
    for seed in range(300):
        dice = Dice(seed)
        lows = [dice.below(2) * dice.share() for _ in range(1 + dice.below(6))]
        limits = [(low, low + 2 * dice.share(), 0.1 + dice.share()) for low in lows]
        budget_w = 6 * dice.share()
        powers_w = shares_w(budget_w, *limits)
        close(sum(powers_w), max(sum(lows), min(budget_w, sum(each[1] for each in limits))))
        # Nobody who could take more is on a lower level than someone who could give.
        takers = [w / weight for w, (_, high, weight) in zip(powers_w, limits) if w < high]
        givers = [w / weight for w, (low, _, weight) in zip(powers_w, limits) if w > low]
        assert not (takers and givers) or min(takers) >= max(givers) * (1 - ROUNDING)


def test_a_new_budget_keeps_the_share_of_the_interval_that_has_passed():
    task = Task(None, 1.0, 1, None, None)
    task.power_w = 0.01
    task.retime(0)
    assert task.due_ms == 0
    task.ran(0)
    task.power_w = 0.1
    task.retime(75000)
    assert task.due_ms == 77500


def test_a_late_task_keeps_its_cadence_but_never_bursts():
    task = Task(None, 1.0, 1, None, None)
    task.power_w = 0.1
    task.retime(0)
    task.ran(300)
    assert task.due_ms == 10000
    task.ran(500000)
    assert task.due_ms == 510000


def test_impossible_tasks_are_refused():
    node = Desk().node()
    for limits in ((0, 1, 2), (float("nan"), 1, 2), (1, 0, 2), (1, 3, 2), (1, 1, 2, 0)):
        raises(ValueError, node.task(*limits), id)
