"""Seeded arrival problems, and the paper's conditions for a best plan. Runs under MicroPython."""

from .checks import ROUNDING, Dice

FIGURE_5 = ((0, 2, 4, 5, 7, 11), (2, 1, 6, 4, 8, 1), 10)


def random_problem(seed):
    """Times, energies, capacity and deadline. Odd seeds use small integers, for ties."""
    dice = Dice(seed)
    whole = seed % 2
    times, energies, time = [], [], dice.below(4) // 3
    for _ in range(1 + dice.below(150 if seed % 20 < 2 else 25)):
        times.append(time)
        energies.append(dice.below(5) if whole else dice.below(6) and dice.below(4096) / 512)
        time += dice.below(3) if whole else dice.below(8) and dice.below(1024) / 256
    capacity = (1, 3, 4, 9, 30, float("inf"))[dice.below(6)]
    return times, energies, capacity, 0.5 + dice.below(int(time) + 3)


def check_optimal(schedule, times, energies, capacity):
    packets = {}
    for time, energy in zip(times, energies):
        if time < schedule.end_s:
            packets[time] = min(capacity, packets.get(time, 0) + energy)
    slack = ROUNDING * (1 + sum(packets.values()))
    pieces = list(schedule)
    stored, now, before_w = packets.get(0, 0), 0, None
    for start, end, power_w in pieces:
        assert start == now < end and power_w >= 0
        if before_w is not None and abs(power_w - before_w) > ROUNDING * before_w:
            # Lemmas 1, 3 and 4: power changes only at an arrival; up if empty, down if full.
            assert start in packets
            assert (stored - packets[start] if power_w > before_w else capacity - stored) <= slack
        for time in sorted(each for each in packets if start < each < end) + [end]:
            stored -= power_w * (time - now)
            assert stored >= -slack  # causality
            stored += packets.get(time, 0)
            assert stored <= capacity + slack  # Lemma 2: nothing overflows
            now = time
        before_w = power_w
    assert now == schedule.end_s and abs(stored) <= slack  # Lemma 5: all is spent
