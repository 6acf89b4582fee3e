"""Has the chip's thermometer set the rule curve, for a charger that stops in frost."""

from .._compat import TYPE_CHECKING
from ..control.sun.chill import Chill
from ..hardware.thermometer import read_chip_c
from ..storage.tags import CHILL_TAG

if TYPE_CHECKING:
    from .._types import Config
    from ..control.sun.outlook import Outlook
    from ..storage.store import Store


def watch_frost(config: "Config", store: "Store", outlook: "Outlook") -> None:
    outlook.set_rule_curve(store.part(CHILL_TAG, Chill, config, read_chip_c, outlook.rule_curve))
