"""Where the firmware, the example and the shipped profiles are, in a checkout or a wheel."""

from pathlib import Path

import sunpace

_HERE = Path(__file__).resolve().parents[1]
_ROOT = _HERE / "bundled" if (_HERE / "bundled").is_dir() else _HERE.parents[1]

BOARDS = _ROOT / "boards"
EXAMPLE_MAIN = _ROOT / "firmware" / "main.py"
FIRMWARE = Path(sunpace.__file__).resolve().parent
HOST = _HERE
