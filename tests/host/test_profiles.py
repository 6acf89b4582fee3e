import json
import re
from pathlib import Path

import pytest

from sunpace_host.basics.bundle import BOARDS, FIRMWARE
from sunpace_host.profiles.advice import concerns
from sunpace_host.profiles.device import device_config
from sunpace_host.profiles.loading import load_profile, shipped_names
from sunpace_host.profiles.schema import REAL_BOARDS
from tests.support.data import ROOT
from tests.support.desk import Desk
from tests.support.talking import idle_node, status

SITE = ("--latitude", -41.3, "--longitude", 174.8)


@pytest.mark.parametrize("name", ["pico", "pico-w", "esp32", "supercap"])
def test_shipped_profiles_raise_no_concern_and_boot_a_node(name):
    profile = load_profile(name)
    assert concerns(profile) == []
    config = json.loads(json.dumps(device_config(profile)))
    desk = Desk(config, "esp32" if name == "esp32" else "rp2", config["capacity_j"] * 0.7)
    assert status(idle_node(desk))["stored_mj"] == pytest.approx(config["capacity_j"] * 700, 0.01)


def test_what_a_profile_omits_is_ideal():
    config = device_config(load_profile("virtual"))
    assert [config[key] for key in ("charge_efficiency", "leak_w", "idle_w", "restart_j")] == [
        1,
        0,
        0,
        0,
    ]
    assert set(shipped_names()) == {*REAL_BOARDS, "pico-gated", "supercap", "virtual"}


def test_profiles_as_people_save_them(write):
    text = (BOARDS / "pico.toml").read_text("utf-8")
    for saved in (
        text.replace("\n", "\r\n").encode("utf-16"),
        text.encode("cp1252", "replace"),
        re.sub(r"(= -?\d+)\.(\d)", r"\1,\2", text),
        text.replace("[panel]", "[Panel]").replace("peak_w", "Peak_W").replace('"pico"', "“Pico”"),
    ):
        assert load_profile(str(write(saved))) == load_profile("pico")


@pytest.mark.parametrize(
    "base, old, new, words",
    [
        ("virtual", "peak_w", "peek_w", ("peek_w", "did you mean peak_w")),
        ("virtual", "[storage]", "[storge]", ("did you mean storage",)),
        ("virtual", "max_w = 0.3", "", ("[load] has no max_w",)),
        ("virtual", "0.3", "0.001", ("min_w is above max_w",)),
        ("virtual", "6500", "nan", ("capacity_j", "from")),
        ("virtual", "6500", "6,500", ("line", "thousands")),
        ("virtual", "6500", "true", ("must be a number",)),
        ("virtual", "40.72", "140.72", ("latitude", "-90 to 90")),
        ("virtual", "[site]", "format = 2\n[site]", ("upgrade",)),
        ("virtual", "[load]", "reserve_days = 30\n[load]", ("reserve_days",)),
        ("supercap", "step_s = 300", "step_s = 700", ("divide an hour",)),
        ("pico", 'kind = "pico"', "", ("real board",)),
        ("pico", "pin = 29", "pin = 3", ("no ADC",)),
        ("pico", "divider = 3", "divider = 1", ("larger divider",)),
        ("pico", "[load]", "curve = [[4, 0], [3, 1]]\n[load]", ("curve",)),
        ("pico", 'kind = "adc"', 'kind = "max17048"', ("[i2c]",)),
        ("pico", "[gauge]", "[i2c]\nsda = 4\nscl = 7\n[gauge]", ("one RP2040 bus",)),
        ("pico-w", "pin = 26", "pin = 29", ("WiFi",)),
    ],
)
def test_a_bad_profile_names_the_key(sunpace, profile_file, base, old, new, words):
    board = profile_file((old, new), base=base)
    assert sunpace("forecast", "--source", "clear-sky", "--board", board).refuses(*words)


@pytest.mark.parametrize(
    "flags, chemistry, capacity_j",
    [
        (("--mah", 2000), "li-ion", 23840),
        (("--mah", 1500, "--volts", 3.2, "--board", "esp32"), "lifepo4", 15120),
        (("--farads", 400, "--volts", 5, "--board", "pico-w"), "supercap", 400 * (25 - 2.2**2) / 2),
    ],
)
def test_init_converts_printed_units(sunpace, flags, chemistry, capacity_j):
    outcome = sunpace("init", *SITE, "--panel-w", 2, *flags)
    profile = load_profile("node.toml")
    assert (outcome.code, outcome.err, profile.storage.chemistry) == (0, "", chemistry)
    assert profile.storage.capacity_j == pytest.approx(capacity_j, 1e-3)
    assert (profile.panel.peak_w, profile.azimuth_deg, profile.site.longitude) == (1.6, 0, 174.8)


def test_init_says_which_chemistry_it_took(sunpace):
    words = ("init", *SITE, "--panel-w", 2, "--mah", 900, "--force")
    assert "Li-ion, by default" in sunpace(*words).out
    guessed = sunpace(*words, "--volts", 3.0)
    assert "LiFePO4, going by --volts 3" in guessed.out and "never be charged" in guessed.err
    stated = sunpace(*words, "--volts", 3.7, "--chemistry", "lifepo4")
    assert "taken to be" not in stated.out and "not 3.7" in stated.err


@pytest.mark.parametrize("storage", [("--mah", 900), ("--farads", 400, "--volts", 5)])
def test_init_writes_a_gated_profile(sunpace, storage):
    outcome = sunpace("init", "--board", "pico-gated", *SITE, "--panel-w", 2, *storage)
    board = load_profile("node.toml").board
    assert (board.kind, board.power_gated) == ("pico", True) and "period_s" in outcome.out


def test_init_warns_and_overwrites_nothing(sunpace):
    assert (
        "sleep draw" in sunpace("init", *SITE, "--panel-w", 2, "--mah", 900, "--min-w", 0.001).err
    )
    before = Path("node.toml").read_text("utf-8")
    small = (*SITE, "--panel-w", 0.02, "--mah", 900)
    assert sunpace("init", *small).refuses("--force")
    assert Path("node.toml").read_text("utf-8") == before
    assert "cannot sustain" in sunpace("init", *small, "--force").err
    assert sunpace("init", "b.toml", *small, "--volts", 12).refuses("--volts 12")


def test_flash_to_a_folder_keeps_the_users_main(sunpace, write):
    assert sunpace("flash", "--board", "virtual", "--to", "board").refuses("no real board")
    mine, broken = write("print(1)\n", "mine.py"), write("def f(:\n", "broken.py")
    assert sunpace("flash", "--board", "esp32", "--to", "board", "--main", mine).code == 0
    assert sunpace("flash", "--board", "esp32", "--to", "board", "--main", broken).refuses("line 1")
    assert sunpace("flash", "--board", "esp32", "--to", "board").code == 0
    assert Path("board/main.py").read_text() == "print(1)\n"
    assert Path("board/lib/sunpace/node.mpy").read_bytes()[:2] == b"M\x06"


@pytest.mark.long
def test_a_board_without_micropython_gets_instructions(sunpace, dead_port):
    assert sunpace("flash", "--board", "pico-w").refuses("BOOTSEL", "RPI_PICO_W")
    flags = ("--port", dead_port, "--wait", 2)
    assert sunpace("flash", "--board", "esp32", *flags).refuses("no MicroPython prompt", "esptool")


def test_the_mip_package_lists_every_firmware_file():
    import sunpace

    package = json.loads((ROOT / "package.json").read_text())
    names = sorted(path.relative_to(FIRMWARE.parent).as_posix() for path in FIRMWARE.rglob("*.py"))
    assert package["urls"] == [[name, f"firmware/{name}"] for name in names]
    assert package["version"] == sunpace.__version__
