"""Tilt, cell temperature and clear skies, by pvlib. Slow to import, so loaded on demand."""

from dataclasses import replace
from math import isnan
from typing import Any

import numpy as np
import pandas as pd
from pvlib import clearsky, irradiance, pvsystem, solarposition, temperature

from ...profiles.schema import Profile, Site
from ..series import SUN_FIELDS, Column, Series

_ALBEDO = 0.2
_MAX_ZENITH_DEG = 87  # with a lower sun, a small error in GHI is a huge beam
_CLEAR_STEP_S = 900
_ROWS_A_BLOCK = 50_000  # pvlib holds dozens of arrays of that length at once


def effective_irradiance(series: Series, profile: Profile, tilt: bool) -> dict[str, Column]:
    """Each column of sun as W/m² on the panel, less what its warmth costs."""
    converted: dict[str, Column] = {}
    for first in range(0, len(series.starts_s), _ROWS_A_BLOCK):
        block = series.part(slice(first, first + _ROWS_A_BLOCK))
        for field, column in _effective(block, profile, tilt).items():
            converted.setdefault(field, []).extend(column)
    return converted


def _effective(series: Series, profile: Profile, tilt: bool) -> dict[str, Column]:
    air_c = _array(series, "air_c")
    sun = _sun(_middles_s(series), profile.site) if tilt else None
    converted = {}
    for field in filter(series.columns.get, SUN_FIELDS):
        light = _array(series, field)
        if sun is not None:
            diffuse = _array(series, "diffuse" if field == "value" else None)
            light = _on_tilt(light, diffuse, sun, profile)
        cell_c = np.where(np.isnan(air_c), 25.0, temperature.faiman(light, air_c))
        light = pvsystem.pvwatts_dc(light, cell_c, 1000.0, profile.panel.gain_per_c)
        converted[field] = _column(light)
    return converted


def global_horizontal(series: Series, site: Site) -> Series:
    """From a series of the beam, with the diffuse light beside it."""
    zenith = _sun(_middles_s(series), site)["apparent_zenith"].to_numpy()
    beam = _array(series, "value") * np.maximum(0.0, np.cos(np.radians(zenith)))
    ghi = _column(beam + np.nan_to_num(_array(series, "diffuse")))
    return replace(series, columns=series.columns | {"value": ghi})


def clear_sky(site: Site, start_s: int, end_s: int) -> Series:
    starts_s = list(range(start_s, end_s, _CLEAR_STEP_S))
    dark = Series("ghi", starts_s, [each + _CLEAR_STEP_S for each in starts_s], {})
    ghi = clearsky.haurwitz(_sun(_middles_s(dark), site)["apparent_zenith"])["ghi"]
    return replace(dark, columns={"value": ghi.tolist()})


def _middles_s(series: Series) -> Any:
    return (np.array(series.starts_s) + np.array(series.ends_s)) // 2


def _array(series: Series, field: str | None) -> Any:
    """NaN where unknown."""
    if field not in series.columns:
        return np.full(len(series.starts_s), np.nan)
    return np.array(series.columns[field], dtype=float)


def _column(light: Any) -> Column:
    """All the nights share one zero, to spare memory."""
    return [None if isnan(each) else each or 0.0 for each in np.maximum(light, 0.0).tolist()]


def _sun(times_s: Any, site: Site) -> Any:
    index = pd.to_datetime(times_s, unit="s", utc=True)
    return solarposition.ephemeris(index, site.latitude, site.longitude)


def _on_tilt(ghi: Any, diffuse: Any, sun: Any, profile: Profile) -> Any:
    zenith, days = sun["apparent_zenith"].to_numpy(), sun.index.day_of_year.to_numpy()
    dhi = np.where(np.isnan(diffuse), irradiance.erbs(ghi, zenith, days)["dhi"], diffuse)
    dhi = np.where(zenith < _MAX_ZENITH_DEG, np.minimum(dhi, ghi), ghi)
    dni_extra = irradiance.get_extra_radiation(days)
    cos_zenith = np.cos(np.radians(np.minimum(zenith, _MAX_ZENITH_DEG)))
    return irradiance.get_total_irradiance(
        profile.panel.tilt_deg,
        profile.azimuth_deg,
        zenith,
        sun["azimuth"].to_numpy(),
        np.minimum((ghi - dhi) / cos_zenith, dni_extra),
        ghi,
        dhi,
        dni_extra=dni_extra,
        albedo=_ALBEDO,
        model="haydavies",
    )["poa_global"]
