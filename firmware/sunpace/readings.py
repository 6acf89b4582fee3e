"""What a gauge may give in place of a reading."""

from ._compat import const

CHARGING = const(-1)  # a power-path charger hides the cell
