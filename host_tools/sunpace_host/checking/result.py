"""One line of the check."""

import textwrap
from dataclasses import dataclass, field

PASS, FAIL, SKIP = "pass", "fail", "skip"
_NAME_WIDTH = 18
_LINE_WIDTH = 100


@dataclass(frozen=True)
class Result:
    name: str
    outcome: str
    found: str
    advice: str | None = None  # the likely cause, and the fix
    figures: dict[str, float] = field(default_factory=dict)

    def text(self) -> str:
        label = FAIL.upper() if self.outcome == FAIL else self.outcome
        head = f"{label}  {self.name.replace('_', ' '):{_NAME_WIDTH}}"
        indent = " " * len(head)
        lines = textwrap.wrap(
            self.found, _LINE_WIDTH, initial_indent=head, subsequent_indent=indent
        )
        lines += textwrap.wrap(
            self.advice or "", _LINE_WIDTH, initial_indent=indent, subsequent_indent=indent
        )
        return "\n".join(lines)


def judged(name: str, found: str, fault: str | None = None, **figures: float) -> Result:
    """It passes unless there is a `fault` to advise on."""
    return Result(name, FAIL if fault else PASS, found, fault, figures)


def skipped(name: str, why: str) -> Result:
    return Result(name, SKIP, why)
