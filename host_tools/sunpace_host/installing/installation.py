"""The files that a board needs, compiled."""

import json
import subprocess
import tempfile
from pathlib import Path

from ..basics.bundle import FIRMWARE
from ..basics.errors import UserError
from ..joining import Linker
from ..profiles.device import device_config
from ..profiles.schema import Profile

MPY_VERSION = 6
_SIMULATED_ONLY = "/exact_cell.py"


def compiled_firmware() -> dict[str, bytes]:
    """Bytecode by path inside the package. It loads on any architecture."""
    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in Linker(FIRMWARE).sources().items():
            if name.endswith(_SIMULATED_ONLY):
                continue
            source = Path(folder) / Path(name).name
            source.write_text(text, "utf-8")
            # The files and lines of linked sources would mean nothing.
            code = compile_source(source, "-O3", shown_as="sunpace/")
            compiled[name.removesuffix(".py") + ".mpy"] = code
    return compiled


def compile_source(source: Path, *flags: str, shown_as: str = "") -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.mpy"
        arguments = (
            *flags,
            "-s",
            shown_as or source.name,
            "-o",
            str(output),
            str(source.resolve()),
        )
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = " ".join(process.communicate()[0].decode(errors="replace").split())
        if process.returncode:
            complaint = complaint.removeprefix("Traceback (most recent call last): ")
            raise UserError(f"{source} is not valid MicroPython; correct it: {complaint}")
        return output.read_bytes()


def config_file(profile: Profile) -> bytes:
    return json.dumps(device_config(profile), separators=(",", ":")).encode()
