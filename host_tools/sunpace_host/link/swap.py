"""Runs on the board, and replaces its files so that a power cut leaves the old set or the new.

While files are being moved, this program is /main.py. So any boot in between finishes the work:
forwards if the new application has proved itself, and else back. Each step can be repeated.

A plan has a row for each path: the path, whether it was there, and where what it held is kept
afterwards, if at all. Row N's new content waits as WORK/N, and its old content as WORK/N.old.
"""

import os
import sys

TYPE_CHECKING = False
if TYPE_CHECKING:
    from typing import Any

    Plan = list[tuple[str, bool, str]]

WORK = "/sunpace-new"
NEW_MAIN, OLD_MAIN, STUB = WORK + "/main.new", WORK + "/main.old", WORK + "/stub"
PROVED, UNDO = WORK + "/proved", WORK + "/undo"
MAIN, MAIN_BACKUP = "/main.py", "/main.py.bak"
_FOLDER = 0x4000


def exists(path: str) -> bool:
    try:
        os.stat(path)
    except OSError:
        return False
    return True


def remove(path: str) -> None:
    if not exists(path):
        return
    if os.stat(path)[0] & _FOLDER:
        for name in os.listdir(path):
            remove(path + "/" + name)
        os.rmdir(path)
    else:
        os.remove(path)


def make_folders(path: str) -> None:
    """Those that lead to `path`."""
    folder = path.rpartition("/")[0]
    if folder and not exists(folder):
        make_folders(folder)
        os.mkdir(folder)


def copy(path: str, to: str) -> None:
    with open(path, "rb") as source, open(to, "wb") as target:
        while target.write(source.read(1024)):
            pass


def move_in(plan: "Plan") -> None:
    os.rename(STUB, MAIN)
    for row, (path, was_there, _) in enumerate(plan):
        new = "%s/%d" % (WORK, row)
        if was_there:
            os.rename(path, new + ".old")
        if exists(new):
            make_folders(path)
            os.rename(new, path)


def prove() -> None:
    if not exists(PROVED):
        open(PROVED, "w").close()


def try_main() -> None:
    """Run the new application. It may answer Ctrl-C with a reset, so it notes its own success."""
    node_class: Any = __import__("sunpace", globals()).Node

    def proving(run: "Any") -> "Any":
        def prove_and_run(node: object) -> "Any":
            prove()
            return run(node)

        return prove_and_run

    for name in ("run", "run_async", "run_once"):
        setattr(node_class, name, proving(getattr(node_class, name)))
    with open(NEW_MAIN) as file:
        code = compile(file.read(), "main.py", "exec")
    exec(code, {"__name__": "__main__"})


def settle(plan: "Plan", keeps_main: bool) -> None:
    is_proved = exists(PROVED)
    for row, (path, was_there, backup) in enumerate(plan):
        old = "%s/%d.old" % (WORK, row)
        target = backup if is_proved else path
        if target and exists(old):
            remove(target)
            os.rename(old, target)
        elif not (is_proved or was_there):
            remove(path)
    if is_proved and not keeps_main and exists(OLD_MAIN):
        os.rename(OLD_MAIN, MAIN_BACKUP)
    main = NEW_MAIN if is_proved else OLD_MAIN
    if exists(main):
        os.rename(main, MAIN)
    else:
        os.remove(MAIN)
    remove(WORK)


def boot(plan: "Plan", keeps_main: bool) -> None:
    settle(plan, keeps_main)
    sys.exit()  # a soft reset, into the real main.py


def run_guest(module: str) -> None:
    """Run a program from WORK in place of main.py, which comes back however that ends."""
    try:
        sys.path.insert(0, WORK)
        for name in list(sys.modules):
            if name.startswith("sunpace"):  # which boot.py has imported
                del sys.modules[name]
        __import__(module).run(WORK)
    except Exception as error:
        sys.print_exception(error)  # type: ignore[attr-defined]
    finally:
        end_guest()
    if sys.platform == "esp32":
        __import__("machine").reset()  # nothing else stops its watchdog
    sys.exit()


def end_guest() -> None:
    with open(UNDO) as file:
        exec(file.read())
    settle([], True)
