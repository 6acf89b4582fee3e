import time
from argparse import ArgumentParser, Namespace
from pathlib import Path
from typing import Any

from platformdirs import user_data_path

from ..basics.bundle import EXAMPLE_MAIN
from ..basics.errors import UserError, note, warn
from ..flags.basic import add_board
from ..flags.port import add_port, wait_for
from ..installing.application import board_files, memory_concern, radio_concern
from ..installing.installation import compiled_firmware, config_file
from ..link import flashing
from ..link.client import connect
from ..link.port import await_port
from ..link.replacement import Replacement, Trial
from ..link.session import Silent
from ..link.status import read_status, summary
from ..profiles.advice import check_pins, concerns
from ..profiles.climate import climate_concerns
from ..profiles.loading import load_profile, shipped_names
from ..profiles.schema import Profile

_SET_UP_S = 60  # for the new application to answer, or show that it is alive
_HARD_RESET = b"import machine; machine.reset()\r"


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser)
    add_port(parser)
    add("--main", type=Path, metavar="FILE", help="install this as main.py, replacing the board's")
    add(
        "--erase-state",
        action="store_true",
        help="delete what the node has learned, its forecast and its log",
    )
    add("--to", type=Path, metavar="DIR", help="write the files here instead of to a board")


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    if profile.board.kind == "virtual":
        raise UserError(
            "this profile describes no real board; add [board] and [gauge], "
            "or write a whole one with `sunpace init`"
        )
    if arguments.board in shipped_names():
        warn(
            "a shipped profile has an example site, panel and battery; `sunpace init` writes your "
            "own"
        )
    for concern in [*concerns(profile), *climate_concerns(profile)]:
        warn(concern)
    main, modules = board_files(arguments.main or EXAMPLE_MAIN)
    for check in (radio_concern, memory_concern):
        if warning := check([main, *modules.values()], profile.board.kind):
            warn(warning)
    if arguments.to or profile.board.kind != "esp32":  # which ESP32 it is, the board will say
        check_pins(profile)
    if arguments.to:
        _write_folder(arguments.to, profile, main, modules, replace_main=bool(arguments.main))
    else:
        _flash(arguments, profile, main, modules)


def _write_folder(
    folder: Path, profile: Profile, main: bytes, modules: dict[str, bytes], replace_main: bool
) -> None:
    files = {f"lib/sunpace/{name}": data for name, data in compiled_firmware().items()}
    files["sunpace.json"] = config_file(profile)
    if replace_main or not (folder / "main.py").exists():
        for name, data in (modules | {"main.py": main}).items():
            files[name] = data
            if (folder / name).is_file() and (old := (folder / name).read_bytes()) != data:
                files[f"{name}.bak"] = old
    for name, data in reversed(files.items()):  # each backup before what replaces it
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    print(f"Wrote {len(files)} files to {folder}; copy its contents to the board's root")
    if (folder / "sunpace").exists():
        warn(f"{folder / 'sunpace'} would be imported in place of lib/sunpace; remove it")


def _flash(arguments: Namespace, profile: Profile, main: bytes, modules: dict[str, bytes]) -> None:
    kind, wait_s = profile.board.kind, wait_for(profile, arguments.wait) or flashing.WAKE_TIMEOUT_S
    firmware = compiled_firmware()
    port, had_node = flashing.reach_prompt(arguments.port, profile.board, wait_s)
    # Only a hard reset stops the ESP32 watchdog that flashing has started.
    must_reset = profile.board.is_esp32 and not profile.board.watchdog
    restart = _HARD_RESET if must_reset else flashing.SOFT_RESET
    with flashing.raw_repl(port, arguments.wait or flashing.REPL_TIMEOUT_S, restart) as repl:
        image = flashing.check_board(repl, kind, profile.has_adc_gauge)
        if image.chip and (image.chip != kind or kind == "esp32"):
            check_pins(profile, image.chip)
        if flashing.is_frozen(repl):
            note("this image has sunpace frozen into it, so only a new image updates the firmware")
            firmware = {}
        change = Replacement(repl, arguments.erase_state)
        if not arguments.main and change.old_main is not None:
            main, modules = change.old_main, {}
        change.install(firmware, config_file(profile), main, modules)
        took_s = _keep_or_roll_back(change, repl, max(_SET_UP_S, arguments.wait or 0), had_node)
    kept = ", keeping its main.py" if change.keeps_main else ""
    print(f"Installed on {port} (MicroPython {image.version}){kept}")
    _report_backups(change)
    _confirm_running(port, max(arguments.wait or 0, _SET_UP_S + 2 * took_s))


def _keep_or_roll_back(change: Replacement, repl: Any, wait_s: float, had_node: bool) -> float:
    """Keep what works, and return how long it took to start.

    What fails is kept only where there is nothing better to go back to.
    """
    trial = change.try_out(wait_s)
    has_fallback = had_node or (change.old_main is not None and not change.keeps_main)
    if trial.was_reset:
        repl.in_raw_repl = False
    else:
        change.settle(trial.has_answered or not has_fallback)
    if not trial.has_answered:
        outcome = "The new files stay on the board, as it had no working application to go back to"
        if has_fallback or trial.was_reset:
            outcome = "The board is back to the files that it had"
        raise UserError(f"{_failure(trial)}\n{outcome}; correct main.py, and flash again.")
    return trial.took_s


def _failure(trial: Trial) -> str:
    if trial.was_reset:
        return "the application reset the board, or ignored Ctrl-C, before its node answered."
    if trial.complaint.endswith("KeyboardInterrupt:"):
        where = trial.complaint.rpartition("\n")[0]
        return (
            f"no node answered in {trial.took_s:.0f} s. If main.py needs longer to reach "
            "node.run(), give --wait, or have it print or call node.keep_alive(), which gets it "
            f"up to 30 minutes. It was here:\n{where}"
        )
    if trial.complaint:
        return f"the application failed before its node answered:\n{trial.complaint}"
    return "the application ended, and no node answers; main.py must call node.run() or run_once()."


def _report_backups(change: Replacement) -> None:
    for path, backup in change.backups().items():
        if path in change.shadows():
            warn(f"{path} would have been imported in place of the firmware; it is now {backup}")
        else:
            print(f"Kept the {path[1:]} that it replaces as {backup} on the board")
    if change.old_main is not None and not change.keeps_main:
        # The next flash overwrites the board's backup.
        copy = user_data_path("sunpace") / "backups" / time.strftime("%Y%m%d-%H%M%S-main.py")
        try:
            copy.parent.mkdir(parents=True, exist_ok=True)
            copy.write_bytes(change.old_main)
            print(f"A copy of it is {copy}")
        except OSError as error:
            note(f"cannot also keep it as {copy}: {error.strerror}")


def _confirm_running(port: str, wait_s: float) -> None:
    await_port(port)
    try:
        with connect(port, wait_s, quiet=True) as client:
            client.set_clock(time.time)
            print(f"{client.node} answers: " + "; ".join(summary(read_status(client))))
    except Silent as error:
        raise UserError(
            "the files are in place and ran once, but no node answers after a restart. "
            f"To see why: mpremote connect {port} repl, then Ctrl-D"
        ) from error
