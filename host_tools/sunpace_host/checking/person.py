"""Questions for whoever sits at the board. They go to stderr, and any can be skipped."""

import re
import sys
import textwrap

_READING = re.compile(r"-?(\d+[.,]?\d*|[.,]\d+)\s*([a-zµμ]*)")
VOLTS = {"": 1.0, "v": 1.0, "mv": 1e-3}
AMPERES = {"": 1e-3, "ma": 1e-3, "a": 1.0, "ua": 1e-6, "µa": 1e-6, "μa": 1e-6}


class Person:
    def __init__(self) -> None:
        self._is_there = bool(sys.stdin and sys.stdin.isatty())

    def tell(self, text: str) -> None:
        if self._is_there:
            print(textwrap.indent(textwrap.fill(text, 96), "  "), file=sys.stderr, flush=True)

    def agrees(self, question: str) -> bool:
        return self._ask(f"{question} [y/N]") in ("y", "yes")

    def reads(self, question: str, units: dict[str, float], most: float) -> float | None:
        """A meter's reading, whichever way round its leads are."""
        while answer := self._ask(f"{question} (Enter skips)"):
            match = _READING.fullmatch(answer)
            if match and match[2] in units:
                value = float(match[1].replace(",", ".")) * units[match[2]]
                if 0 < value <= most:
                    return value
                self.tell("That cannot be right. Check the meter's range, and give its unit.")
            else:
                self.tell("Type a number, with or without its unit.")
        return None

    def _ask(self, question: str) -> str:
        if not self._is_there:
            return ""
        print(f"  {question} ", end="", file=sys.stderr, flush=True)
        return sys.stdin.readline().strip().lower()
