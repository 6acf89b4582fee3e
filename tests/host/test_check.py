"""`sunpace check` on the simulated board: sound, with each fault planted, and interrupted."""

import json

import pytest

from sunpace_host.checking.person import AMPERES, VOLTS, Person
from sunpace_host.commands import check as command
from sunpace_host.link import swap
from sunpace_host.link.port import ESPRESSIF
from sunpace_host.link.replacement import Replacement
from sunpace_host.simboard.chip import HANG, NEVER, POWER_CUT, RESET, WATCHDOG
from tests.support.bench import MAIN, Bench
from tests.support.site import SPRING_S

BUS = "[i2c]\nsda = 4\nscl = 5\n"
MONITOR = ("[forecast]", BUS + '[harvest_monitor]\nkind = "ina226"\nshunt_ohm = 0.1\n[forecast]')
FUEL_GAUGE = ('[gauge]\nkind = "adc"', BUS + '[gauge]\nkind = "max17048"')
PORT = ("--port", "loop://")


@pytest.fixture
def bench(profile_file, monkeypatch):
    made = []

    def make(base, *changes, **settings):
        made.append(Bench(profile_file(*changes, base=base), monkeypatch, **settings))
        return made[-1]

    yield make
    for each in made:
        each.close()


@pytest.fixture
def check(sunpace):
    def run(board):
        outcome = sunpace("check", "--board", board.profile, *PORT, "--json")
        assert outcome.out, outcome.err
        report = json.loads(outcome.out)
        assert outcome.code == (not report["ok"]) == bool(failed(report["checks"]))
        return {each["name"]: each for each in report["checks"]}

    return run


def failed(checks):
    checks = checks.values() if isinstance(checks, dict) else checks
    return [each["name"] for each in checks if each["outcome"] == "fail"]


def own_files(board):
    return {path: data for path, data in board.flash.files.items() if "-data/" not in path}


def assert_node_is_back(board, sunpace, files, power_cuts=0):
    status = sunpace("status", *PORT, "--wait", 1000, "--json").json()
    assert status["resets"] == {"power": power_cuts, "watchdog": 0, "other": 0}
    assert not status["failures"] and own_files(board) == files
    assert swap.WORK[1:] not in board.flash.listdir("/")


@pytest.mark.parametrize("base", ["pico", "pico2-w", "esp32", "supercap"])
def test_a_sound_board_passes_and_is_left_as_it_was(base, bench, check, sunpace, monkeypatch):
    board = bench(base, MONITOR)
    board.answer(monkeypatch, "y", f"{board.load('simulator').battery_v():.3f}", "0.02")
    files, data = own_files(board), []
    board.on_tick = lambda: (
        board.flash.files["/main.py"] != MAIN
        and data.append(
            {path: each for path, each in board.flash.files.items() if "-data/" in path}
        )
    )
    checks = check(board)
    assert not failed(checks), checks
    skips = {name for name, each in checks.items() if each["outcome"] == "skip"}
    assert skips == {"pico": {"gauge"}, "esp32": {"usb_pin"}}.get(base, set())
    assert ("deep_sleep" in checks) == (base == "esp32") and board.stops[WATCHDOG] >= 1
    assert data[0] and data[0] == data[-1]
    assert_node_is_back(board, sunpace, files)
    node = board.tally.node  # each restart of a node drops a fraction of a second
    assert -4 < node.time_s - board.time() <= 0 and node.kept["first_run_s"] < SPRING_S + 2


def test_a_bare_board_stays_bare_and_nobody_is_asked(bench, sunpace):
    board = bench("pico", main=None)
    board.flash.remove("/sunpace.json")
    outcome = sunpace("check", "--board", "pico", *PORT)
    assert outcome.code == 0 and outcome.out.endswith("7 passed, 0 failed, 4 skipped\n")
    assert "skip  on battery        it needs the cable pulled\n" in outcome.out
    board.sleep(3)
    assert "?" not in outcome.err and board.flash.listdir("/") == []


def test_another_program_keeps_its_rtc_memory_and_its_wrong_clock(bench, check):
    board = bench("esp32", main=b"import time\nwhile True: time.sleep(1)")
    board.chip.rtc_memory, board.chip.rtc_ahead_ms = b"mine", 7200000
    board.chip.sleep_drift = 0.015
    assert not failed(check(board))
    board.sleep(3)
    assert board.chip.rtc_memory == b"mine" and abs(board.chip.rtc_ahead_ms - 7200000) < 50
    assert not board.chip.watchdog_ms


def gauge_at(volts):
    return lambda board: setattr(board.wiring, "fault_v", volts)


def wandering_gauge(board):
    def wander():
        board.wiring.fault_v = 3.6 + 0.1 * (board.chip.now_ms // 70 % 3)
        board.chip.at(board.chip.now_ms + 70, wander)

    wander()


def in_light_sleep(fault):
    """Planted once the check runs, since the node sleeps too."""

    def plant(board):
        sleep = board.machine.lightsleep
        board.machine.lightsleep = lambda span_ms: (
            sleep(span_ms)
            if board.flash.files["/main.py"] == MAIN
            else fault(board, sleep, span_ms)
        )

    return plant


def stick_adc(board, sleep, span_ms):
    sleep(span_ms)
    board.wiring.fault_v = 6.6


def at_reset(reason, damage):
    def plant(board):
        restart = board.chip.restart

        def damaged(why):
            restart(why)
            if why == reason:
                damage(board.chip)

        board.chip.restart = damaged

    return plant


def no_watchdog(board):
    board.chip.set_watchdog(0)
    board.chip.set_watchdog = lambda timeout_ms: None


def early_wake(board):
    board.machine.deepsleep = lambda span_ms: board.chip.deep_sleep(span_ms // 4)


def bad_flash(board):
    store = board.flash.store
    board.flash.store = lambda path, data: store(path, data[1:] if "trial" in path else data)


def usb_pin_at(level):
    def plant(board):
        value = board.machine.Pin.value
        board.machine.Pin.value = lambda pin, *to: level if pin.number == 22 else value(pin, *to)

    return plant


def invalid_pin(board):
    def refuse(*_, **__):
        raise ValueError("bad SCL pin")

    board.machine.I2C = refuse


def part(address, device=None):
    return lambda board: board.wiring.devices.update({address: device})


def moved_monitor(board):
    board.wiring.devices |= {0x41: board.wiring.devices[0x40], 0x40: None}


def setting(owner, **values):
    return lambda board: vars(owner(board)).update(values)


# The board, its fault, the lines that must fail and no others, and words of the first.
FAULTS = {
    "open gauge": (["pico-w"], gauge_at(0.05), "gauge", "GPIO26 is near 0 V"),
    "wrong divider": (["pico-w"], gauge_at(5.7), "gauge", "divider = 2"),
    "loose gauge": (["pico-w"], wandering_gauge, "gauge", "wanders by 0.2"),
    "stuck adc": (["esp32"], in_light_sleep(stick_adc), "gauge_after_sleep", "6.60 V"),
    "no monitor": (["pico", MONITOR], part(0x40), "harvest_monitor", "SDA is GPIO4"),
    "moved monitor": (["pico", MONITOR], moved_monitor, "harvest_monitor", "has 0x41"),
    "reversed monitor": (
        ["pico", MONITOR],
        setting(lambda board: board.wiring.devices[0x40], power_w=lambda: -0.2),
        "harvest_monitor",
        "swapped",
    ),
    "no fuel gauge": (["pico", FUEL_GAUGE], part(0x36), "gauge", "no MAX17048 answers at 0x36"),
    "no cell": (
        ["pico", FUEL_GAUGE],
        setting(lambda board: board.wiring.devices[0x36], _percent=lambda: 104),
        "gauge",
        "sees no cell",
    ),
    "drift": (
        ["esp32"],
        setting(lambda board: board.chip, sleep_drift=0.05),
        "deep_sleep light_sleep",
        "drifts +4.7",
    ),
    "reset asleep": (
        ["esp32"],
        in_light_sleep(lambda board, *_: board.chip.halt(WATCHDOG)),
        "light_sleep",
        "restarted, after the watchdog",
    ),
    "late wake": (
        ["pico"],
        in_light_sleep(lambda _, sleep, span_ms: sleep(span_ms + 700)),
        "light_sleep",
        "took 20.7 s",
    ),
    "early wake": (["esp32"], early_wake, "deep_sleep", "wake pin"),
    "memory lost asleep": (
        ["esp32"],
        at_reset("deep sleep", lambda chip: setattr(chip, "rtc_memory", b"")),
        "deep_sleep",
        "RTC memory lost",
    ),
    "clock lost asleep": (
        ["esp32"],
        at_reset("deep sleep", lambda chip: chip.set_rtc_s(946684800)),
        "deep_sleep",
        "the clock was lost",
    ),
    "no watchdog": (["pico"], no_watchdog, "watchdog", "did not reset"),
    "scratch lost": (
        ["pico"],
        at_reset(WATCHDOG, lambda chip: chip.registers.clear()),
        "watchdog",
        "lost the reset cause, the task marker, the time",
    ),
    "brown-out at reset": (
        ["esp32"],
        at_reset(WATCHDOG, lambda chip: chip.restart(POWER_CUT)),
        "watchdog",
        "loss of power",
    ),
    "bad flash": (["pico"], bad_flash, "flash", "read back differently"),
    "full flash": (["pico"], setting(lambda b: b.flash, room_bytes=60000), "flash", "ENOSPC"),
    "usb pin low": (["pico-w"], usb_pin_at(0), "usb_pin", "low with the cable in"),
    "small heap": (
        ["pico"],
        setting(lambda board: board.load("gc"), mem_free=lambda: 70000),
        "heap",
        "68 KiB free",
    ),
    "c6 image": (["esp32-c6"], id, "image", "install 1.25"),
    "old image": (
        ["pico-w"],
        setting(lambda board: board.implementation, version=(1, 25, 0, "")),
        "image",
        "1.26 or later",
    ),
}


@pytest.mark.parametrize("fault", FAULTS)
def test_a_planted_fault_fails_its_own_line_with_advice(fault, bench, check, sunpace):
    profile, plant, names, words = FAULTS[fault]
    board = bench(*profile)
    files = own_files(board)
    plant(board)
    checks = check(board)
    assert failed(checks) == names.split()
    first = checks[names.split()[0]]
    assert first["advice"] and words in f"{first['found']} {first['advice']}"
    assert_node_is_back(board, sunpace, files)


def test_an_exception_on_the_board_is_shown_and_the_rest_goes_on(bench, check):
    board = bench("pico", MONITOR, main=None)
    invalid_pin(board)
    checks = check(board)
    assert "ValueError: bad SCL pin" in checks["harvest_monitor"]["found"]
    assert checks["watchdog"]["outcome"] == "pass"


HANDS_ON = {
    "usb pin high": (usb_pin_at(1), "usb_pin_pulled", "never sleep"),
    "no battery": (
        lambda board: setattr(board, "on_pull", lambda: board.cut_power(47000)),
        "on_battery",
        "lost its power",
    ),
    "restless": (
        in_light_sleep(lambda _, sleep, span_ms: sleep(min(span_ms, 64))),
        "on_battery",
        "woke 32 times",
    ),
}


@pytest.mark.parametrize("fault", HANDS_ON)
def test_a_fault_that_shows_only_on_the_battery(fault, bench, check, sunpace, monkeypatch):
    plant, name, words = HANDS_ON[fault]
    board = bench("pico-w")
    files = own_files(board)
    board.answer(monkeypatch, "y")
    plant(board)
    checks = check(board)
    assert failed(checks) == [name] and words in checks[name]["found"] + checks[name]["advice"]
    assert_node_is_back(board, sunpace, files)


def test_a_board_that_the_cable_resets_keeps_its_findings(bench, check, monkeypatch):
    board = bench("esp32")
    board.answer(monkeypatch, "y")
    board.on_plug = board.cut_power
    checks = check(board)
    assert not failed(checks) and checks["gauge_on_battery"]["outcome"] == "pass"


@pytest.mark.parametrize("base, divider", [("pico", 3), ("esp32", 2)])
def test_a_meter_gives_the_divider_and_sleep_w(base, divider, bench, check, monkeypatch):
    board = bench(base, ("[forecast]", "[simulation]\nadc_gain = 1.04\n[forecast]"))
    volts = board.load("simulator").battery_v()
    board.answer(monkeypatch, "y", f"{volts:.3f}", "2,5 mA")
    checks = check(board)
    assert failed(checks) == ["divider", "sleep_power"]
    assert checks["divider"]["figures"]["divider"] == pytest.approx(divider / 1.04, rel=0.002)
    sleep_w = checks["sleep_power"]["figures"]["sleep_w"]
    assert sleep_w == pytest.approx(0.0025 * volts, rel=0.002)
    assert f"set sleep_w = {sleep_w} under" in checks["sleep_power"]["advice"]


def test_a_charger_that_hides_the_cell_gives_no_divider(bench, check, monkeypatch):
    board = bench("pico-w", ("divider = 2", "power_path_v = 4.4\ndivider = 2"))
    board.wiring.fault_v = 4.4
    board.answer(monkeypatch, "n", "3.8")
    checks = check(board)
    assert not failed(checks) and "the charger and not the cell" in checks["divider"]["found"]


def test_the_meter_sees_a_pico_asleep_without_its_usb_clocks(bench, check, monkeypatch):
    board, drawn_j = bench("pico"), []
    board.answer(monkeypatch, "y")

    def measure():
        for after_ms in (20000, 40000):
            board.chip.at(
                board.chip.now_ms + after_ms, lambda: drawn_j.append(board.chip.drawn_j())
            )

    board.on_pull = measure
    check(board)
    assert (drawn_j[1] - drawn_j[0]) / 20 == pytest.approx(0.0055, rel=0.05)


def test_what_does_not_apply_is_skipped(bench, check, monkeypatch):
    changes = ("usb_pin = 24", "watchdog = false"), ('kind = "adc"', 'kind = "function"')
    board = bench("pico-gated", *changes, main=None)
    board.answer(monkeypatch, "4 uA")
    checks = check(board)
    assert {checks[name]["outcome"] for name in ("watchdog", "gauge", "on_battery")} == {"skip"}
    assert not failed(checks) and checks["sleep_power"]["figures"] == {"sleep_w": 1.51e-5}


def test_an_esp32_with_its_own_usb_is_reset_after_light_sleep(bench, check, monkeypatch):
    board = bench("esp32")
    monkeypatch.setattr(command, "usb_vendor", lambda port: ESPRESSIF)
    assert not failed(check(board)) and board.stops[RESET] >= 1


def test_a_board_that_hangs_for_good_is_itself_again_after_a_power_cut(bench, sunpace):
    board = bench("pico")
    files = own_files(board)
    in_light_sleep(lambda board, *_: board.chip.halt(HANG))(board)
    outcome = sunpace("check", "--board", "pico", *PORT, "--wait", 10)
    assert "FAIL  light sleep       the board did not come back" in outcome.out
    assert outcome.code == 1 and "reset it" in outcome.err
    board.do(board.cut_power)
    assert_node_is_back(board, sunpace, files)


class Killed(BaseException):
    """After this the host does nothing more."""


def stop_at(board, when_s, kind, monkeypatch):
    def tick():
        if board.monotonic() >= when_s:
            board.on_tick = lambda: None
            if kind is Killed:
                monkeypatch.setattr(command.Probe, "leave", lambda _: None)
            raise kind

    board.on_tick = tick


@pytest.mark.parametrize("base", ["pico", "esp32"])
@pytest.mark.parametrize(
    "when_s", [12, *(pytest.param(each, marks=pytest.mark.long) for each in (3, 6, 19, 30))]
)
@pytest.mark.parametrize("ending", ["ctrl-c", "left alone", "status", "power cuts", "flash"])
def test_an_interrupted_check_leaves_the_application(
    base, when_s, ending, bench, sunpace, monkeypatch
):
    board = bench(base)
    files = own_files(board)
    stop_at(board, when_s, KeyboardInterrupt if ending == "ctrl-c" else Killed, monkeypatch)
    if ending == "ctrl-c":
        assert sunpace("check", "--board", base, *PORT).code == 130
        board.sleep(2)
    else:
        with pytest.raises(Killed):
            sunpace("check", "--board", base, *PORT, "--json")
        assert board.flash.files["/main.py"] != MAIN
    if ending == "left alone":
        board.sleep(640)
    elif ending == "power cuts":
        for _ in range(3):
            if own_files(board) != files:
                board.do(board.cut_power, 2000)
    elif ending == "flash":
        board.sleep(25 * board.chip.deaf)
        assert board.interrupt()
        with command.flashing.raw_repl() as repl:
            assert Replacement(repl, False).old_main == MAIN
    assert ending == "status" or own_files(board) == files
    assert_node_is_back(board, sunpace, files)


def test_ctrl_c_while_it_copies_leaves_no_files(bench, sunpace):
    board = bench("pico")
    files = own_files(board)

    def interrupt(path, data):
        if path.endswith("/settings") and data:
            raise KeyboardInterrupt

    board.flash.on_change = interrupt
    assert sunpace("check", "--board", "pico", *PORT).code == 130
    assert_node_is_back(board, sunpace, files)


def test_a_program_that_never_starts_is_taken_off_again(bench, sunpace):
    board = bench("pico")
    files = own_files(board)
    board.interrupt()
    board.machine.Timer = lambda _: board.chip.work(NEVER)
    assert sunpace("check", "--board", "pico", *PORT, "--wait", 5).refuses("did not start")
    assert own_files(board) == files


def test_the_wrong_board_and_no_board_are_refused(bench, sunpace):
    assert sunpace("check", "--board", "virtual").refuses("no real board")
    assert sunpace("check", "--board", "pico").refuses("no board is plugged in", "BOOTSEL")
    bench("pico")
    assert sunpace("check", "--board", "esp32", *PORT).refuses("check --board")


@pytest.mark.parametrize(
    "typed, units, value",
    [
        (["3,91 V"], VOLTS, 3.91),
        (["3910", "3910 mV"], VOLTS, 3.91),
        (["-1.4"], AMPERES, 0.0014),
        (["nan", "0", "1 W", "25µA"], AMPERES, 25e-6),
        (["many", ""], AMPERES, None),
        ([], VOLTS, None),
    ],
)
def test_readings_are_taken_as_typed_or_asked_for_again(typed, units, value, bench, monkeypatch):
    bench("pico", main=None).answer(monkeypatch, *typed)
    assert Person().reads("?", units, 60) == pytest.approx(value)
