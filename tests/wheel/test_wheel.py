"""The package as users get it: installed outside the checkout."""

import subprocess
import sys
import zipfile

import pytest

from tests.support.data import ROOT


def run(*words, cwd):
    done = subprocess.run(list(map(str, words)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.fixture(scope="module")
def home(tmp_path_factory):
    """A folder with a new environment that holds the wheel, built from the source archive."""
    folder = tmp_path_factory.mktemp("home")
    run(sys.executable, "-m", "build", "--outdir", folder, ROOT, cwd=folder)
    run(sys.executable, "-m", "venv", "env", cwd=folder)
    run(folder / "env/bin/pip", "install", *folder.glob("*.whl"), cwd=folder)
    return folder


def test_demo_flash_and_size_work_from_the_wheel(home):
    sunpace = home / "env/bin/sunpace"
    assert "672 logged steps" in run(sunpace, "demo", cwd=home)
    run(sunpace, "flash", "--board", "pico", "--to", "board", cwd=home)
    assert (home / "board/main.py").read_text() == (ROOT / "firmware/main.py").read_text()
    assert (home / "board/lib/sunpace/node.mpy").is_file()
    (weather,) = home.glob("env/lib/*/site-packages/pvlib/data/723170TYA.CSV")
    sized = run(sunpace, "size", "--board", "pico", "--weather", weather, "--days", 5, cwd=home)
    assert "mAh" in sized


def test_a_git_url_gives_the_same_files(home, tmp_path):
    if not (ROOT / ".git").exists():
        pytest.skip("not a git checkout")
    run(home / "env/bin/pip", "wheel", "--no-deps", f"git+{ROOT.as_uri()}", cwd=tmp_path)
    from_git, built = (
        set(zipfile.ZipFile(next(at.glob("*.whl"))).namelist()) for at in (tmp_path, home)
    )
    assert from_git == built and "sunpace_host/bundled/boards/esp32.toml" in built
