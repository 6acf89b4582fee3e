"""What the formats that pvlib reads share: a file on the way in, and a frame on the way out."""

import re
from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from ...text.rows import Rows
from ...text.table import Table
from ..series import Hints, Series
from ..tables.assembly import from_table
from ..tables.layout import Layout


def read_with(
    reader: Callable[[str], Any], text: str, first_line: str, keep_blanks: bool = False
) -> Any:
    """Most of pvlib's readers take only a path, and no title or blank line."""
    start = re.search(first_line, text, re.M | re.I)
    lines = text[start.start() if start else 0 :].rstrip("\n").split("\n")
    text = "".join(f"{line}\n" for line in lines if keep_blanks or line.strip())
    with TemporaryDirectory() as folder:
        path = Path(folder) / "weather"
        path.write_text(text, "ascii", "replace")
        return reader(str(path))


def from_frame(data: Any, hints: Hints, layout: Layout) -> Series:
    """`data` has pvlib's names. A value is dropped where its flag says that it failed a check."""
    columns = {"time": [moment.isoformat() for moment in data.index.to_pydatetime()]}
    for name in data.columns:
        if re.fullmatch(r"ghi|dhi|dni|temp_air", name):
            values = data[name]
            if f"{name}_flag" in data:
                values = values.where(data[f"{name}_flag"] == 0)
            columns[name] = list(map(str, values.tolist()))
    table = Table(list(columns), Rows(zip(*columns.values(), strict=True)))
    layout = replace(layout, is_archive=True)
    return from_table(table, hints, layout)
