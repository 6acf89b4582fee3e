"""Draws the wiring diagrams beside this file. They follow the headers of the shipped profiles."""

from pathlib import Path

import schemdraw
from schemdraw import Drawing
from schemdraw import elements as elm

Point = tuple[float, float]

PLUS, USB, SENSE, INK = "#c62828", "#b45f06", "#1565c0", "black"
PLUS_Y, GROUND_Y, USB_Y = 6.0, 0.0, 9.0
CELL_X, MOSFET_X = 8.5, 13.5


def wire(sheet: Drawing, colour: str, *points: Point) -> None:
    for start, end in zip(points, points[1:], strict=False):
        sheet.add(elm.Line().endpoints(start, end).color(colour))


def join(sheet: Drawing, colour: str, *points: Point) -> None:
    for point in points:
        sheet.add(elm.Dot().at(point).color(colour))


def write(
    sheet: Drawing, at: Point, text: str, colour: str = INK, align: str = "center", size: int = 13
) -> None:
    label = elm.Label().right().at(at)
    sheet.add(label.label(text, halign=align, valign="center", color=colour, fontsize=size))


def box(sheet: Drawing, left: float, right: float, top: float) -> None:
    low = GROUND_Y - 0.7
    wire(sheet, INK, (left, low), (left, top), (right, top), (right, low), (left, low))


def supply(sheet: Drawing) -> None:
    """The panel, the charger and the cell."""
    sheet.add(elm.Solar().endpoints((0, GROUND_Y), (0, PLUS_Y)))
    write(sheet, (0.2, 1.6), "Panel\n1 W, 6 V", align="left")
    wire(sheet, PLUS, (0, PLUS_Y), (2.5, PLUS_Y))
    wire(sheet, INK, (0, GROUND_Y), (2.5, GROUND_Y))
    box(sheet, 2.5, 6.3, PLUS_Y + 0.7)
    write(sheet, (4.4, 3), "Solar charger,\nwith its thermistor\non the cell")
    for y, sign in ((PLUS_Y, "+"), (GROUND_Y, "−")):
        write(sheet, (2.7, y), f"IN {sign}", align="left")
        write(sheet, (6.1, y), f"BATT {sign}", align="right")
    wire(sheet, PLUS, (6.3, PLUS_Y), (CELL_X, PLUS_Y))
    sheet.add(elm.BatteryCell().endpoints((CELL_X, PLUS_Y), (CELL_X, GROUND_Y)))
    write(sheet, (CELL_X + 0.4, 3.6), "+", PLUS, size=18)
    write(sheet, (CELL_X - 0.2, 1.6), "Protected\nLi-ion cell", align="right")
    join(sheet, PLUS, (CELL_X, PLUS_Y))
    join(sheet, INK, (CELL_X, GROUND_Y))


def board(sheet: Drawing, left: float, name: str, pins: dict[float, str]) -> None:
    wire(sheet, INK, (6.3, GROUND_Y), (left, GROUND_Y))
    top = max(pins) + 1.7
    box(sheet, left, left + 4.2, top)
    write(sheet, (left + 2.1, top - 0.7), name, size=17)
    for y, pin in pins.items():
        write(sheet, (left + 0.2, y), pin, align="left")


def mosfet(sheet: Drawing, board_x: float) -> None:
    """Its body diode is drawn apart and large, since that is what must point the right way."""
    part = elm.PMos().theta(-90).anchor("drain").at((MOSFET_X - 0.83, PLUS_Y))
    sheet.add(part)
    drain, source, gate = (part.absanchors[name] for name in ("drain", "source", "gate"))
    assert drain.x < source.x and gate.y > PLUS_Y
    wire(sheet, PLUS, (CELL_X, PLUS_Y), drain)
    wire(sheet, PLUS, source, (board_x, PLUS_Y))
    wire(sheet, USB, gate, (gate.x, USB_Y), (board_x, USB_Y))
    left, right, diode_y = MOSFET_X - 1.1, MOSFET_X + 1.1, PLUS_Y - 0.9
    wire(sheet, "grey", (left, PLUS_Y), (left, diode_y))
    wire(sheet, "grey", (right, PLUS_Y), (right, diode_y))
    sheet.add(elm.Diode().endpoints((left, diode_y), (right, diode_y)).color("grey").fill("grey"))
    write(
        sheet,
        (MOSFET_X, diode_y - 0.9),
        "Body diode, inside the part:\nit points away from the cell",
    )
    write(sheet, (left - 0.1, PLUS_Y + 0.7), "DRAIN\nto the cell", PLUS, "right", 16)
    write(sheet, (right + 0.1, PLUS_Y + 0.7), "SOURCE\nto VSYS", PLUS, "left", 16)
    write(sheet, (gate.x + 0.2, USB_Y - 0.8), "GATE\nto VBUS", USB, "left", 16)
    write(sheet, (gate.x - 0.3, USB_Y - 0.8), "P-channel\nMOSFET", align="right")
    warning = (
        "FIRE RISK: with drain and source swapped,\nUSB charges the cell with nothing to stop it."
    )
    write(sheet, (0, USB_Y - 0.2), warning, PLUS, "left", 16)


def divider(sheet: Drawing, top: Point, tap_y: float, upper: str, lower: str) -> None:
    """The upper resistor lies just above the tap, and the lower one just below it."""
    x = top[0]
    wire(sheet, INK, top, (x, tap_y + 2))
    wire(sheet, INK, (x, tap_y - 2), (x, GROUND_Y))
    for y, value in ((tap_y + 2, upper), (tap_y, lower)):
        sheet.add(elm.Resistor().endpoints((x, y), (x, y - 2)))
        write(sheet, (x + 0.4, y - 1), value, align="left")
    join(sheet, INK, top, (x, GROUND_Y))
    join(sheet, SENSE, (x, tap_y))


def gauge(sheet: Drawing, x: float, tap_y: float, resistor: str, board_x: float) -> None:
    divider(sheet, (x, PLUS_Y), tap_y, resistor, resistor)
    wire(sheet, SENSE, (x, tap_y), (board_x, tap_y))
    sheet.add(elm.Capacitor().endpoints((x + 2.6, tap_y), (x + 2.6, GROUND_Y)))
    write(sheet, (x + 3.1, tap_y / 2), "100 nF", align="left")
    join(sheet, SENSE, (x + 2.6, tap_y))
    join(sheet, INK, (x + 2.6, GROUND_Y))


_PICO_PINS = {USB_Y: "VBUS, pin 40", PLUS_Y: "VSYS, pin 39", GROUND_Y: "GND, pin 38"}


def pico(sheet: Drawing) -> None:
    mosfet(sheet, 18)
    board(sheet, 18, "Pico", _PICO_PINS)


def pico_w(sheet: Drawing) -> None:
    board_x, sense_x, sense_y, gauge_y = 22, 18, 12.0, 2.2
    mosfet(sheet, board_x)
    gauge(sheet, 9.8, gauge_y, "100 kΩ", board_x)
    # The USB divider lies above the rest, so that no wires cross.
    sheet.add(elm.Resistor().endpoints((sense_x, USB_Y), (sense_x, sense_y)))
    write(sheet, (sense_x + 0.4, sense_y - 1.5), "10 kΩ", align="left")
    sheet.add(elm.Resistor().endpoints((sense_x, sense_y), (sense_x - 3, sense_y)))
    write(sheet, (sense_x - 1.5, sense_y + 0.7), "15 kΩ")
    sheet.add(elm.Ground().right().at((sense_x - 3, sense_y)))
    write(sheet, (sense_x - 3.5, sense_y - 0.6), "GND", align="right")
    wire(sheet, SENSE, (sense_x, sense_y), (board_x, sense_y))
    join(sheet, USB, (sense_x, USB_Y))
    join(sheet, SENSE, (sense_x, sense_y))
    pins = {sense_y: "GP22, pin 29", gauge_y: "GP26, pin 31"}
    board(sheet, board_x, "Pico W", _PICO_PINS | pins)


def esp32(sheet: Drawing) -> None:
    wire(sheet, PLUS, (CELL_X, PLUS_Y), (17, PLUS_Y))
    gauge(sheet, 11, 3, "1 MΩ", 17)
    pins = {PLUS_Y: "Battery socket +", 3: "GPIO34", GROUND_Y: "Battery socket −"}
    board(sheet, 17, "ESP32 board", pins)


if __name__ == "__main__":
    schemdraw.use("matplotlib")
    for name, draw in {"pico": pico, "pico-w": pico_w, "esp32": esp32}.items():
        sheet = Drawing(show=False)
        sheet.config(bgcolor="white", margin=0.4)
        supply(sheet)
        draw(sheet)
        sheet.save(str(Path(__file__).with_name(f"wiring-{name}.png")), transparent=False, dpi=90)
