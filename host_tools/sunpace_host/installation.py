"""The files that a board needs, compiled."""

import json
import subprocess
import tempfile
from pathlib import Path

from .bundle import FIRMWARE
from .errors import UserError
from .profiles.device import device_config
from .profiles.schema import Profile

MPY_VERSION = 6


def compiled_firmware() -> dict[str, bytes]:
    """Bytecode by path inside the package. It loads on any architecture."""
    sources = sorted(FIRMWARE.rglob("*.py"))
    names = [source.relative_to(FIRMWARE).with_suffix(".mpy").as_posix() for source in sources]
    return {name: compile_source(source) for name, source in zip(names, sources, strict=True)}


def compile_source(source: Path) -> bytes:
    import mpy_cross

    with tempfile.TemporaryDirectory() as folder:
        output = Path(folder) / "out.mpy"
        arguments = ("-s", source.name, "-o", str(output), str(source.resolve()))
        process = mpy_cross.run(*arguments, stdout=subprocess.PIPE, stderr=subprocess.STDOUT)
        complaint = " ".join(process.communicate()[0].decode(errors="replace").split())
        if process.returncode:
            complaint = complaint.removeprefix("Traceback (most recent call last): ")
            raise UserError(f"{source} is not valid MicroPython; correct it: {complaint}")
        return output.read_bytes()


def config_file(profile: Profile) -> bytes:
    return json.dumps(device_config(profile), separators=(",", ":")).encode()
