from tests.support.desk import Desk
from tests.support.site import make_config

PAD_AT = 0x40038000 + 0x5C  # GPIO22's


class LeakyPad(dict):
    """Registers with erratum E9: an input that stays enabled keeps a high level."""

    is_enabled, is_latched = True, False

    def __setitem__(self, address, word):
        if word & 0x40 and address in (PAD_AT + 0x2000, PAD_AT + 0x3000):
            self.is_enabled = address == PAD_AT + 0x2000
            self.is_latched = self.is_latched and self.is_enabled

    def level(self, is_driven):
        self.is_latched = self.is_enabled and (is_driven or self.is_latched)
        return int(self.is_latched)


def test_the_usb_pin_of_an_rp2350_falls_when_the_cable_is_pulled():
    desk, pad = Desk(make_config(usb_pin=22), is_rp2350=True), LeakyPad()
    desk.chip.registers = pad
    desk.load("machine").Pin.value = lambda _: pad.level(desk.chip.on_usb)
    usb = desk.adapter().usb
    for is_plugged in (False, True, False, True):
        desk.chip.plug(is_plugged)
        assert usb.is_powered() == is_plugged
