"""The University of Oregon's Solar Radiation Monitoring Laboratory, whose columns are codes."""

from ...basics.errors import UserError
from ...text.table import split_line
from ..series import Hints, Series
from ..tables.layout import Layout
from .pvlib_tables import from_frame, read_with
from .source import Source

# The station and the year, then each code with a zero over its flags.
_HEADER = r'^"?\d{4,5}["\t]+(19|20)\d\d(["\t]+\d{4}["\t]+0)+["\t ]*$'


def recognises(source: Source, hints: Hints) -> bool:
    return bool(source.has_line(_HEADER))


def read(source: Source, hints: Hints) -> Series:
    from pvlib.iotools import read_srml

    text = "\n".join("\t".join(split_line(line, "\t")) for line in source.text.split("\n"))
    data = read_with(read_srml, text, _HEADER)
    # The first instrument of each kind. pvlib has already dropped what the flags call bad.
    firsts = {name[:-2]: name for name in reversed(data.columns) if not name.endswith("_flag")}
    if "ghi" not in firsts:
        raise UserError("this SRML file has no global horizontal irradiance; use another station's")
    data = data[list(firsts.values())].set_axis(list(firsts), axis="columns")
    return from_frame(data, hints, Layout(label="start"))
