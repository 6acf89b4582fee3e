"""Needs no host: the time comes from NTP, and the forecast from Open-Meteo."""

import json
import time

import ntptime
import requests
import wifi

from sunpace import Node

URL = (
    "http://api.open-meteo.com/v1/forecast?hourly=global_tilted_irradiance,temperature_2m"
    "&timeformat=unixtime&forecast_days=6&latitude=%.3f&longitude=%.3f&tilt=%.0f&azimuth=%.0f"
)
EPOCH_S = 946684800 if time.gmtime(0)[0] == 2000 else 0

node = Node.from_config()


@node.task(cost_j=0.05, min_interval_s=60, max_interval_s=900)
def measure() -> None:
    print("measured at", node.time_s)  # read your sensor here


@node.task(cost_j=2, min_interval_s=3 * 3600, max_interval_s=12 * 3600, timeout_s=40)
def fetch_forecast() -> None:
    with open("/sunpace.json") as file:
        config = json.load(file)
    place = config["latitude"], config["longitude"], config["tilt_deg"], config["azimuth_deg"] - 180
    wlan = wifi.join()
    try:
        node.set_time(ntptime.time() + EPOCH_S)
        reply = requests.get(URL % place, timeout=10)
        try:
            if reply.status_code != 200:
                raise OSError("Open-Meteo says %d" % reply.status_code)
            hourly = reply.json()["hourly"]
        finally:
            reply.close()
    finally:
        wifi.leave(wlan)
    # Each value is the mean of the hour that ends at its time, in W/m².
    suns = hourly["global_tilted_irradiance"]
    powers_w = [sun and sun / 1000 * config["peak_w"] for sun in suns]
    node.set_forecast(hourly["time"][0] - 3600, powers_w, air_c=hourly.get("temperature_2m", ()))


node.run()
