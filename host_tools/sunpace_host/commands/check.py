import json
from argparse import ArgumentParser, Namespace
from collections.abc import Generator, Iterator
from contextlib import closing, contextmanager, suppress
from dataclasses import asdict

from mpremote.transport import TransportError

from sunpace import __version__

from ..basics.errors import UserError, note, warn
from ..checking import program
from ..checking.person import Person
from ..checking.probe import BoardLost, Probe
from ..checking.resources import check_heap, check_image, refused_write
from ..checking.result import FAIL, PASS, SKIP, Result
from ..checking.sequence import run_checks
from ..flags.basic import add_board, add_json
from ..flags.port import add_port, wait_for
from ..link import flashing
from ..link.port import ESPRESSIF, usb_vendor
from ..link.replacement import Replacement
from ..link.session import Session
from ..profiles.advice import check_pins
from ..profiles.loading import load_profile
from ..profiles.schema import Profile

_RECONNECT_TIMEOUT_S = 90  # for a boot, or for a person to plug the cable in


def add_flags(parser: ArgumentParser) -> None:
    add_board(parser)
    add_port(parser)
    add_json(parser)


def run(arguments: Namespace) -> int:
    profile = load_profile(arguments.board)
    if profile.board.kind == "virtual":
        raise UserError("this profile describes no real board; write one with `sunpace init`")
    if profile.board.kind != "esp32":  # which ESP32 it is, the board will say
        check_pins(profile)
    results = []
    with closing(_results(arguments, profile)) as checks:
        for result in checks:
            results.append(result)
            if not arguments.json:
                print(result.text(), flush=True)
    outcomes = [result.outcome for result in results]
    if arguments.json:
        report = {"sunpace": __version__, "board": profile.board.kind, "ok": FAIL not in outcomes}
        print(json.dumps(report | {"checks": [asdict(each) for each in results]}, indent=2))
    else:
        print("{} passed, {} failed, {} skipped".format(*map(outcomes.count, (PASS, FAIL, SKIP))))
    return 1 if FAIL in outcomes else 0


def _results(arguments: Namespace, profile: Profile) -> Generator[Result, None, None]:
    files, kind = program.compiled_program(), profile.board.kind
    wait_s = wait_for(profile, arguments.wait) or flashing.WAKE_TIMEOUT_S
    port, _ = flashing.reach_prompt(arguments.port, profile.board, wait_s)
    with flashing.raw_repl(port, arguments.wait or flashing.REPL_TIMEOUT_S) as repl:
        image = flashing.identify(repl, kind)
        if image.chip and (image.chip != kind or kind == "esp32"):
            check_pins(profile, image.chip)
        note("checking takes about two minutes; the application and its data stay as they are")
        yield check_image(image, profile)
        survey = program.survey(repl)
        yield check_heap(survey, flashing.is_frozen(repl))
        files |= program.settings_files(profile)
        try:
            Replacement(repl, erases_state=False).lend(program.MODULE, files, survey.undo)
        except TransportError as error:
            complaint = str(error).strip().rpartition("\n")[2]
            if not complaint.startswith("OSError"):
                raise
            yield refused_write(survey, complaint)
            return
    has_own_usb = usb_vendor(port) == ESPRESSIF
    with _probing(port, arguments.wait) as probe:
        yield from run_checks(probe, profile, survey, has_own_usb, Person())


@contextmanager
def _probing(port: str, wait_s: float | None) -> Iterator[Probe]:
    """However it ends, the board gets its own main.py back."""
    with closing(Session(port, wait_s or _RECONNECT_TIMEOUT_S, quiet=True)) as session:
        probe = Probe(session)
        try:
            probe.begin()
            yield probe
        except BoardLost as error:
            raise UserError(
                "the check's program did not start. See whether boot.py runs for ever, or the "
                "image has a main.py frozen into it"
            ) from error
        except KeyboardInterrupt:
            note(
                "putting the board back; if you do not wait, it does that itself within ten minutes"
            )
            raise
        finally:
            if not probe.is_lost:
                with suppress(BoardLost):
                    probe.leave()
            if probe.is_lost:
                session.close()
                _restore_main(port, wait_s or flashing.REPL_TIMEOUT_S)


def _restore_main(port: str, wait_s: float) -> None:
    with suppress(UserError):
        if flashing.interrupt(port, wait_s):
            with flashing.raw_repl(port, wait_s) as repl:
                Replacement(repl, erases_state=False)  # making one undoes an unfinished check
            return
    warn(
        "the board does not answer; reset it, and then any sunpace command or ten minutes "
        "will bring back its own main.py"
    )
