"""Arrival shapes, A1 as the paper prints it, and a stopwatch. Runs under MicroPython too."""

import gc
import math
import time

from sunpace import awgn, max_throughput, min_completion_time

# Solar days come with batteries of a quarter, one and four days of harvest.
SHAPES = ("solar/4", "solar", "solar*4", "rising", "falling", "random", "zigzag", "uneven")


def arrivals(shape, count):
    """Times, energies, capacity and deadline, half an hour apart."""
    seed = [1]

    def draw():
        seed[0] = (seed[0] * 75 + 74) % 65537
        return seed[0] / 65537

    times = [1800 * index for index in range(count)]
    capacity = 1e9
    if shape.startswith("solar"):
        energies, capacity = [], 6500.0 * {"/4": 0.25, "": 1, "*4": 4}[shape[5:]]
        for index in range(count):
            if index % 48 == 0:
                clearness = 0.25 + 0.75 * draw()
            height = max(0.0, -math.cos(2 * math.pi * (index % 48 + 0.5) / 48))
            energies.append(680 * height * clearness * (0.8 + 0.4 * draw()))
        energies[0] = capacity / 2
    elif shape == "rising":
        energies = [1.0 + index for index in range(count)]
    elif shape == "falling":
        energies, capacity = [1.0 + count - index for index in range(count)], 1.5 * count
    elif shape == "zigzag":
        energies, capacity = (
            [9.0 + draw() if index % 2 else 1 + draw() for index in range(count)],
            10.0,
        )
    else:
        energies, capacity = [100 * draw() for _ in range(count)], 100.0
        if shape == "uneven":
            times = [1800 * (index + 0.9 * draw() * (index > 0)) for index in range(count)]
    return times, energies, capacity, 1800 * count


def printed_a1(times, energies, capacity, deadline):
    """Scan from each bend until the feasible powers run out, bend there, and shift the problem."""
    times, energies = times + [deadline], [min(each, capacity) for each in energies] + [capacity]
    plan, start = [], 0
    while len(times) > 1:
        low, high, low_at, high_at = -math.inf, math.inf, 0, 0
        total = energies[0]
        for index in range(1, len(times)):
            empty_w = total / times[index]
            total += energies[index]
            full_w = (total - capacity) / times[index] if index < len(times) - 1 else empty_w
            if full_w > high:
                bend, power = high_at, high
                break
            if empty_w < low:
                bend, power = low_at, low
                break
            if empty_w <= high:
                high, high_at = empty_w, index
            if full_w >= low:
                low, low_at = full_w, index
        else:
            bend, power = len(times) - 1, high
        span = times[bend]
        plan.append((start, start + span, power))
        start += span
        energies = [sum(energies[: bend + 1]) - span * power] + energies[bend + 1 :]
        times = [each - span for each in times[bend:]]
    return plan


def best_ms(calls, repeats):
    """The quickest time of each `(function, arguments)`, taking turns so that noise hits all."""
    now_us = getattr(time, "ticks_us", None) or (lambda: time.perf_counter() * 1e6)
    difference = getattr(time, "ticks_diff", lambda after, before: after - before)
    best = [math.inf] * len(calls)
    for _ in range(repeats):
        for index, (function, arguments) in enumerate(calls):
            gc.collect()
            started = now_us()
            function(*arguments)
            best[index] = min(best[index], difference(now_us(), started) / 1000)
    return best


def compare(shape, repeats):
    """Milliseconds at 336 arrivals for our A1, printed A1 and our A2, and A1's growth to 3,360."""
    small = arrivals(shape, 336)
    rate = awgn(1, 1, 0.01)
    goal = (0.99 * max_throughput(*small).bits(rate), rate)
    calls = [(max_throughput, small), (printed_a1, small), (min_completion_time, small[:3] + goal)]
    times_ms = best_ms(calls, repeats)

    def ten_small():  # as long as one large solve, so that a quiet moment favours neither
        for _ in range(10):
            max_throughput(*small)

    ten_ms, large_ms = best_ms([(ten_small, ()), (max_throughput, arrivals(shape, 3360))], repeats)
    return times_ms + [10 * large_ms / ten_ms]
