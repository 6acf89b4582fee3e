"""Writes a [climate] into a profile's text, and leaves every other line as it is."""

import codecs

import tomlkit
from tomlkit.exceptions import TOMLKitError
from tomlkit.items import Table

from ..basics.errors import UserError
from .schema import Climate

_MONTHS = ["Jan", "Feb", "Mar", "Apr", "May", "Jun", "Jul", "Aug", "Sep", "Oct", "Nov", "Dec"]
_NOTES = {
    "made_for": "by `sunpace climate`",
    "years": "of weather",
    "has_temperatures": "without them it knows of no frost or snow",
    "usual_h": "hours of full sun a day, by month",
    "load_h": "loads to plan for, in hours of full sun a day",
}


def with_climate(data: bytes, climate: Climate) -> bytes:
    """Latin-1 carries any byte of a comment through unchanged, whatever its code page."""
    bom = codecs.BOM_UTF8 if data.startswith(codecs.BOM_UTF8) else b""
    text = data.removeprefix(bom).decode("latin-1")
    newline = "\r\n" if "\r\n" in text else "\n"
    section = _section(climate).replace("\n", newline)
    try:
        document = tomlkit.parse(text)
    except TOMLKitError as error:
        raise UserError(
            f"the profile can only be edited as standard TOML in UTF-8: {error}; "
            "use decimal points, straight quotes and lower-case true and false"
        ) from None
    name = next((key for key in document if key.lower() == "climate"), None)
    if name is None:
        gap = newline if text.endswith("\n") else 2 * newline
        text += gap + section
    else:
        old, new = document[name], tomlkit.parse(section)["climate"]
        assert isinstance(new, Table)
        if isinstance(old, Table):  # key by key, since comments between them are the user's
            for key in [key for key in old if key not in new]:
                del old[key]
            for key, value in new.items():
                old[key] = value
        else:
            document[name] = new
        text = document.as_string()
    return bom + text.encode("latin-1")


def _section(climate: Climate) -> str:
    values = {
        "made_for": f'"{climate.made_for}"',
        "years": f"{climate.years:g}",
        "has_temperatures": str(climate.has_temperatures).lower(),
        "usual_h": _row(climate.usual_h, 1),
        "load_h": _row(climate.load_h, 1),
    }
    rows = zip(climate.store_days, climate.load_h, strict=True)
    lines = [
        "[climate]",
        *(f"{key} = {value}  # {_NOTES[key]}" for key, value in values.items()),
        "store_days = [  # the reserve for each load_h and month, in days of that load",
        "  # " + "  ".join(_MONTHS),
        *(f"   {_row(row, 3)},  # {load_h:g}" for row, load_h in rows),
        "]",
    ]
    return "\n".join(lines) + "\n"


def _row(values: list[float], width: int) -> str:
    return "[" + ", ".join(f"{value:{width}g}" for value in values) + "]"
