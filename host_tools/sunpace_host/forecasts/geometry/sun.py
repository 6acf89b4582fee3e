"""Tilt, cell temperature and clear skies, by pvlib. Slow to import, so loaded on demand."""

from typing import Any

import numpy as np
import pandas as pd
from pvlib import clearsky, irradiance, pvsystem, solarposition, temperature

from ...profiles.schema import Profile, Site
from ..series import Sample, Series, Slot

_ALBEDO = 0.2
_LOWEST_SUN_DEG = 87  # of zenith; lower, a small error in GHI is a huge beam
_CLEAR_STEP_S = 900


def effective_irradiance(
    slots: list[Slot], columns: list[list[float | None]], profile: Profile, tilt: bool
) -> list[list[float | None]]:
    """Each column as W/m² on the panel, less what its warmth costs."""
    middles_s = [(slot.start_s + slot.end_s) // 2 for slot in slots]
    air_c = np.array([slot.sample.air_c for slot in slots], dtype=float)
    sun = _sun(middles_s, profile.site) if tilt else None
    converted: list[list[float | None]] = []
    for index, column in enumerate(columns):
        light = np.array(column, dtype=float)
        if sun is not None and not np.isnan(light).all():
            diffuse = [slot.sample.diffuse if index == 0 else None for slot in slots]
            light = _on_tilt(light, np.array(diffuse, dtype=float), sun, profile)
        cell_c = np.where(np.isnan(air_c), 25.0, temperature.faiman(light, air_c))
        light = pvsystem.pvwatts_dc(light, cell_c, 1000.0, profile.panel.gain_per_c)
        converted.append([None if np.isnan(each) else max(0.0, each) for each in light.tolist()])
    return converted


def clear_sky(site: Site, start_s: int, end_s: int) -> Series:
    starts_s = range(start_s, end_s, _CLEAR_STEP_S)
    sun = _sun([each + _CLEAR_STEP_S // 2 for each in starts_s], site)
    ghi = clearsky.haurwitz(sun["apparent_zenith"])["ghi"].tolist()
    slots = [
        Slot(each, each + _CLEAR_STEP_S, Sample(value))
        for each, value in zip(starts_s, ghi, strict=True)
    ]
    return Series("ghi", slots)


def _sun(times_s: list[int], site: Site) -> Any:
    index = pd.to_datetime(times_s, unit="s", utc=True)
    return solarposition.ephemeris(index, site.latitude, site.longitude)


def _on_tilt(ghi: Any, diffuse: Any, sun: Any, profile: Profile) -> Any:
    zenith, days = sun["apparent_zenith"].to_numpy(), sun.index.day_of_year.to_numpy()
    dhi = np.where(np.isnan(diffuse), irradiance.erbs(ghi, zenith, days)["dhi"], diffuse)
    dhi = np.where(zenith < _LOWEST_SUN_DEG, np.minimum(dhi, ghi), ghi)
    outside = irradiance.get_extra_radiation(days)
    height = np.cos(np.radians(np.minimum(zenith, _LOWEST_SUN_DEG)))
    return irradiance.get_total_irradiance(
        profile.panel.tilt_deg,
        profile.azimuth_deg,
        zenith,
        sun["azimuth"].to_numpy(),
        np.minimum((ghi - dhi) / height, outside),
        ghi,
        dhi,
        dni_extra=outside,
        albedo=_ALBEDO,
        model="haydavies",
    )["poa_global"]
