"""Carries a running node through a deep sleep, which loses all RAM."""

from json import dumps, loads

from ._compat import TYPE_CHECKING

if TYPE_CHECKING:
    from ._types import Any
    from .budget import Budget
    from .control.pacer import Task


def pack(budget: "Budget", tasks: "list[Task]", wake_ms: int) -> bytes:
    values = [getattr(part, name) for part, name in _fields(budget, tasks)]
    return dumps([wake_ms] + values).encode().replace(b" ", b"") + b"\n" + budget.journal.pending


def restore(budget: "Budget", tasks: "list[Task]", state: bytes) -> int:
    """Undo `pack` and return its `wake_ms`, or 0 if the state does not fit these tasks."""
    end = state.find(b"\n")
    values, fields = loads(state[:end]), _fields(budget, tasks)
    budget.journal.pending = state[end + 1 :]
    if len(values) != len(fields) + 1:
        return 0
    for (part, name), value in zip(fields, values[1:]):
        setattr(part, name, value)
    return int(values[0])


def _fields(budget: "Budget", tasks: "list[Task]") -> "list[tuple[object, str]]":
    controller = budget.controller
    outlook = controller.outlook
    parts: list[Any] = [
        budget,
        budget.meter,
        controller,
        controller.battery,
        outlook,
        outlook.learning,
    ]
    return [(part, name) for part in parts + tasks for name in part.KEPT]
