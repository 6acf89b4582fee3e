"""Installs files on a board, tries them, and keeps them or goes back. `swap.py` is its far end."""

import ast
import time
from binascii import b2a_base64, crc32
from contextlib import suppress
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from mpremote.transport import TransportError
from tqdm import tqdm

from sunpace.links.frames import REPLY, REQUEST, Decoder, encode

from . import swap
from .flashing import take_over

_STUB_MARK = b"# An unfinished `sunpace flash`. A reset finishes it.\n"
_GUEST_MARK = b"# An unfinished `sunpace check`. A reset brings back the real main.py.\n"
_PACKAGE, _CONFIG, _DATA = "/lib/sunpace", "/sunpace.json", "/sunpace-data"
_SHADOWS = ("/sunpace", "/sunpace.py", "/sunpace.mpy")  # found before /lib
_STATES = (_DATA + "/state.0", _DATA + "/state.1")
_FORGET_RTC = "import machine\nif hasattr(machine.RTC, 'memory'): machine.RTC().memory(b'')"
_CHECKSUM = f"""
from binascii import crc32
def total(name):
    path = "{_PACKAGE}/" + name
    if os.stat(path)[0] & 0x4000:
        return sum(total((name + "/" + each).lstrip("/")) for each in os.listdir(path))
    crc = crc32(name.encode())
    with open(path, "rb") as file:
        while data := file.read(1024):
            crc = crc32(data, crc)
    return crc
print(exists("{_PACKAGE}") and total(""))
"""
_CHUNK_BYTES = 1536
_SLOW_S = 120  # removing a long journal takes a while
_HELLO_EVERY_S, _MOST_HELLOS = 5, 12  # more could fill the input, and keep Ctrl-C out
_HELLO_NUMBER = 1
_STOP_S = 15
_LONGEST_SET_UP_S = 30 * 60  # as the node allows
_END = b"\x04"  # of a program's output in the raw REPL, and again of its traceback
_CTRL_C = b"\x03"
_ESP32_BOOT_BANNER = b"\nrst:0x"


@dataclass(frozen=True)
class Trial:
    has_answered: bool
    was_reset: bool  # so the board has itself kept the new files, or gone back
    complaint: str
    took_s: float


@dataclass
class Replacement:
    repl: Any
    erases_state: bool
    old_main: bytes | None = None
    keeps_main: bool = True
    _plan: list[tuple[str, bool, str]] = field(default_factory=list)

    def __post_init__(self) -> None:
        """Finish what an earlier, broken run has left."""
        self._load_program()
        main = self._read(swap.MAIN)
        if main and main.startswith(_STUB_MARK):
            self._run("settle" + main.decode().rpartition("\nboot")[2])
            main = self._read(swap.MAIN)
        elif main and main.startswith(_GUEST_MARK):
            self._run("end_guest()")
            main = self._read(swap.MAIN)
        self._run("remove(WORK)")
        self.old_main = main

    def backups(self) -> dict[str, str]:
        """Where each file of the user's that is replaced will be kept."""
        kept = {path: backup for path, was_there, backup in self._plan if was_there and backup}
        if self.old_main is not None and not self.keeps_main:
            kept[swap.MAIN] = swap.MAIN_BACKUP
        return kept

    def shadows(self) -> list[str]:
        return [path for path in _SHADOWS if path in self.backups()]

    def install(
        self, firmware: dict[str, bytes], config: bytes, main: bytes, modules: dict[str, bytes]
    ) -> None:
        self.keeps_main = main == self.old_main
        staged = {}
        if firmware and not self._has_firmware(firmware):
            package = self._add(_PACKAGE)
            staged = {f"{package}/{name}": data for name, data in firmware.items()}
        staged |= {self._add(_CONFIG): config, swap.NEW_MAIN: main}
        for name, data in modules.items():
            if self._read(f"/{name}") != data:
                staged[self._add(f"/{name}", f"/{name}.bak")] = data
        for path in filter(self.repl.fs_exists, _SHADOWS):
            self._add(path, path + ".bak")
        if self.erases_state:
            self._add(_DATA)
        # The trial saves its state in a form that the firmware before it may not read.
        copies = {path: self._add(path) for path in _STATES if not self.erases_state}
        copies[swap.MAIN] = swap.OLD_MAIN
        staged[swap.STUB] = _STUB_MARK + f"{_program()}\nboot{self._arguments()}".encode()
        self._stage(copies, staged)
        self._run(f"move_in({self._plan!r})")
        if self.erases_state:
            self._run(_FORGET_RTC)

    def lend(self, module: str, files: dict[str, bytes], undo: str) -> None:
        """Have boots run `module`, from among `files`. When it ends, `undo` runs and they go."""
        staged = {f"{swap.WORK}/{name}": data for name, data in files.items()}
        staged[swap.UNDO] = undo.encode()
        staged[swap.STUB] = _GUEST_MARK + f"{_program()}\nrun_guest({module!r})".encode()
        self._stage({swap.MAIN: swap.OLD_MAIN}, staged)
        self._run("move_in([])")

    def try_out(self, wait_s: float) -> Trial:
        """Run the new application until its node answers, and stop it again.

        It may be silent for `wait_s`. Any output is a sign of life, and starts that time afresh.
        """
        self.repl.enter_raw_repl()  # a soft reset, in case boot.py has imported the old files
        self._load_program()
        self.repl.exec_raw_no_follow("try_main()")
        port, decoder = self.repl.serial, Decoder(REPLY)
        output, has_answered = b"", False
        started, hellos, stop_at = time.monotonic(), 0, None
        now = heard_at = started
        deadline = started + max(wait_s, _LONGEST_SET_UP_S)
        try:
            while output.count(_END) < 2:
                now = time.monotonic()
                hellos_due = min(_MOST_HELLOS, (now - started) / _HELLO_EVERY_S)
                if stop_at is None and (has_answered or now > min(heard_at + wait_s, deadline)):
                    port.write(_CTRL_C)
                    stop_at = now + max(_STOP_S, wait_s / 4)
                elif stop_at is None and hellos < hellos_due:
                    port.write(encode(REQUEST, _HELLO_NUMBER, "hello"))
                    hellos += 1
                elif (stop_at and now > stop_at) or _ESP32_BOOT_BANNER in output:
                    return Trial(has_answered, was_reset=True, complaint="", took_s=now - started)
                data = port.read(port.in_waiting) if port.in_waiting else b""
                if data:
                    heard_at = now
                else:
                    time.sleep(0.02)
                output = output[-20000:] + data
                for number, _ in filter(None, decoder.feed(data)):
                    if number == _HELLO_NUMBER:
                        has_answered = True
        except OSError:  # native USB drops off the bus at a reset
            return Trial(has_answered, was_reset=True, complaint="", took_s=now - started)
        self._return_to_prompt()
        complaint = _traceback(output.split(_END)[1])
        return Trial(has_answered, was_reset=False, complaint=complaint, took_s=now - started)

    def settle(self, keep: bool) -> None:
        self._run("prove()" if keep else "remove(PROVED)")
        self._run("settle" + self._arguments())
        if self.erases_state and not keep:
            self._run(_FORGET_RTC)

    def _stage(self, copies: dict[str, str], staged: dict[str, bytes]) -> None:
        """Fill WORK, or else leave none."""
        try:
            self._run("os.mkdir(WORK)")
            for path, to in copies.items():
                self._run(f"if exists({path!r}): copy({path!r}, {to!r})")
            for path, data in tqdm(staged.items(), unit=" files", disable=None, leave=False):
                self._write(path, data)
        except (TransportError, OSError):
            self._run("remove(WORK)")  # a full flash would stop the node's own saves
            raise
        except KeyboardInterrupt:
            with suppress(TransportError, OSError):
                self._return_to_prompt()
                self._run("remove(WORK)")
            raise

    def _has_firmware(self, firmware: dict[str, bytes]) -> bool:
        """Whether the board has just these files, so that they need not be copied again."""
        wanted = sum(crc32(name.encode() + data) for name, data in firmware.items())
        return bytes(self.repl.exec(_CHECKSUM)).strip() == b"%d" % wanted

    def _return_to_prompt(self) -> None:
        """Drop the hellos that nothing has read, and stop a watchdog that a crash has left on."""
        take_over(self.repl)
        self._load_program()

    def _add(self, path: str, backup: str = "") -> str:
        """Returns where the path's new content is to wait."""
        self._plan.append((path, self.repl.fs_exists(path), backup))
        return f"{swap.WORK}/{len(self._plan) - 1}"

    def _arguments(self) -> str:
        return f"({self._plan!r}, {self.keeps_main})"

    def _load_program(self) -> None:
        self._run(_program() + "\nfrom binascii import a2b_base64")

    def _read(self, path: str) -> bytes | None:
        return bytes(self.repl.fs_readfile(path, 1024)) if self.repl.fs_exists(path) else None

    def _write(self, path: str, data: bytes) -> None:
        """In base64: mpremote's own form takes over twice as long on a UART."""
        lines = [f"make_folders({path!r}); file = open({path!r}, 'wb')"]
        for offset in range(0, len(data), _CHUNK_BYTES):
            chunk = b2a_base64(data[offset : offset + _CHUNK_BYTES], newline=False)
            self._run("\n".join([*lines, f"file.write(a2b_base64({chunk!r}))"]))
            lines = []
        self._run("\n".join([*lines, "file.close()"]))

    def _run(self, code: str) -> None:
        if complaint := self.repl.exec_raw(code, _SLOW_S)[1]:
            raise TransportError(complaint.decode(errors="replace"))


def _program() -> str:
    tree = ast.parse(Path(swap.__file__).read_text("utf-8"))
    return ast.unparse(ast.Module(tree.body[1:], []))  # without its docstring


def _traceback(printed: bytes) -> str:
    lines = printed.decode(errors="replace").replace("\r", "").strip().split("\n")
    shown = (line for line in lines if 'File "<stdin>"' not in line)
    return "\n".join("".join(each for each in line if each.isprintable()) for line in shown)
