"""What the check puts on a board: its program, and the drivers that a node would use there."""

import ast
import json
from pathlib import Path
from typing import Any, NamedTuple

from ..basics.bundle import FIRMWARE
from ..installing.installation import compile_source
from ..joining.names import Names
from ..joining.source import Source
from ..profiles.device import device_config
from ..profiles.schema import Profile

MODULE = "sunpace_check"
SOURCE = Path(__file__).with_name("on_board.py")
_FIRST_CHECKPOINT: tuple[object, ...] = (0, "", [], {})  # request, step, steps left, facts
_SURVEY = """
import gc, machine, os, sys
gc.collect()
free = gc.mem_free()
fits, too_big = 0, free + 1
while too_big - fits > 256:
    size = (fits + too_big) // 2
    try:
        bytearray(size)
        fits = size
    except MemoryError:
        too_big = size
    gc.collect()
if sys.platform == 'esp32':
    undo = ['machine.RTC().memory(%r)' % machine.RTC().memory()]
else:
    base = 0x400d800c if 'RP2350' in sys.implementation._machine else 0x4005800c
    scratch = [base + 4 * index for index in range(4)]
    undo = ['machine.mem32[%d] = %d' % (at, machine.mem32[at]) for at in scratch]
disk = os.statvfs('/')
print((free, fits, disk[0] * disk[3], '; '.join(['import machine'] + undo)))
"""


class Survey(NamedTuple):
    """A board before the check has put anything on it."""

    heap_bytes: int
    largest_block_bytes: int
    flash_bytes: int
    undo: str  # code that restores the memory which outlasts a reset


def survey(repl: Any) -> Survey:
    return Survey(*ast.literal_eval(repl.exec(_SURVEY).decode()))


def compiled_program() -> dict[str, bytes]:
    """It brings its own drivers, so the board may have any release of sunpace, or none."""
    files = {f"{MODULE}.mpy": compile_source(SOURCE)}
    for source in _drivers():
        code = compile_source(FIRMWARE.parent / source.path, shown_as=source.path)
        files[source.path.removesuffix(".py") + ".mpy"] = code
    return files


def settings_files(profile: Profile) -> dict[str, bytes]:
    config = {key: value for key, value in device_config(profile).items() if key != "key"}
    contents = {"settings": config, "note": _FIRST_CHECKPOINT}
    return {name: json.dumps(content).encode() for name, content in contents.items()}


def _drivers() -> list[Source]:
    names, imports = Names(FIRMWARE), ast.parse(SOURCE.read_text("utf-8")).body
    waiting = [each.module or "" for each in imports if isinstance(each, ast.ImportFrom)]
    found: dict[str, Source] = {}
    while waiting:
        module = waiting.pop()
        if module not in found and (source := names.sources.get(module)):
            found[module] = source
            waiting.append(module.rpartition(".")[0])
            for each in source.imports + source.late_imports:
                waiting.append(names.named(source, each).module)
    return list(found.values())
