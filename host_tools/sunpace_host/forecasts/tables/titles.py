"""What a column's title says that it holds, as in `power_mw`, `GHI low (W/m²)` or `T2m`."""

import re
import unicodedata
from dataclasses import dataclass
from typing import NamedTuple

from ...basics.units import DAY_S, HOUR_S
from ...text.table import column_key
from ..series import Label


class Unit(NamedTuple):
    size: float  # in W or Wh, for each m² if `per_area`
    per_area: bool = False
    is_energy: bool = False


UNITS = {
    "W": Unit(1),
    "mW": Unit(1e-3),
    "kW": Unit(1e3),
    "J": Unit(1 / HOUR_S, is_energy=True),
    "Wh": Unit(1, is_energy=True),
    "kWh": Unit(1e3, is_energy=True),
    "W/m2": Unit(1, per_area=True),
    "kW/m2": Unit(1e3, per_area=True),
    "Wh/m2": Unit(1, per_area=True, is_energy=True),
    "kWh/m2": Unit(1e3, per_area=True, is_energy=True),
    "J/m2": Unit(1 / HOUR_S, per_area=True, is_energy=True),
    "kJ/m2": Unit(1e3 / HOUR_S, per_area=True, is_energy=True),
    "MJ/m2": Unit(1e6 / HOUR_S, per_area=True, is_energy=True),
    "J/cm2": Unit(1e4 / HOUR_S, per_area=True, is_energy=True),
    "Ly": Unit(41_840 / HOUR_S, per_area=True, is_energy=True),  # the langley, or cal/cm²
    "Ly/day": Unit(41_840 / DAY_S, per_area=True),
}
# The names of the sun in order of preference, each with the unit it has unless it states one.
SUN_UNITS = {"power": None, "array": "kW", "gti": "W/m2", "ghi": "W/m2", "energy": None}
# Not `period ending 30 June`, which is about the whole file.
SAYS_END = re.compile(
    r"(hour|interval|period)[\W_]?ending(?![\W_]*(\d|on\b|[a-z]{3,9}\.? \d))"
    r"|(preceding|previous)[\W_](hour|interval|\d+ ?min(utes)?)"
    r"|end[\W_]of[\W_](the |each )?(\w+ )?(hour|interval|period)|(hour|interval) that ends",
    re.I,
)

_SPELLINGS = {
    "power": "power",
    "array": "pvestimate|pvpowerrooftop",
    "gti": "gi|(gti|poa(global)?|(global)?tilted|planeofarray)(irradiance)?",
    "ghi": "ghi?|allskysfcswdwn|shortwaveradiation|(solar)?irradiance|solarradiation"
    "|global(horiz(ontal)?)?(irradiance|radiation|psp|cmp?\\d+)?",
    "energy": "energy",
    "diffuse": "dhi|gdh|df|dif|diffuse(horiz(ontal)?)?(irradiance)?",
    "air": "(air|ambient|outdoor|outside|drybulb)(temp(erature)?)?|temp(erature)?(air|out|(at)?2m)?"
    "|t(air|amb|dry|2m)",
}
_DEGREES = r"(?:deg(?:rees)?)?(c|f|k|celsius|fahrenheit|kelvin)"
_UNIT_BY_KEY = {column_key(unit): unit for unit in UNITS}
_UNIT = re.compile(
    r"(?<![a-z0-9/])([km]?)(wh|w|j)(?:r|atts?)?([\W_]*(?:per)?[\W_]*(c?)m(?:\W*2)?)?"
    r"(?![a-z0-9/]|[\W_]*c?m\W*\d)",
    re.I,
)
_LANGLEYS = re.compile(r"(?<![a-z-])(?:ly|langleys?|cal\W*cm\W*2)(/d(?:ay)?)?(?![a-z/])", re.I)
_TAGS = {
    **dict.fromkeys(("low", "lower", "min", "10", "p10", "q10"), "low"),
    **dict.fromkeys(("high", "upper", "max", "90", "p90", "q90"), "high"),
    **dict.fromkeys(("forecast", "forecasted", "fcst", "fc"), "forecast"),
    **dict.fromkeys(("predicted", "prediction", "pred"), "forecast"),
    **dict.fromkeys(("actual", "actuals", "measured", "meas", "observed", "obs"), "actual"),
    **dict.fromkeys(("avg", "average", "mean", "50", "p50"), "mean"),
    "instant": "instant",
}
_WORD_BREAK = re.compile(r"[\W_]+|(?<=[a-z])(?=[A-Z])|(?<=[a-zA-Z]{3})(?=[19]0(?![a-z\d]))")
_BRACKETS = re.compile(r"\([^)]*\)|\[[^]]*\]")
# Open-Meteo's names, which it ends with a model's when there are several.
_WITH_MODEL = re.compile(
    r"(shortwaveradiation|globaltiltedirradiance|temperature2m)(?!sum|clearsky|spread)(.*)"
)


@dataclass(frozen=True)
class Title:
    column: int
    text: str
    name: str  # a key of `_SPELLINGS`, or else its own words; empty for a bare `forecast`
    unit: str | None  # a key of `UNITS`, a temperature's letter, or "unknown"
    edge: str | None  # "low" or "high"
    kind: str | None  # "actual" or "forecast"
    model: str = ""
    label: Label | None = None  # where the name belongs to a provider with a rule of its own
    is_standard: bool = False  # the name is in the glossary

    @property
    def is_sun(self) -> bool:
        return self.name in SUN_UNITS or (not self.name and bool(self.kind or self.unit in UNITS))


def read_title(column: int, text: str) -> Title:
    plain = SAYS_END.sub("", _in_ascii(text))
    unit = None
    if match := _LANGLEYS.search(plain):
        unit, plain = "Ly/day" if match[1] else "Ly", _LANGLEYS.sub(" ", plain)
    elif match := _UNIT.search(plain):
        is_mega = match[0].startswith("MW") and not plain.isupper()
        unit = "unknown" if is_mega else _matched_unit(match) or "unknown"
        plain = f"{plain[: match.start()]} {plain[match.end() :]}"
    words = [word.lower() for word in _WORD_BREAK.split(plain)]
    tags = {_TAGS.get(word) for word in words}
    key = _untagged(plain)
    model = ""
    label: Label | None = None
    if match := _WITH_MODEL.fullmatch(_untagged(_BRACKETS.sub(" ", plain))):
        model = match[2] if not re.fullmatch(_DEGREES, match[2]) else ""
        key = key.replace(model, "")
        label = "instant" if "instant" in tags else "end"
    name, own_unit = _name_of(key)
    if name is None and re.search(r"[(\[]\s*\w", plain):
        name, own_unit = _name_of(_untagged(_BRACKETS.sub(" ", plain)))
        if name != "air" or not own_unit:  # `air_c (°C)` says the same twice
            own_unit = "unknown"
    edge = next((tag for tag in ("low", "high") if tag in tags), None)
    kind = next((tag for tag in ("actual", "forecast") if tag in tags), None)
    return Title(column, text, name or key, unit or own_unit, edge, kind, model, label)


def read_unit(text: str) -> str | None:
    """The key of `UNITS` that all of `text` spells. Megawatts must not pass for milliwatts."""
    plain = _in_ascii(text).strip()
    if match := _LANGLEYS.fullmatch(plain):
        return "Ly/day" if match[1] else "Ly"
    match = _UNIT.fullmatch(plain)
    return _matched_unit(match) if match and not match[0].startswith("MW") else None


def _matched_unit(match: re.Match[str]) -> str | None:
    return _UNIT_BY_KEY.get(column_key(match[1] + match[2] + (f"{match[4]}m2" if match[3] else "")))


def _in_ascii(text: str) -> str:
    plain = unicodedata.normalize("NFKC", text[:200]).replace("\u2212", "-")
    return plain.replace("@", " at ").encode("ascii", "ignore").decode()


def _untagged(text: str) -> str:
    words = map(str.lower, _WORD_BREAK.split(text))
    return "".join(word for word in words if word not in _TAGS)


def _name_of(key: str) -> tuple[str | None, str | None]:
    """The name that a key spells, and the unit that ends it."""
    for name, spelling in _SPELLINGS.items():
        if re.fullmatch(spelling, key):
            return name, None
        ending = _DEGREES if name == "air" else f"({'|'.join(_UNIT_BY_KEY)}|watts)"
        if match := re.fullmatch(f"(?:{spelling})(?P<unit>{ending})", key):
            unit = match["unit"]
            if name == "air":
                return name, re.sub("^deg(rees)?", "", unit)[0].upper()
            return name, _UNIT_BY_KEY.get(unit, "W")
    return None, None
