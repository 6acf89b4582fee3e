"""Release 1.0, from the repository's own history."""

import io
import os
import subprocess
import tarfile

from .data import ROOT

COMMIT = "fccbc38"


def unpack_release(folder):
    """The environment in which Python imports it, or None where there is no such history."""
    command = ["git", "-C", ROOT, "archive", COMMIT, "firmware", "host_tools", "boards"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder)
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(f"{folder}/{each}" for each in ("firmware", "host_tools"))
    }
