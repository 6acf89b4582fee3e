"""A weak panel, costly tasks or a small battery.

A node counts in the joules that its tasks declare. In those, dirt shrinks only the sun, a worn
cell only the battery, and costly tasks both alike. Each explanation is weighed by how well it
fits those two readings, given how far sound parts and weather scatter them.
"""

from collections.abc import Iterator
from functools import cache
from itertools import product
from statistics import fmean
from typing import NamedTuple

from sunpace.storage import record

from ...basics.units import HOUR_S
from ...telemetry.learned import behaves_like
from ...telemetry.steps import energy_j
from ..history import History
from ..spans import flagged, total_s
from ..sunlight import Hour, Sunlight
from .finding import Cause, Finding, sentence
from .readings import Reading, size_reading, sun_reading

_RECENT_DAYS = (21, 6)  # the second finds what has only just begun
_LEARNED_SHARE = 0.87  # of a change in size; the rest is the rating's pull on the unseen range
_LESS = [0.68 * 0.93**step for step in range(14)]  # the factors that a fault may have
_MORE = [1.5 * 1.07**step for step in range(14)]
_NOTED, _SURE = 0.3, 0.9  # likelihoods that something is amiss
_RIVAL = 0.25  # of the best explanation's likelihood


class _Explanation(NamedTuple):
    causes: tuple[Cause, ...]
    words: str
    advice: str
    prior: float
    factors: list[tuple[float, float]]  # of the sun and of the battery


_DIRT = "Clean the panel, or lower peak_w in the profile."
_WORN = "Replace the cell, or lower capacity_j in the profile."
_COST = "Measure cost_j of each task again, and the profile's sleep_w."
_FAULTS = (
    _Explanation(
        (Cause.DIRT,), "the panel is dirty or overrated", _DIRT, 0.12, [(f, 1) for f in _LESS]
    ),
    _Explanation(
        (Cause.CAPACITY,), "the battery is worn or overrated", _WORN, 0.12, [(1, f) for f in _LESS]
    ),
    _Explanation(
        (Cause.TASK_COST,),
        "tasks cost more than they declare",
        _COST,
        0.12,
        [(f, f) for f in _LESS],
    ),
    _Explanation(
        (Cause.DIRT, Cause.CAPACITY),
        "both panel and battery are below their ratings",
        f"{_DIRT} {_WORN}",
        0.02,
        list(product(_LESS, _LESS)),
    ),
)
_WINDFALLS = (
    _Explanation(
        (Cause.PANEL_RATING,),
        "the panel is underrated",
        "Raise peak_w in the profile.",
        0.03,
        [(f, 1) for f in _MORE],
    ),
    _Explanation(
        (Cause.CAPACITY,),
        "the battery is underrated",
        "Raise capacity_j in the profile.",
        0.03,
        [(1, f) for f in _MORE],
    ),
    _Explanation(
        (Cause.TASK_COST,),
        "tasks cost less than they declare",
        _COST,
        0.06,
        [(f, f) for f in _MORE],
    ),
)


def parts(sun: Sunlight, days: list[list[Hour]], shaded: set[int]) -> Iterator[Finding]:
    history = sun.history
    cost = _measured_cost(history)
    if cost and not 0.7 < cost < 1.3:
        headline = f"Tasks cost {'more' if cost > 1 else 'less'} than they declare"
        of_what = "what they declare" if _is_learned(history) else "the budget"
        text = f"They were measured at {cost:.0%} of {of_what}. {_COST}"
        yield Finding((Cause.TASK_COST,), headline, text, 0.6 if cost > 1 else 0.2, cost > 1.5)
    size, scale = size_reading(sun, days)
    if size and cost and history.conduct and not _is_learned(history):
        size = size._replace(factor=size.factor * cost)  # the node did not know what is known here
    shaded = {(of_day + beside) % 24 for of_day in shaded for beside in (-1, 0, 1)}
    lit = [[hour for hour in sun.bright(day) if hour.of_day not in shaded] for day in days]
    lit = [hours for hours in lit if hours]
    found: list[Finding] = []
    for count in _RECENT_DAYS:
        light = sun_reading(sun, lit[-count:], days[-count:], scale)
        is_true_sun = bool(lit) and lit[-1][0].is_measured
        found += _weigh(history, light, size, cost is not None, is_true_sun)
    if found:
        yield max(found, key=lambda each: (each.is_alarm, min(each.likelihood, _SURE)))


def _is_learned(history: History) -> bool:
    return bool(history.learned and history.learned["cost_factor"])


def _measured_cost(history: History) -> float | None:
    if history.learned and _is_learned(history):
        return float(history.learned["cost_factor"])
    true = history.steps if history.conduct else flagged(history.steps, record.LOAD_MEASURED)
    true = [step for step in true if step.planned_w]
    if total_s(true) < 6 * HOUR_S:
        return None
    # Tasks need not use their budget, so only spending near or over it tells.
    overspent = energy_j(true, "load_w") / energy_j(true, "planned_w")
    if history.conduct:
        return overspent if overspent > 1.3 or 0.9 < overspent < 1.15 else None
    return max(1.0, overspent)


def _weigh(
    history: History,
    light: Reading | None,
    size: Reading | None,
    is_cost_known: bool,
    is_true_sun: bool,
) -> Iterator[Finding]:
    @cache
    def sun_fit(factor: float, is_cost: bool) -> float:
        factor = 1 if is_cost and is_true_sun else factor
        return light.fit(factor) if light else float(factor == 1 or is_cost)

    @cache
    def size_fit(factor: float) -> float:
        return size.fit(factor**_LEARNED_SHARE) if size else 1.0

    def fit(factors: list[tuple[float, float]], is_cost: bool = False) -> float:
        return fmean([sun_fit(of_sun, is_cost) * size_fit(of_size) for of_sun, of_size in factors])

    odds = [
        (each.prior * fit(each.factors, Cause.TASK_COST in each.causes), each)
        for each in (*_FAULTS, *_WINDFALLS)
        if not (is_cost_known and Cause.TASK_COST in each.causes)
    ]
    odds.sort(key=lambda pair: -pair[0])
    sound = 0.5 * fit([(1, 1)])
    is_fault = odds[0][1] in _FAULTS
    alike = [(odd, each) for odd, each in odds if (each in _FAULTS) == is_fault]
    likelihood = sum(odd for odd, _ in alike) / (sound + sum(odd for odd, _ in odds))
    # Where a reading is missing, the priors alone must not make a finding.
    if likelihood < _NOTED or all(0.75 < each.factor < 1.3 for each in (light, size) if each):
        return
    named = [each for odd, each in alike[:2] if odd > _RIVAL * alike[0][0]]
    facts = []
    if light:
        facts.append(
            f"On its best days the panel seemed to give {light.factor:.0%} of the expected energy."
        )
    if size:
        like = history.learned and behaves_like(history.learned)
        facts.append(
            sentence(like or f"by night the battery behaves like {size.factor:.0%} of its rating")
        )
    if len(named) > 1:
        facts.append("The log cannot tell these apart; a current monitor such as an INA226 would.")
    elif named[0].causes == (Cause.TASK_COST,) and light and not is_true_sun:
        facts.append(
            "The node measures both against its tasks' cost_j, so an error there shifts both alike."
        )
    is_sure = likelihood > _SURE
    if not is_sure:
        facts.append(
            "Weather, or a cell with an unusual curve, can also do this; more days will tell."
        )
    headline = ("" if is_sure else "Perhaps ") + ", or ".join(each.words for each in named)
    yield Finding(
        tuple(dict.fromkeys(cause for each in named for cause in each.causes)),
        sentence(headline)[:-1],
        " ".join([*facts, *(each.advice for each in named)]),
        0.55 if is_fault else 0.15,
        is_sure and is_fault,
        likelihood,
    )
