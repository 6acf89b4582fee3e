from contextlib import suppress
from itertools import product
from pathlib import Path
from types import SimpleNamespace

import pytest

from sunpace_host.basics.errors import UserError
from sunpace_host.link import swap
from sunpace_host.link.flashing import check_board
from tests.support.desk import Desk
from tests.support.flash import PowerCut


def board(
    platform="rp2",
    name="micropython",
    version=(1, 28, 0),
    mpy=4870,
    chip="RP2040",
    name_plate="A board",
):
    facts = (platform, name, version, mpy, f"{name_plate} with {chip}")
    return SimpleNamespace(exec=lambda code: repr(facts).encode())


def test_a_fitting_board_gives_its_version():
    assert check_board(board(), "pico-w") == ("1.28.0", "pico")
    found = check_board(board("esp32", version=(1, 24, 1), chip="ESP32S3"), "esp32")
    assert found == ("1.24.1", "esp32-s3")


def test_a_pico_w_that_cannot_sleep_soundly_gets_a_warning(capsys):
    check_board(board(version=(1, 25, 0), name_plate="Raspberry Pi Pico W"), "pico-w")
    assert "1.26 or later" in capsys.readouterr().err


def test_so_does_a_pico_2(capsys):
    check_board(board(version=(1, 26, 0), chip="RP2350"), "pico2")
    assert not capsys.readouterr().err
    check_board(board(version=(1, 25, 0), chip="RP2350"), "pico2")
    assert "1.26 or later" in capsys.readouterr().err


@pytest.mark.parametrize("minor, reads_adc", [(24, True), (25, True), (26, False)])
def test_a_c6_is_taken_with_an_image_that_sleeps_and_reads_its_gauge(minor, reads_adc):
    repl = board("esp32", version=(1, minor, 0), chip="ESP32C6")
    assert check_board(repl, "esp32-c6", reads_adc).chip == "esp32-c6"


@pytest.mark.parametrize(
    "repl, kind, words",
    [
        (board(version=(1, 23, 0)), "pico", "1.24 or a later(.|\n)*BOOTSEL"),
        (board(name="circuitpython", version=(9, 2, 0)), "pico", "circuitpython 9.2.0"),
        (board(mpy=7), "pico", "needs MicroPython"),
        (board(chip="RP2350"), "pico", "RP2350"),
        (board("esp32", chip="ESP32C6"), "esp32", "hangs in light sleep"),
        (board("esp32", version=(1, 29, 0), chip="ESP32C6"), "esp32-c6", "hangs.*install 1.25"),
        (board("esp32", version=(1, 26, 1), chip="ESP32C6"), "esp32-c6", "ADC.*install 1.25"),
        (board(), "esp32", "check --board"),
    ],
)
def test_any_other_is_refused_before_anything_is_copied(repl, kind, words):
    with pytest.raises(UserError, match=words):
        check_board(repl, kind)


@pytest.mark.parametrize(
    "base, change, words",
    [
        ("esp32", ("pin = 34 ", "pin = 23 "), "has no ADC"),
        ("esp32", ("deep_sleep = true", "deep_sleep = true\nusb_pin = 34"), "both GPIO34"),
        ("pico-w", ("usb_pin = 22", "usb_pin = 24"), "belongs to its WiFi chip"),
        ("pico", ("usb_pin = 24", "usb_pin = 36"), "no such GPIO"),
    ],
)
def test_pins_that_cannot_work_are_refused(base, change, words, sunpace, profile_file):
    assert sunpace("flash", "--board", profile_file(change, base=base), "--to", "out").refuses(
        words
    )


def test_a_gauge_on_the_adc_that_wifi_takes_gets_a_warning(sunpace, profile_file):
    board = profile_file(("pin = 34 ", "pin = 25 "), base="esp32")
    assert "while WiFi runs" in sunpace("flash", "--board", board, "--to", "out").err


@pytest.mark.long
def test_a_folder_gets_the_modules_and_a_backup_and_a_radio_left_on_is_named(sunpace, write):
    write("import network\nnetwork.WLAN().active(False)\n", "radio.py")
    flags = ("flash", "--board", "pico-w", "--to", "out", "--main", "app.py")
    for text in ("import radio\n", "import radio  # second\n"):
        write(text, "app.py")
        assert "wlan.deinit()" in sunpace(*flags).err
    assert Path("out/main.py.bak").read_text() == "import radio\n" and Path("out/radio.py").exists()


OLD = {"/main.py": b"old", "/lib/sunpace/a.mpy": b"old", "/probe.py": b"old", "/mine": b"mine"}
NEW = {"/main.py": b"new", "/lib/sunpace/b.mpy": b"new", "/probe.py": b"new", "/mine": b"mine"}
NEW |= {"/main.py.bak": b"old", "/probe.py.bak": b"old", "/lib/extra.py": b"new"}
PLAN = [
    ("/lib/sunpace", True, ""),
    ("/probe.py", True, "/probe.py.bak"),
    ("/lib/extra.py", False, ""),
]


@pytest.mark.long
@pytest.mark.parametrize("works", [True, False])
def test_cuts_at_any_two_steps_of_the_swap_leave_the_old_files_or_the_new(works, monkeypatch):
    staged = dict.fromkeys(("0/b.mpy", "1", "2", "main.new"), b"new")
    staged |= {"main.old": b"old", "stub": b"stub"}
    outcomes = set()
    for cuts in product(range(1, 25), range(1, 12)):
        flash, left = Desk().flash, list(cuts)
        flash.files.clear()
        for path, data in (OLD | {f"{swap.WORK}/{key}": staged[key] for key in staged}).items():
            flash.install(path, data)

        def cutting(function, left=left):
            def call(*arguments):
                function(*arguments)
                left[:1] = [each - 1 for each in left[:1]]
                if left[:1] == [0]:
                    del left[0]
                    raise PowerCut

            return call

        names = flash.module()
        names |= {name: cutting(names[name]) for name in ("rename", "remove", "rmdir", "mkdir")}
        monkeypatch.setattr(swap, "os", SimpleNamespace(**names))
        monkeypatch.setattr(swap, "open", flash.open, raising=False)
        with suppress(PowerCut):
            swap.move_in(PLAN)
            if works:
                swap.prove()
            swap.settle(PLAN, False)
        while flash.files["/main.py"] == b"stub":
            with suppress(PowerCut, SystemExit):
                swap.boot(PLAN, False)
        files = {path: data for path, data in flash.files.items() if swap.WORK not in path}
        assert files in (OLD, NEW), cuts
        outcomes.add(files == NEW)
    assert outcomes == {False, works}
