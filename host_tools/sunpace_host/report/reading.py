"""A node's history, read from the power log."""

from dataclasses import replace
from math import inf
from pathlib import Path

from ..basics.errors import UserError
from ..powerlog.database import open_log
from ..profiles.schema import Profile
from .history import History


def read_history(path: Path, node: str | None, profile: Profile | None) -> History:
    with open_log(path, create=False) as log:
        capacities_j = log.capacities_j()
        if not capacities_j:
            raise UserError(f"{path} is empty; collect from a node with `sunpace log`")
        node = node or (min(capacities_j) if len(capacities_j) == 1 else None)
        if node not in capacities_j:
            raise UserError(f"choose a node with --node: {', '.join(capacities_j)}")
        steps = [step for _, _, step in log.rows(node)]
        max_w = profile.load.max_w if profile else inf
        return replace(
            History.from_steps(node, steps, capacities_j[node], max_w),
            profile=profile,
            lost_records=log.lost_records(node),
            learned=next(reversed(log.notes("learned", node).values()), None),
            faults=next(reversed(log.notes("faults", node).values()), None),
        )
