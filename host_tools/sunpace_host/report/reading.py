"""A node's history, read from the power log."""

from dataclasses import replace
from math import inf
from pathlib import Path

from ..powerlog.choosing import chosen_node, label
from ..powerlog.database import open_log
from ..profiles.schema import Profile
from .history import History


def read_history(path: Path, node: str | None, profile: Profile | None) -> History:
    with open_log(path, create=False) as log:
        node = chosen_node(log, node)
        title = label(node, log.roster.entry(node).name)
        steps = [step for _, _, step in log.rows(node)]
        max_w = profile.load.max_w if profile else inf
        return replace(
            History.from_steps(title, steps, log.capacities_j()[node], max_w),
            profile=profile,
            lost_records=log.lost_records(node),
            learned=next(reversed(log.notes("learned", node).values()), None),
            faults=next(reversed(log.notes("faults", node).values()), None),
        )
