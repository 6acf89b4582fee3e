"""The files that a board needs, compiled."""

import json
import subprocess
import tempfile
from pathlib import Path

from ..basics.bundle import FIRMWARE
from ..basics.errors import UserError
from ..joining import JoinedFirmware
from ..profiles.device import device_config
from ..profiles.schema import Profile

MPY_VERSION = 6


def compiled_firmware() -> dict[str, bytes]:
    """Bytecode by path inside the package. It loads on any architecture."""
    compiled = {}
    with tempfile.TemporaryDirectory() as folder:
        for name, text in JoinedFirmware(FIRMWARE).sources().items():
            source = Path(folder) / Path(name).name
            source.write_text(text, "utf-8")
            # A fault note finds the application's line by skipping those in "sunpace/".
            code = compile_source(source, shown_as=f"sunpace/{name}")
            compiled[name.removesuffix(".py") + ".mpy"] = code
    return compiled


def compile_source(source: Path, shown_as: str = "") -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.mpy"
        arguments = "-s", shown_as or source.name, "-o", str(output), str(source.resolve())
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = " ".join(process.communicate()[0].decode(errors="replace").split())
        if process.returncode:
            complaint = complaint.removeprefix("Traceback (most recent call last): ")
            raise UserError(f"{source} is not valid MicroPython; correct it: {complaint}")
        return output.read_bytes()


def config_file(profile: Profile) -> bytes:
    return json.dumps(device_config(profile), separators=(",", ":")).encode()
