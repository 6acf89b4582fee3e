"""A file's text, as each format looks at it."""

import json
import re
from dataclasses import dataclass
from typing import Any

_HEAD_CHARACTERS = 8000


@dataclass(frozen=True)
class Source:
    text: str
    document: Any  # None unless the text is JSON

    @classmethod
    def of(cls, text: str) -> "Source":
        is_json = re.match(r"\s*(\{|\[\s*[{\[\]])", text[:_HEAD_CHARACTERS])
        return cls(text, json.loads(text.strip()) if is_json else None)

    def has_line(self, pattern: str) -> bool:
        """Whether this is a table, with such a line near its top."""
        head = self.text[:_HEAD_CHARACTERS]
        return self.document is None and bool(re.search(pattern, head, re.M | re.I))
