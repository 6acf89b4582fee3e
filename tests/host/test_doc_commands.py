"""Every command in the manual is run, page by page, as a reader would.

A new `sh` block needs no listing here. If a `text` block follows it directly, the commands must
print that, apart from its figures. Only the commands in `CHECKS` are not run.
"""

import re
from contextlib import closing
from functools import cache
from importlib.util import find_spec
from pathlib import Path

import pytest
from mpremote.main import _BUILTIN_COMMAND_EXPANSIONS, _COMMANDS

from sunpace_host.cli import parse
from sunpace_host.commands import SUMMARIES
from tests.support.data import ROOT
from tests.support.manual import TEXTS, all_blocks, blocks_on, words_of
from tests.support.reader import Reader

MAKEFILE = (ROOT / "Makefile").read_text("utf-8")


def check_make(target, *settings):
    """It would install packages, run these tests again, or take hours."""
    recipe = re.search(rf"^{re.escape(target)}:.*\n((?:\t.*\n)*)", MAKEFILE, re.M)
    assert recipe, f"there is no target {target}"
    assert all(map(find_spec, re.findall(r"python -m ([\w.]+)", recipe[1])))
    for name in re.findall(r"^([A-Z_0-9]+)=", "\n".join(settings), re.M):
        assert re.search(rf"\$\({name}\)|^export .*\b{name}\b", MAKEFILE, re.M), name


def check_benchmark(module, *words):
    """It needs real weather or a MicroPython image, and minutes or hours."""
    source = Path(find_spec(f"tests.{module}").origin).read_text("utf-8")
    for name in filter(re.compile("[a-z_-]+").fullmatch, words):  # its flags and its parts
        assert f'"{name}"' in source or f"def {name}(" in source, name


def check_pip(verb, folder):
    """It needs a package index. `make test-wheel` installs the package."""
    assert verb == "install" and (ROOT / folder / "pyproject.toml").is_file()


def check_mpremote(command, *words):
    """It needs a real REPL. `make test-pico` installs with mip."""
    assert command in _COMMANDS or command in _BUILTIN_COMMAND_EXPANSIONS
    assert all((ROOT / word).is_file() for word in words if word.startswith("./"))


CHECKS = {
    "make ": check_make,
    "python -m tests.": check_benchmark,
    "pip ": check_pip,
    "mpremote ": check_mpremote,
}


def plain(command):
    return " ".join(words_of(command))


def can_run(command):
    return not plain(command).startswith(tuple(CHECKS))


def check(command):
    for start, check_it in CHECKS.items():
        if command.startswith(start):
            check_it(*command.removeprefix(start).split())


def commands_on(page):
    return [command for block in blocks_on(page) for command in block.commands()]


@pytest.mark.long
@pytest.mark.parametrize("page", [page for page in TEXTS if any(map(can_run, commands_on(page)))])
def test_a_reader_can_follow(page, sunpace, mock, monkeypatch):
    with closing(Reader(sunpace, mock, monkeypatch)) as reader:
        for block in blocks_on(page):
            reader.follow(block, can_run)
    for report in Path().glob("*.html"):
        assert re.search("Score|Last seen", report.read_text("utf-8"))


@pytest.mark.parametrize("page", list(filter(commands_on, TEXTS)))
def test_commands_parse_or_name_what_exists(page):
    for command in commands_on(page):
        program, *words = words_of(command)
        if Path(program).name == "sunpace":
            assert parse(words).command
        check(plain(command))


def test_no_command_hides_in_a_block_that_is_not_run():
    for block in all_blocks():
        known = ("sh", "ini", "crontab", "bash", "console", "python", "pycon", "toml", "text")
        assert block.language in known, (block.page, block.language)
    for page, text in TEXTS.items():
        prose = re.sub(r"^( *)```.*?^\1```", "", text, flags=re.M | re.S)
        assert not re.search(r"^ {4,}(sunpace|make|python|pip|mpremote) ", prose, re.M), page


def test_commands_in_the_prose_exist_and_have_those_flags(capsys):
    @cache
    def flags_of(command):
        with pytest.raises(SystemExit):
            parse([command, "--help"])
        return set(re.findall(r"--[a-z-]+", capsys.readouterr().out))

    for page, text in TEXTS.items():
        for command, rest in re.findall(r"`sunpace ([a-z]+)([^`]*)`", text):
            assert command in SUMMARIES, (page, command)
            assert set(re.findall(r"--[a-z-]+", rest)) <= flags_of(command), (page, command, rest)
        for command in re.findall(r"`((?:make|pip|mpremote) [^`]+)`", text):
            check(command)
