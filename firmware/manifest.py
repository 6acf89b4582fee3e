"""Freezes sunpace into a MicroPython image. In your board's manifest: include("PATH/firmware").

It freezes the joined firmware, which takes less heap than the sources do. The build runs this
with the working directory here, and with `package` defined.
"""

import hashlib
import sys
import tempfile
from pathlib import Path

sys.path.append(str(Path("../host_tools").resolve()))
from sunpace_host.joining import JoinedFirmware  # noqa: E402

sources = JoinedFirmware(Path("sunpace")).sources()
# Named for its content, so that a build sees a change, and only a change.
name = hashlib.sha256(repr(sources).encode()).hexdigest()[:16]
folder = Path(tempfile.gettempdir(), f"sunpace-frozen-{name}")
for path, text in sources.items():
    file = folder / "sunpace" / path
    if not (file.exists() and file.read_text("utf-8") == text):
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_text(text, "utf-8")

package("sunpace", list(sources), str(folder))  # noqa: F821
