"""A forecast from plain hourly powers."""

from array import array
from struct import pack

from .._compat import TYPE_CHECKING, const
from ..clock import EARLIEST_S, LATEST_S
from ..control.sun.forecast import FORMAT, GAP, HEADER, MAX_HOURS

if TYPE_CHECKING:
    from .._types import Iterable, Sequence
    from .limits import Limits
    from .service import Service

_MOST_PEAKS = const(10)  # times the nameplate; past this it is a wrong unit, not a bright day
_MOST_C = const(90)
_PEAKS_BELOW_ZERO = const(0.03)  # providers give slightly negative values


def packed(first_hour: int, powers_w: "list[float | None]") -> bytes:
    unit_w = max([each or 0.0 for each in powers_w]) / (GAP - 1)
    counts = [
        GAP if each is None else min(round(each / (unit_w or 1)), GAP - 1) for each in powers_w
    ]
    end_s = (first_hour + len(counts)) * 3600
    return pack(HEADER, FORMAT, 1, first_hour * 3600, end_s, unit_w) + bytes(array("H", counts))


def set_forecast(
    service: "Service",
    limits: "Limits",
    start_s: int,
    powers_w: "Iterable[float | None]",
    air_c: "Sequence[float | None]",
) -> None:
    peak_w, min_charge_c = service.config["peak_w"], service.config.get("min_charge_c")
    if not EARLIEST_S <= start_s < LATEST_S:
        raise ValueError("start_s must be whole seconds since 1970")
    first_hour, now_s = int(start_s) // 3600, service.time_s() or 0
    past = max(0, now_s // 3600 - first_hour)
    ahead_w: list[float | None] = []
    for index, power_w in enumerate(powers_w):
        if power_w is None or power_w != power_w:  # NaN
            power_w = None
        elif not -_PEAKS_BELOW_ZERO * peak_w <= power_w <= _MOST_PEAKS * peak_w:
            raise ValueError("powers_w[%d] is not the watts of a %g W panel" % (index, peak_w))
        hour_c = air_c[index] if index < len(air_c) else None
        if hour_c is not None and abs(hour_c) > _MOST_C:
            raise ValueError("air_c[%d] is not in degrees Celsius" % index)
        if hour_c is not None and min_charge_c is not None and hour_c < min_charge_c:
            power_w = 0.0
        if index >= past:
            ahead_w.append(power_w and max(0.0, power_w))
        if len(ahead_w) == MAX_HOURS:
            break
    if not ahead_w:
        raise ValueError("no hour of the forecast lies ahead; check start_s and the clock")
    data = packed(first_hour + past, ahead_w)
    if data != service.stored_forecast()[1]:
        service.install_forecast(data, now_s, limits.may_write())
