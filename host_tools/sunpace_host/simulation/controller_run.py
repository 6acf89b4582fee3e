"""The fast loop: the controller alone, against a battery that is its own model."""

import random
from collections.abc import Callable
from typing import Any

from sunpace.control.controller import Controller
from sunpace.control.demand import Demand
from sunpace.control.sharing import Consumer
from sunpace.control.sun.chill import Chill
from sunpace.control.sun.forecast import Forecast
from sunpace.storage import record

from ..basics.units import HOUR_S
from ..forecasts.hourly import pack_forecast
from ..profiles.device import device_config
from ..profiles.schema import Profile
from ..telemetry.steps import Step
from .plant import Plant
from .run import Run, is_outage
from .visits import forecast_hours
from .weather import Weather

_SEED = 1


def simulate(
    profile: Profile,
    weather: Weather,
    each_day: Callable[[], object] = lambda: None,
    make_controller: Callable[..., Any] = Controller,
    carry: Callable[[bytes, int], bytes] = lambda forecast, now_s: forecast,
) -> Run:
    """The controller sees the profile, the pushes and its sensors; never the weather itself.

    `carry` stands for the link, and gives a forecast as it arrives.
    """
    config = device_config(profile)
    config["gauge"] = None  # it reads joules, and has no cell to learn
    controller = make_controller(config)
    hour = weather.first_hour
    if config.get("watch_frost") and profile.board.has_thermometer:
        outlook = controller.outlook
        outlook.set_rule_curve(Chill(config, lambda: weather.sky(hour)[1], outlook.rule_curve))
    if weather.weight:
        demand, consumer = Demand(controller.outlook, print), Consumer(print, 0.0, config["max_w"])
        demand.set_consumers([consumer])
        demand.add(consumer, weather.weight)
        controller.follow(demand)
    capacity_j, min_w, step_s = config["capacity_j"], config["min_w"], config["step_s"]
    initial_j = profile.simulation.initial_fraction * capacity_j
    plant = Plant(capacity_j, config["charge_efficiency"], config["leak_w"], initial_j)
    noise_j, dice = profile.simulation.gauge_noise * capacity_j, random.Random(_SEED)
    sensed = profile.has_harvest_sensor

    def gauge() -> float:
        reading_j = plant.stored_j + (dice.gauss(0, noise_j) if noise_j else 0)
        return min(max(reading_j, 0.0), capacity_j)

    controller.observe(0, 0.0, 0.0, gauge())
    steps = []
    resting = initial_j < config["restart_j"]
    known_until = 0
    for index, offered_w in enumerate(weather.actual_w):
        hour = weather.first_hour + index
        told_w = None
        if weather.forecast_w:
            if hours := forecast_hours(hour, config["longitude"], not index):
                data = pack_forecast(hour, [weather.forecast_w[index : index + hours]])
                controller.set_forecast(Forecast(carry(data, hour * HOUR_S)))
                known_until = hour + hours
            told_w = weather.forecast_w[index] if hour < known_until else None
        for now_s in range(hour * HOUR_S, (hour + 1) * HOUR_S, step_s):
            planned_w = controller.plan(now_s)
            asked_w = min(config["idle_w"], min_w / 2) if resting else planned_w
            drawn_w, taken_w = plant.run(step_s, offered_w, asked_w)
            controller.observe(step_s, drawn_w, taken_w if sensed else None, gauge())
            flags = record.RESTING if is_outage(drawn_w, min_w) else 0
            resting = bool(flags) and plant.stored_j < config["restart_j"]
            if told_w is None:
                flags |= record.NO_FORECAST
            if taken_w < offered_w:
                flags |= record.BATTERY_FULL
            steps.append(
                Step(now_s, step_s, told_w, offered_w, planned_w, drawn_w, plant.stored_j, flags)
            )
        if index % 24 == 23:
            each_day()
    return Run(initial_j, steps)
