import time
from argparse import ArgumentParser, Namespace
from pathlib import Path

from ..application import checked_source
from ..bundle import EXAMPLE_MAIN
from ..errors import UserError, warn
from ..flags.basic import add_board
from ..flags.port import add_port, wait_for
from ..installation import compiled_firmware, config_file
from ..link import flashing
from ..link.client import connect
from ..link.port import PortMissing, choose_port
from ..link.session import Silent
from ..link.status import read_status, summary
from ..profiles.advice import concerns
from ..profiles.loading import load_profile, shipped_names
from ..profiles.schema import Profile


def add_flags(parser: ArgumentParser) -> None:
    add = parser.add_argument
    add_board(parser)
    add_port(parser)
    add("--main", type=Path, metavar="FILE", help="install this as main.py, replacing the board's")
    add("--erase-state", action="store_true", help="delete learned state, forecast and journal")
    add("--to", type=Path, metavar="DIR", help="write the files here instead of to a board")


def run(arguments: Namespace) -> None:
    profile = load_profile(arguments.board)
    if profile.board.kind == "virtual":
        raise UserError(
            "this profile describes no real board; add [board] and [gauge], "
            "or write a whole one with `sunpace init`"
        )
    if arguments.board in shipped_names():
        warn("a shipped profile has an example site and sizes; `sunpace init` writes your own")
    for concern in concerns(profile):
        warn(concern)
    main = checked_source(arguments.main or EXAMPLE_MAIN).encode()
    if arguments.to:
        _write_folder(arguments.to, profile, main, replace_main=bool(arguments.main))
    else:
        _flash(arguments, profile, main)


def _write_folder(folder: Path, profile: Profile, main: bytes, replace_main: bool) -> None:
    files = {f"lib/sunpace/{name}": data for name, data in compiled_firmware().items()}
    files["sunpace.json"] = config_file(profile)
    if replace_main or not (folder / "main.py").exists():
        files["main.py"] = main
    for name, data in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_bytes(data)
    print(f"Wrote {len(files)} files to {folder}; copy its contents to the board's root")


def _flash(arguments: Namespace, profile: Profile, main: bytes) -> None:
    kind, wait_s = profile.board.kind, wait_for(profile, arguments.wait) or 10
    try:
        port = choose_port(arguments.port)
        if not flashing.interrupt(port, wait_s):
            raise PortMissing(f"no MicroPython prompt on {port}; reset the board and try again")
    except PortMissing as error:
        raise UserError(f"{error}.\n{flashing.install_instructions(kind)}") from error
    firmware, files = compiled_firmware(), {"sunpace.json": config_file(profile)}
    with flashing.raw_repl(port) as repl:
        version = flashing.check_board(repl, kind)
        keeps_main = not arguments.main and repl.fs_exists("/main.py")
        if not keeps_main:
            files["main.py"] = main
        flashing.install(repl, firmware, files, arguments.erase_state)
    kept = ", keeping its main.py" if keeps_main else ""
    print(f"Installed on {port} (MicroPython {version}){kept}")
    try:
        with connect(port, max(wait_s, 20), quiet=True) as client:
            client.set_clock(time.time)
            print(f"{client.node} answers: " + "; ".join(summary(read_status(client))))
    except Silent as error:
        raise UserError(
            "the files are in place, but no node answers; main.py must call node.run(). "
            f"To see why it stops: mpremote connect {port} repl, then Ctrl-D"
        ) from error
