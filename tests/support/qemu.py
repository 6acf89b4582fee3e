"""An ESP32 in QEMU with an official MicroPython image, behind a pty, and with no network."""

import os
import select
import subprocess
import threading
import time
import tty
from contextlib import suppress
from pathlib import Path

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.cli import main
from sunpace_host.link import flashing

from .on_device import PATIENCE, preload

# QEMU models neither sleep nor the ADC's calibration. A deep sleep is a wait and a hard reset,
# which keeps the RTC and its memory as well. Each access to the flash takes QEMU 50 ms, so the file
# system is mounted again with larger reads, behind a cache that is written through. Both
# take heap that a real board would have free.
STAND_INS = """
import os, sys, time, vfs
import machine as real
from flashbdev import bdev

class Cached:
    blocks = [[-1, bytearray(4096)] for _ in range(6)]
    def readblocks(self, number, into, offset=0):
        found = [each for each in self.blocks if each[0] == number] or self.blocks
        block = found[0]
        self.blocks.remove(block)
        self.blocks.append(block)
        if block[0] != number:
            bdev.readblocks(number, block[1], 0)
            block[0] = number
        into[:] = memoryview(block[1])[offset : offset + len(into)]
    def writeblocks(self, number, data, offset=0):
        self.forget(number)
        bdev.writeblocks(number, data, offset)
    def ioctl(self, operation, number):
        self.forget(number if operation == 6 else -1)
        return bdev.ioctl(operation, number)
    def forget(self, number):
        for block in self.blocks:
            if block[0] == number:
                block[0] = -1

vfs.umount("/")
vfs.mount(vfs.VfsLfs2(Cached(), readsize=256), "/")

class Adc:
    ATTN_11DB = 3
    def __init__(self, pin): pass
    def atten(self, level): pass
    def read_u16(self): return 0
    def read_uv(self): return 1950000

class Machine:
    ADC = Adc
    cause = real.reset_cause()
    if "slept" in os.listdir():
        os.remove("slept")
        cause = real.DEEPSLEEP_RESET
    def __getattr__(self, name): return getattr(real, name)
    def reset_cause(self): return self.cause
    def lightsleep(self, wait_ms): time.sleep_ms(wait_ms)
    def deepsleep(self, wait_ms):
        real.WDT(timeout=wait_ms + 60000).feed()
        open("slept", "w").close()
        print("(asleep)")
        __import__("micropython").kbd_intr(-1)
        time.sleep_ms(wait_ms)
        real.reset()

sys.modules["machine"] = Machine()
"""
_IMAGE_AT, _FLASH_BYTES = 0x1000, 4 * 2**20


class EmulatedEsp32:
    """It runs in real time at best."""

    FILE_SYSTEM = (0x200000, 0x200000, 32)  # its place, size and page
    FILES = {"boot.py": STAND_INS.encode()}

    def __init__(self, qemu, image, folder):
        self._flash = Path(folder) / "flash.bin"
        data = b"\xff" * _IMAGE_AT + Path(image).read_bytes()
        self._flash.write_bytes(data.ljust(_FLASH_BYTES, b"\xff"))
        self._command = [qemu, "-M", "esp32", "-nic", "none", "-display", "none"]
        self._command += ["-monitor", "none", "-serial", "stdio"]
        self._command += ["-icount", "shift=3"]  # so that a busy computer trips no watchdog
        self._command += ["-drive", f"file={self._flash},if=mtd,format=raw"]
        self._board_end, self._host_end = os.openpty()
        tty.setraw(self._host_end)
        os.set_blocking(self._board_end, False)
        self.port, self.output = os.ttyname(self._host_end), bytearray()
        self.profile = str(Path(folder) / "esp32.toml")
        self.write_profile(deep_sleep=False)
        self._process = None  # until it has files, as each boot takes long

    def write_profile(self, deep_sleep):
        """A quick boot makes waits of over 4 s worth a deep sleep."""
        text = (BOARDS / "esp32.toml").read_text("utf-8").split("[board]")[0]
        text += f'[board]\nkind = "esp32"\ndeep_sleep = {deep_sleep}\nboot_ms = 100\n'
        text += "step_s = 20\nwake_every_s = 10\nlisten_ms = 1000\n"
        Path(self.profile).write_text(text + '[gauge]\nkind = "adc"\npin = 34\ndivider = 2\n')

    def flash(self, *flags):
        if not self._process:
            preload(self, {})
        words = ["flash", "--board", self.profile, "--port", self.port, "--wait", str(PATIENCE)]
        return main([*words, *flags])

    def skip(self, span_s, until=lambda: False):
        end_s = time.monotonic() + span_s
        while time.monotonic() < end_s and not until():
            time.sleep(0.05)

    def execute(self, code):
        assert flashing.interrupt(self.port, PATIENCE)
        with flashing.raw_repl(self.port, PATIENCE) as repl:
            return repl.exec(code).decode()

    def type(self, keys):
        self._process.stdin.write(keys)

    def cut_power(self):
        self._stop()
        self._start()

    def load_files(self, image):
        self._stop()
        self._flash.write_bytes(self._flash.read_bytes()[: self.FILE_SYSTEM[0]] + image)
        self.output.clear()
        self._start()
        self.skip(PATIENCE, lambda: self.output.endswith(b">>> "))

    def close(self):
        self._stop()
        os.close(self._board_end)
        os.close(self._host_end)

    def _start(self):
        pipe = subprocess.PIPE
        self._process = subprocess.Popen(self._command, 0, stdin=pipe, stdout=pipe)
        self._thread = threading.Thread(target=self._relay, daemon=True)
        self._thread.start()

    def _stop(self):
        if self._process:
            self._process.kill()
            self._thread.join()
            self._process.communicate()

    def _relay(self):
        """At the speed of the line, which QEMU does not keep to."""
        printed = self._process.stdout
        while True:
            ready = select.select([printed, self._board_end], [], [])[0]
            with suppress(BlockingIOError, BrokenPipeError):
                if self._board_end in ready:
                    keys = os.read(self._board_end, 32)
                    self.type(keys)
                    time.sleep(len(keys) / 11520)
                if printed in ready:
                    if not (data := printed.read(4096)):
                        return
                    self.output += data
                    del self.output[:-20000]
                    os.write(self._board_end, data)
