"""What the node has learned, in whole numbers for the wire."""

from .._compat import TYPE_CHECKING
from ..control.cell.curve import BANDS

if TYPE_CHECKING:
    from .._types import Config, Pairs
    from ..control.controller import Controller
    from ..tasks.task import Task


def learned_pairs(
    config: "Config", controller: "Controller", tasks: "list[Task]", metered: bool, trim: float
) -> "Pairs":
    """`metered` says that a monitor measures the load, so that counted joules are true ones.

    Voltages are as the gauge reads them, before they are multiplied by `trim`.
    """
    battery, cell = controller.battery, controller.battery.learner
    reserve_h = controller.reserve_j / (controller.min_w + config["leak_w"]) / 3600
    pairs: Pairs = (("reserve_h", round(reserve_h)),)
    if not cell:
        return pairs
    scale, cost, capacity_j = cell.scale, None, cell.capacity_j
    tasks = [task for task in tasks if task.measured_runs]
    if tasks:
        cost = sum(each.cost_j for each in tasks) / sum(each.declared_j for each in tasks)
    elif battery.worth_evidence > 1 and not metered:
        cost = 1 / battery.worth
        capacity_j *= cost
    # Only there has the node measured anything; the rest of the size is a guess.
    crossed_j = sum(
        cell.curve.band_j(band) * min(1, cell.curve.weight(band)) for band in range(BANDS)
    )
    pairs += (
        ("nights", int(cell.nights)),
        ("size_permille", round(1000 * capacity_j / config["capacity_j"])),
        (
            "seen_permille",
            round(1000 - 1000 * cell.curve.stored_j(cell.deepest) / cell.capacity_j),
        ),
        ("crossed_permille", round(1000 * min(1, crossed_j / cell.capacity_j))),
        ("label_mah", config.get("rated_mah")),
        ("cost_permille", None if cost is None else round(1000 * cost)),
    )
    if scale.is_voltage:
        lowest = cell.curve.level(cell.floor_j + cell.doubt_j)
        pairs += (
            ("empty_mv", round(1000 * scale.volts(lowest) / trim)),
            (
                "full_mv",
                round(1000 * scale.volts(cell.top.level) / trim) if cell.top.is_known() else None,
            ),
            ("rise_mv_w", round(1000 * cell.rise.per_w * scale.band_v)),
        )
    return pairs
