"""Words in a file that say what its stamps mark, as in `mean of the preceding hour`."""

import re

from ...basics.errors import note
from ...text.table import Table, column_key
from ..series import Label
from .titles import SAYS_END, Title

_SUBJECT = re.compile(r"\W*(\w+)\s*[=:,;\t]")


def stated_label(table: Table, time_columns: list[int], sun: Title) -> Label | None:
    """A title is believed. So is the heading, with a note, unless it is about another column."""
    own = [*time_columns, sun.column]
    if any(SAYS_END.search(table.names[column]) for column in own):
        return "end"
    others = {column_key(name) for column, name in enumerate(table.names) if column not in own}
    for line in table.heading:
        subject = _SUBJECT.match(line)
        if (said := SAYS_END.search(line)) and not (subject and column_key(subject[1]) in others):
            note(
                f"the heading says {said[0]!r}, so taking each timestamp to end its interval; "
                "--label start overrules that"
            )
            return "end"
    return None
