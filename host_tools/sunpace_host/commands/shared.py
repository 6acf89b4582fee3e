"""Flags that several subcommands turn into the same things."""

from argparse import Namespace

from ..errors import UserError
from ..forecasts.plain import UNITS
from ..forecasts.series import Hints
from ..profiles.device import device_config
from ..profiles.schema import Profile
from ..text.numbers import DECIMAL_MARKS
from ..text.stamps import parse_zone


def hints_from(arguments: Namespace) -> Hints:
    unit = arguments.unit
    if unit:
        spelled = unit.replace("²", "2").replace("^", "")
        # Only mW must match in case, or megawatts would pass for it.
        unit = next((each for each in UNITS if each.lower() == spelled.lower()), None)
        if unit is None or spelled == "MW":
            raise UserError(f"unknown --unit {arguments.unit!r}; use one of {', '.join(UNITS)}")
    return Hints(
        zone=parse_zone(arguments.timezone) if arguments.timezone else None,
        date_order=arguments.date_order,
        decimal=DECIMAL_MARKS.get(arguments.decimal),
        column=arguments.column,
        unit=unit,
        label=arguments.label,
        source_peak_w=arguments.source_peak_w,
    )


def wait_for(profile: Profile, given_s: float | None) -> float | None:
    """Long enough for one listening window, if the board needs one."""
    if given_s or not device_config(profile)["listen_ms"]:
        return given_s
    return min(profile.board.wake_every_s, profile.board.step_s) + 15
