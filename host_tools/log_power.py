#!/usr/bin/env python3
"""The same as `sunpace log`, straight from a checkout."""

import sys
from pathlib import Path

if __name__ == "__main__":
    sys.path.insert(0, str(Path(__file__).resolve().parents[1] / "firmware"))
    from sunpace_host.cli import main

    sys.exit(main(["log", *sys.argv[1:]]))
