"""The shipped example applications, ready for the simulated board."""

import json
import os
import subprocess
import sys
import time
from contextlib import contextmanager
from pathlib import Path

from sunpace_host.installing.application import gather
from sunpace_host.profiles.loading import load_profile
from sunpace_host.simulation.launcher import has_micropython
from sunpace_host.simulation.parts import real_parts

from .data import ROOT

EXAMPLES = ROOT / "firmware" / "examples"


def example_setup(name, board, start_s=None, change=("", "")):
    program = gather(EXAMPLES / f"{name}.py", stand_ins=False)
    program["sources"][program["main"]] = program["sources"][program["main"]].replace(*change)
    parts = real_parts(load_profile(str(board)))
    return {"parts": parts, "program": program, "start_s": start_s or int(time.time())}


@contextmanager
def running(setup):
    """Under real MicroPython where there is one. Yields a function that lets hours pass."""
    Path("setup.json").write_text(json.dumps(setup))
    folders = ":".join(str(ROOT / each) for each in ("", "firmware", "host_tools"))
    interpreter = ["-m", "micropython_unix", "-X", "heapsize=8M"] if has_micropython() else ["-u"]
    code = "from tests.support.online import run; run('setup.json')"
    paths = {"MICROPYPATH": f".frozen:{folders}", "PYTHONPATH": folders}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True, "bufsize": 1}
    command = [sys.executable, *interpreter, "-c", code]
    with subprocess.Popen(command, env=os.environ | paths, **pipes) as process:

        def live(hours):
            process.stdin.write(f"{hours}\n")
            line = process.stdout.readline()
            assert line.startswith("{"), line + process.stdout.read()
            return json.loads(line)

        yield live
