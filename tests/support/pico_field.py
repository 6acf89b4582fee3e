"""An emulated Pico that has been flashed, with a battery on its ADC and a monitor on its bus."""

from pathlib import Path

from sunpace_host.basics.bundle import BOARDS
from sunpace_host.cli import main
from sunpace_host.simboard.sensors import Ina

from .emulator import EmulatedPico
from .on_device import PATIENCE

_MONITOR = '\n[i2c]\nsda = 4\nscl = 5\n[harvest_monitor]\nkind = "ina226"\nshunt_ohm = 0.1\n'


class FieldPico(EmulatedPico):
    def __init__(self, image, folder, monitor=True, name="pico"):
        super().__init__(image)
        self.profile = str(Path(folder) / "pico.toml")
        Path(self.profile).write_text(
            (BOARDS / f"{name}.toml").read_text("utf-8") + (_MONITOR if monitor else ""), "utf-8"
        )
        self.monitor = Ina("ina226")
        self.monitor_connected = True
        self._wire(self.mcu.i2c[0])
        self.set_battery_v(3.9)

    def flash(self, *flags):
        words = ["flash", "--board", self.profile, "--port", self.port, "--wait", str(PATIENCE)]
        return main([*words, *flags])

    def plug(self, on_usb):
        """What the pins see. The emulator's own USB stays up, as it is the way in."""
        self.call(lambda: self.mcu.gpio[24].set_input_value(on_usb))
        self.set_battery_v(4.8 if on_usb else 3.9)

    def set_battery_v(self, volts):
        self.mcu.adc.channel_values[3] = round(volts / 3 / 3.3 * 4095)
        self.mcu.adc.channel_values[0] = round(min(volts, 4.2) / 2 / 3.3 * 4095)

    def _wire(self, bus):
        written, unread = bytearray(), bytearray()

        def on_connect(address, mode):
            if mode.name == "READ":
                unread[:] = self.monitor.read(written[0], 2)
            written.clear()
            bus.complete_connect(address == 0x40 and self.monitor_connected)

        def on_write_byte(value):
            written.append(value)
            if len(written) == 3 and written[0] == 0:
                self.monitor.write(written[0], written[1:])
            bus.complete_write(True)

        bus.on_connect, bus.on_write_byte = on_connect, on_write_byte
        bus.on_read_byte = lambda ack: bus.complete_read(unread.pop(0))
