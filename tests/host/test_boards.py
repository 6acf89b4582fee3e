"""Each board that `init` knows, from its profile to a day on the simulated board."""

from types import SimpleNamespace

import pytest

from sunpace_host.link.flashing import check_board, install_instructions
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile
from sunpace_host.profiles.schema import REAL_BOARDS
from tests.benchmarks.overhead import esp32_overhead
from tests.support.examples import EXAMPLES
from tests.support.mishaps import MAIN, december_board, with_faults

INIT = ("init", "--latitude", 40.7, "--longitude", -77.9, "--panel-w", 1, "--mah", 2000)


@pytest.mark.parametrize("kind", REAL_BOARDS)
def test_init_writes_a_profile_that_flashes_and_outlives_a_hang(kind, sunpace):
    made = sunpace(*INIT, "--board", kind, "--panel-v", 6)
    assert (made.code, made.err) == (0, "") and load_profile("node.toml").board.kind == kind
    board = december_board(
        "node.toml", MAIN.format(set_up="pass", upload="time.sleep(12)", define="def")
    )
    with_faults(board, lambda: True)
    errors_s = []
    board.load("simulator").note = lambda _: errors_s.append(
        board.tally.node.time_s - board.chip.now_ms / 1000
    )
    board.run(board.main, 2 * 3600000)
    assert 3 <= board.stops["watchdog"] <= 5 and board.tally.tasks["measure"].runs >= 12
    assert max(map(abs, errors_s)) < 3


@pytest.mark.parametrize(
    "kind, machine, page",
    [
        ("pico2", "Raspberry Pi Pico2 with RP2350", "RPI_PICO2/"),
        ("pico2-w", "Raspberry Pi Pico 2 W with RP2350-RISCV", "RPI_PICO2_W/"),
        ("esp32-c3", "ESP32C3 module with ESP32C3", "ESP32_GENERIC_C3/"),
        ("esp32-s3", "Generic ESP32S3 module with ESP32-S3", "ESP32_GENERIC_S3/"),
    ],
)
def test_flash_knows_the_newer_chips(kind, machine, page):
    facts = ("esp32" if "esp" in kind else "rp2", "micropython", (1, 28, 0), 4870, machine)
    assert check_board(SimpleNamespace(exec=lambda _: repr(facts).encode()), kind).chip == kind
    assert page in install_instructions(kind)


@pytest.mark.parametrize(
    "base, change, words",
    [
        ("esp32-c3", ("pin = 3 ", "pin = 34 "), "no such GPIO"),
        ("esp32-c6", ("pin = 2 ", "pin = 9 "), "use GPIO0 to 6"),
        ("esp32-c6", ("deep_sleep =", "usb_pin = 12\ndeep_sleep ="), "its USB port"),
        ("esp32-c6", ("deep_sleep =", "usb_pin = 24\ndeep_sleep ="), "the flash"),
        ("esp32-c3", ("deep_sleep =", "usb_pin = 18\ndeep_sleep ="), "its USB port"),
        ("esp32-c3", ("deep_sleep =", "usb_pin = 20\ndeep_sleep ="), "the console"),
        ("esp32-s3", ("deep_sleep =", "usb_pin = 26\ndeep_sleep ="), "the flash"),
        ("esp32-s3", ("deep_sleep =", "usb_pin = 44\ndeep_sleep ="), "the console"),
        ("pico2-w", ("usb_pin = 22", "usb_pin = 25"), "WiFi chip"),
        ("pico", ("divider = 3", "enable_pin = 29\ndivider = 3"), "both GPIO29"),
        ("pico", ("divider = 3", "power_path_v = 4.2\ndivider = 3"), "over 4.32"),
        ("pico", ('kind = "adc"', 'kind = "lc709203f"'), "[i2c]"),
        ("pico-gated", ("power_gated = true", ""), "add power_gated"),
    ],
)
def test_what_cannot_work_is_refused(base, change, words, sunpace, profile_file):
    board = profile_file(change, base=base)
    assert sunpace("flash", "--board", board, "--to", "out").refuses(words)


@pytest.mark.parametrize(
    "volts, chemistry, warns",
    [(3, 3.7, True), (4.5, 3.7, True), (4.5, 3.2, False), (5, 3.7, False)],
)
def test_init_warns_of_a_panel_that_cannot_charge_the_cell(volts, chemistry, warns, sunpace):
    assert ("cannot fill" in sunpace(*INIT, "--panel-v", volts, "--volts", chemistry).err) == warns


def test_a_fuel_gauge_is_told_the_size_of_its_cell(profile_file):
    for kind, pack in (("lc709203f", 0x2D), ("lc709204f", 0x3A3A)):
        change = ('[gauge]\nkind = "adc"', f'[i2c]\nsda = 4\nscl = 5\n[gauge]\nkind = "{kind}"')
        profile = load_profile(str(profile_file(change, base="pico")))
        assert device_config(profile)["gauge"]["pack"] == pack


def test_the_shipped_esp32_costs_little_and_still_hears_its_host():
    overhead_mw, pushes = esp32_overhead(2)
    assert 0.1 < overhead_mw < 0.25 and pushes == 2


@pytest.mark.long
def test_the_power_gated_example_runs_under_simulate(sunpace, weather_file):
    flags = ("--board", "pico-gated", "--weather", weather_file(4), "--console", "out.txt")
    run = sunpace("simulate", *flags, "--main", EXAMPLES / "power_gated.py", "--json").json()
    assert (run["outage_h"], run["resets"], run["errors"]) == (0, 0, [])
    assert run["tasks"]["measure"]["longest_gap_s"] < 910 and run["tasks"]["upload"]["runs"] > 16
    with open("out.txt") as file:
        uploaded = sum(line.count("0") for line in file if line.startswith("uploaded"))
    assert 0 <= run["tasks"]["measure"]["runs"] - uploaded <= 72
