"""What a node has learned about its own parts, in the host's units and in words."""

from typing import Any

from ..basics.units import HOUR_S, duration

Learned = dict[str, Any]
_NIGHTS_TO_JUDGE = 3
_CROSSED_TO_JUDGE_PERMILLE = 100
_LEAST_UNCERTAINTY = 0.2
_UNSEEN_UNCERTAINTY = 0.4  # of the part that no night has reached
_NEVER_FULL_UNCERTAINTY = 0.2  # more, while the battery has never been seen full
_LEAST_AHEAD_S = HOUR_S


def from_wire(raw: dict[str, int]) -> Learned:
    """Every key is there, with None for what the node does not know."""

    def value(key: str, scale: float) -> float | None:
        return raw[key] / scale if key in raw else None

    can_judge = raw.get("nights", 0) >= _NIGHTS_TO_JUDGE and (
        raw.get("crossed_permille", 1000) >= _CROSSED_TO_JUDGE_PERMILLE  # an older node never says
    )
    size = value("size_permille", 1000) if can_judge else None
    label_mah = raw.get("label_mah")
    return {
        "nights": raw.get("nights"),
        "capacity_factor": size,
        "battery_mah": float(f"{size * label_mah:.3g}") if size and label_mah else None,
        "seen_fraction": value("seen_permille", 1000),
        "full_v": value("full_mv", 1000),
        "empty_v": value("empty_mv", 1000),
        "rise_v_per_w": value("rise_mv_w", 1000),
        "cost_factor": value("cost_permille", 1000),
        "reserve_h": raw.get("reserve_h"),
        "clock_ahead_s": raw.get("clock_ahead_s"),
    }


def size_range(learned: Learned) -> tuple[float, float] | None:
    """The least and the most that the storage may be, over its label; None while unknown."""
    size, seen = learned["capacity_factor"], learned["seen_fraction"]
    if size is None:
        return None
    factor = 1 + _LEAST_UNCERTAINTY + _UNSEEN_UNCERTAINTY * (1 - seen)
    is_top_unknown = learned["empty_v"] and not learned["full_v"]
    return size / factor, size * (factor + (_NEVER_FULL_UNCERTAINTY if is_top_unknown else 0))


def behaves_like(learned: Learned) -> str | None:
    if not (sizes := size_range(learned)):
        return None
    share = f"{100 * sizes[0]:.0f} to {sizes[1]:.0%} of its rated capacity"
    if learned["battery_mah"] is None:
        return f"the storage behaves like {share}"
    label_mah = learned["battery_mah"] / learned["capacity_factor"]
    least, most = (f"{float(f'{each * label_mah:.2g}'):,g}" for each in sizes)
    return f"the battery behaves like {least} to {most} mAh, {share}"


def clock_doubt(learned: Learned | None) -> str | None:
    ahead_s = (learned or {}).get("clock_ahead_s")
    if ahead_s is None or abs(ahead_s) < _LEAST_AHEAD_S:
        return None
    return f"the clock seems {abs(ahead_s) / HOUR_S:.0f} h {'ahead' if ahead_s > 0 else 'behind'}"


def sentences(learned: Learned | None) -> list[str]:
    """The first is the one that matters most."""
    if not learned or learned["nights"] is None:
        return []
    like = behaves_like(learned)
    if not like and learned["nights"] >= _NIGHTS_TO_JUDGE:
        return [
            "the battery's real capacity is not known yet, as the nights have barely drained it"
        ]
    if not like:
        return [
            "spending carefully while still learning the battery (nights seen: "
            f"{learned['nights']})"
        ]
    nights, seen = learned["nights"], learned["seen_fraction"]
    found = [
        like,
        f"that is based on {nights} nights, which covered {seen:.0%} of its range",
    ]
    if learned["cost_factor"] is None:
        found.append(
            "tasks that use more than their cost_j would look like a smaller battery; measure one "
            "task to tell which it is"
        )
    else:
        found.append(f"tasks use {learned['cost_factor']:.0%} of their cost_j")
    if learned["empty_v"]:
        full = f"{learned['full_v']:.2f} V" if learned["full_v"] else "a voltage not yet seen"
        found.append(
            f"the battery reads full at {full}, and is used down to {learned['empty_v']:.2f} V"
        )
        found.append(
            f"charging raises that reading by {learned['rise_v_per_w'] * 100:.0f} mV for each 100 "
            "mW"
        )
    found.append(f"the reserve can supply min_w for {duration(learned['reserve_h'] * HOUR_S)}")
    return found
