"""Real weather and provider files, which the repository does not hold."""

import os
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DATA = Path(os.environ.get("DATA") or ROOT.parent / "shared" / "data")
SITES = {"psu": (40.72, -77.93), "fpk": (48.31, -105.10), "dra": (36.62, -116.02)}


def real_file(name):
    import pytest

    path = DATA / name
    if not path.is_file():
        pytest.skip(f"needs {name}; set DATA to the folder that holds weather/ and formats/")
    return path
