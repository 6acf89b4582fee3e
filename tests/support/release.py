"""The earlier releases, from the repository's own history."""

import io
import os
import subprocess
import tarfile

from .data import ROOT

COMMITS = {"1.0": "fccbc38", "1.1": "118df4e"}


def unpack_release(folder, release="1.0"):
    """The environment in which Python imports it, or None where there is no such history."""
    command = ["git", "-C", ROOT, "archive", COMMITS[release], "firmware", "host_tools", "boards"]
    done = subprocess.run(command, capture_output=True)
    if done.returncode:
        return None
    with tarfile.open(fileobj=io.BytesIO(done.stdout)) as archive:
        archive.extractall(folder)
    return os.environ | {
        "PYTHONPATH": os.pathsep.join(f"{folder}/{each}" for each in ("firmware", "host_tools"))
    }
