"""A file's text, as each format looks at it."""

import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from ...basics.errors import UserError
from ...text.bulk import uncollected
from ...text.numbers import read_fact
from ...text.table import (
    MAX_LINE_CHARACTERS,
    Table,
    find_header,
    read_table,
    refuse_long_lines,
    without_breaks_in_cells,
)

MAX_JSON_VALUES = 4_000_000

_HEAD_CHARACTERS = 12_000
_TIME_KEY = re.compile(r'"[\w()]{0,30}(time|date|period|result|inputs|last_|parameter)', re.I)
_FACT = r"([-+\u2212]?\d+(?:[.,]\d+)?)"


@dataclass(frozen=True)
class Source:
    text: str
    document: Any  # None unless the text is JSON

    @classmethod
    def of(cls, text: str) -> "Source":
        head = text[:_HEAD_CHARACTERS].lstrip()
        if is_web_page(head):
            raise UserError(
                "this is a web page (HTML), such as a login or an error, and not data; "
                "download the raw file or reply"
            )
        if head.startswith("<?xml"):
            raise UserError("this is XML, which sunpace does not read; ask for JSON or CSV")
        if not re.match(r"\{|\[\s*[{\[\]]", head):
            refuse_long_lines(text)
            return cls(without_breaks_in_cells(text), None)
        if text.count(",") > MAX_JSON_VALUES:
            raise UserError(
                f"this JSON is over the limit of {MAX_JSON_VALUES:,} values; use a shorter period"
            )
        if not _TIME_KEY.search(text, 0, MAX_LINE_CHARACTERS):
            refuse_long_lines(text)  # it is no forecast, so spare the parsing
        with uncollected():
            return cls(text, json.loads(text))

    def has_line(self, pattern: str) -> re.Match[str] | None:
        """Such a line near the top, unless this is JSON."""
        head = re.sub(r"\n\W*\n", "\n", self.text[:_HEAD_CHARACTERS])
        return re.search(pattern, head, re.M | re.I) if self.document is None else None

    def has_header(self, is_header: Callable[[list[str]], bool]) -> bool:
        head = self.text[:_HEAD_CHARACTERS]
        return self.document is None and find_header(head, is_header) is not None

    def has_key(self, *path: str) -> bool:
        """Whether this is JSON, with these keys one inside the other."""
        holder = self.document
        for key in path:
            if not isinstance(holder, dict) or key not in holder:
                return False
            holder = holder[key]
        return True

    def table(self, is_header: Callable[[list[str]], bool], has_spare_cells: bool = False) -> Table:
        table = read_table(self.text, is_header, has_spare_cells)
        if table is None:
            raise UserError("the line that names the columns is missing; download the file again")
        return table

    def fact(self, name: str) -> float | None:
        """The number after a name in the heading, as in `Latitude (degrees): 45.0`."""
        match = self.has_line(rf"\b(?:{name})\b(?: ?\([^)\n]*\))?[ \t:,;|\"]+{_FACT}")
        return read_fact(match[1]) if match else None

    def location(self) -> tuple[float, float] | None:
        return checked_location(self.fact("latitude|lat"), self.fact("longitude|long"))


def is_web_page(text: str) -> bool:
    head = text[:2000].lstrip()
    return head.startswith("<") and bool(re.search(r"<(!doctype )?(html|head|body|h1)", head, re.I))


def checked_location(latitude: Any, longitude: Any) -> tuple[float, float] | None:
    if latitude is None or longitude is None:
        return None
    north_deg, east_deg = read_fact(str(latitude)), read_fact(str(longitude))
    if not (abs(north_deg) <= 90 and abs(east_deg) <= 360):
        raise UserError(f"{north_deg:g}, {east_deg:g} is no place on earth; correct the location")
    return north_deg, east_deg - 360 if east_deg > 180 else east_deg
