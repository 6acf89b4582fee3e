from math import e, log

from sunpace import RateTable, awgn, with_costs, with_sleep
from tests.support.checks import close, raises


def test_awgn_is_shannons_formula_even_for_faint_signals():
    close(awgn()(3), 1)
    close(awgn(125000, 1e-9, 1e-12)(0.015), 500000)
    close(awgn(1)(1e-10), 1e-10 / log(2))
    raises(ValueError, awgn, noise_w=0)


def test_costs_come_out_of_the_power():
    rate = with_costs(awgn(), base_w=0.5, per_bit_j=2)
    close(rate(0.5 + 3 + 2 * 1), 1)
    assert rate(0.4) == 0
    raises(ValueError, with_costs, awgn(), -1)


def test_a_sleeping_radio_bursts_at_its_most_efficient_power():
    awake = with_costs(awgn(), base_w=1)
    rate = with_sleep(awake)
    (off_w, _), (on_w, share) = rate.time_share(0.5)
    assert off_w == 0
    close(on_w, e, 0.01)
    close(on_w * share, 0.5)
    close(rate(0.5), 0.5 / e * awake(e), 1e-4)
    assert rate.time_share(5) == [(5, 1)] and rate(5) == awake(5)


def test_a_table_shares_time_between_neighbouring_levels():
    table = RateTable([(3, 20), (1, 10), (2, 15)])
    assert table.time_share(0.25) == [(0, 0.75), (1, 0.25)]
    assert table.time_share(2.5) == [(2, 0.5), (3, 0.5)]
    assert table.time_share(1) == [(1, 1)] and table.time_share(9) == [(3, 1)]
    assert (table(0), table(2.5), table(9)) == (0, 17.5, 20)


def test_a_table_must_be_concave_unless_told_to_drop_levels():
    levels = [(1, 10), (2, 11), (3, 20), (4, 19)]
    assert "at 2 W" in str(raises(ValueError, RateTable, levels))
    assert RateTable(levels, drop_wasteful=True).time_share(2) == [(1, 0.5), (3, 0.5)]
    for bad in ([], [(1, 1), (1, 2)], [(-1, 1)], [(1, float("nan"))], [(0, 5)]):
        raises(ValueError, RateTable, bad)
